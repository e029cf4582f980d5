/* The program ignores the result, and its load happens to fill the pool exactly. The pool also declares a type that no set uses. */
#include "engine.h"

int main(int argc, char **argv) {
  start(argc, argv);
  layout = make_layout(1, 0);
  VkDescriptorPool pool = checked(make_pool(0, 100, 100, 5));
  for (int i = 0; i < 100; i++) {
    VkDescriptorSet set;
    take(pool, layout, &set);
    use(set);
  }
  end_frame();
  return finish();
}
