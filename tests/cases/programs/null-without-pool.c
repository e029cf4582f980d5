/* The program counts its sets. If the next pool cannot be created, it binds a null set, which lavapipe survives. */
#include "engine.h"

static VkDescriptorPool pool;
static int remaining;

static VkDescriptorSet next_set(void) {
  if (!remaining) {
    if (!(pool = make_pool(0, 16, 16, 0))) return VK_NULL_HANDLE;
    remaining = 16;
  }
  remaining--;
  VkDescriptorSet set;
  if (take(pool, layout, &set)) exit(1);
  use(set);
  return set;
}

int main(int argc, char **argv) {
  start_engine(argc, argv);
  begin_commands();
  for (int i = 0; i < 40; i++) {
    VkDescriptorSet set = next_set();
    if (!set && fixed) exit(1);
    draw(set);
  }
  vkEndCommandBuffer(commands);
  end_frame();
  return finish();
}
