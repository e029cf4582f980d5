/* After a failed allocation the program skips the bind, and draws with the previous set. */
#include "engine.h"

int main(int argc, char **argv) {
  start_engine(argc, argv);
  VkDescriptorPool pool = checked(make_pool(0, fixed ? 40 : 32, 40, 0));
  for (int frame = 0; frame < 20; frame++) {
    vkResetDescriptorPool(device, pool, 0);
    begin_commands();
    for (int i = 0; i < 40; i++) {
      VkDescriptorSet set;
      if (!take(pool, layout, &set)) use(set), bind(set);
      vkCmdDispatch(commands, 1, 1, 1);
    }
    submit_commands();
  }
  return finish();
}
