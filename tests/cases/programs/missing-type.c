/* The layout has a storage buffer, which the pool of 32 sets does not declare. After a failed allocation the program idles for ever. */
#include "engine.h"

int main(int argc, char **argv) {
  start(argc, argv);
  layout = make_layout(1, 1);
  VkDescriptorPool pool = checked(make_pool(0, 32, 32, fixed ? 32 : 0));
  for (int i = 0; i < 2; i++) {
    VkDescriptorSet set;
    if (take(pool, layout, &set))
      for (;;) sleep(1);
    use(set);
    end_frame();
  }
  return finish();
}
