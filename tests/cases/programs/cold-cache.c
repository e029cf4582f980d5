/* After a failed allocation the program moves to the next pool, but drops that draw. Its first launch creates the file $CACHE, and does extra work. */
#include "engine.h"

int main(int argc, char **argv) {
  start_engine(argc, argv);
  VkDescriptorPool pools[8];
  int created = 0, extra_draws = is_first_launch() ? 5 : 0;
  for (int frame = 0; frame < 20; frame++) {
    for (int i = 0; i < created; i++) vkResetDescriptorPool(device, pools[i], 0);
    begin_commands();
    for (int i = 0, current = 0; i < 50 + (frame == 0 ? extra_draws : 0); i++) {
      if (current == created) pools[created++] = checked(make_pool(0, 32, 32, 0));
      VkDescriptorSet set;
      if (take(pools[current], layout, &set)) {
        current++;
        if (fixed) i--;
        continue;
      }
      use(set);
      draw(set);
    }
    submit_commands();
  }
  return finish();
}
