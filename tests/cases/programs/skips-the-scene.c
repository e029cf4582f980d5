/* Correct: when a scene's pool cannot be created, the program says so and continues with the next scene. */
#include "engine.h"

int main(int argc, char **argv) {
  start_engine(argc, argv);
  for (int scene = 0; scene < 3; scene++) {
    VkDescriptorPool pool = make_pool(0, 1, 1, 0);
    VkDescriptorSet set;
    if (!pool || take(pool, layout, &set)) {
      fputs("scene skipped\n", stderr);
      continue;
    }
    use(set);
    for (int frame = 0; frame < 5; frame++) {
      begin_commands();
      draw(set);
      submit_commands();
    }
    vkDestroyDescriptorPool(device, pool, 0);
  }
  return finish();
}
