/* Correct: after a failed allocation the program creates a scratch pool, which another thread destroys before the retry. */
#include <pthread.h>
#include "engine.h"

static void *destroy_pool(void *pool) {
  vkDestroyDescriptorPool(device, pool, 0);
  return 0;
}

int main(int argc, char **argv) {
  start(argc, argv);
  layout = make_layout(1, 0);
  VkDescriptorSetLayout scratch_layout = make_layout(1, 1);
  VkDescriptorPool pool = checked(make_pool(0, 8, 8, 0));
  for (int i = 0; i < 12; i++) {
    VkDescriptorSet set, scratch_set;
    if (take(pool, layout, &set)) {
      VkDescriptorPool scratch = checked(make_pool(0, 1, 1, 1));
      if (take(scratch, scratch_layout, &scratch_set)) abort();
      use(scratch_set);
      end_frame();
      pthread_t thread;
      pthread_create(&thread, 0, destroy_pool, scratch);
      pthread_join(thread, 0);
      while (take(pool, layout, &set)) pool = checked(make_pool(0, 8, 8, 0));
    }
    use(set);
  }
  end_frame();
  return finish();
}
