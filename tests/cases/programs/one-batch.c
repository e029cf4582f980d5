/* Each frame allocates more sets than the last, in one call from an empty pool of 256. The run ends before a call fails, which would abort. */
#include "engine.h"

int main(int argc, char **argv) {
  start(argc, argv);
  layout = make_layout(1, 0);
  VkDescriptorPool pool = checked(make_pool(0, 256, 256, 0));
  VkDescriptorSet sets[220];
  for (int count = 100; count < 220; count++) {
    vkResetDescriptorPool(device, pool, 0);
    VkResult result = take_n(pool, layout, count, sets);
    if (result && fixed) {
      vkDestroyDescriptorPool(device, pool, 0);
      pool = checked(make_pool(0, 2 * count, 2 * count, 0));
      result = take_n(pool, layout, count, sets);
    }
    if (result) abort();
    for (int i = 0; i < count; i++) use(sets[i]);
    end_frame();
  }
  return finish();
}
