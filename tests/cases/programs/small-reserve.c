/* Correct: the program allocates in batches, and its reserve pool holds only the last batch of a frame. */
#include "engine.h"

enum { BATCH = 20 };

int main(int argc, char **argv) {
  start_engine(argc, argv);
  VkDescriptorPool pools[] = {checked(make_pool(0, 128, 128, 0)), checked(make_pool(0, 32, 32, 0))};
  for (int frame = 0; frame < 4; frame++) {
    begin_commands();
    for (int batch = 0; batch < 5; batch++) {
      VkDescriptorSet sets[BATCH];
      if (take_n(pools[0], layout, BATCH, sets) && take_n(pools[1], layout, BATCH, sets)) abort();
      for (int i = 0; i < BATCH; i++) {
        use(sets[i]);
        draw(sets[i]);
      }
    }
    submit_commands();
    for (int i = 0; i < 2; i++) vkResetDescriptorPool(device, pools[i], 0);
  }
  return finish();
}
