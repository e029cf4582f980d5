/* If its second pool cannot be created, the program frees a set of the first, which has no free flag. It never uses the null pool. */
#include "engine.h"

int main(int argc, char **argv) {
  start(argc, argv);
  layout = make_layout(1, 0);
  VkDescriptorPool first = checked(make_pool(0, 8, 8, 0));
  VkDescriptorSet set;
  if (take(first, layout, &set)) exit(1);
  use(set);
  if (!make_pool(0, 16, 16, 0) && !fixed) give(first, set);
  end_frame();
  return finish();
}
