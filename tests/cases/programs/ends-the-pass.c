/* After a failure the program retries in a new pool and draws, but skips the rest of the pass. */
#include "engine.h"

int main(int argc, char **argv) {
  start_engine(argc, argv);
  VkDescriptorPool pool = checked(make_pool(0, 20, 20, 0));
  for (int frame = 0; frame < 10; frame++) {
    begin_commands();
    for (int i = 0; i < 12; i++) {
      VkDescriptorSet set;
      int failed = take(pool, layout, &set);
      if (failed && take(pool = checked(make_pool(0, 20, 20, 0)), layout, &set)) abort();
      use(set);
      draw(set);
      if (failed && !fixed) break;
    }
    submit_commands();
    vkResetDescriptorPool(device, pool, 0);
  }
  return finish();
}
