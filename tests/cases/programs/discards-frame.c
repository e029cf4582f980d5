/* The program records every draw, but does not submit a frame in which an allocation failed. */
#include "engine.h"

int main(int argc, char **argv) {
  start_engine(argc, argv);
  VkDescriptorPool pool = checked(make_pool(0, fixed ? 12 : 8, 12, 0));
  for (int frame = 0; frame < 10; frame++) {
    int failed = 0;
    VkDescriptorSet set, last = VK_NULL_HANDLE;
    begin_commands();
    for (int i = 0; i < 12; i++) {
      if (take(pool, layout, &set)) failed = 1;
      else use(last = set);
      draw(last);
    }
    if (failed) vkEndCommandBuffer(commands);
    else submit_commands();
    vkResetDescriptorPool(device, pool, 0);
  }
  return finish();
}
