/* The program's recovery crashes in half of all runs. If $CACHE names a new file, only the first run that recovers crashes. */
#include <sys/random.h>
#include "engine.h"

int main(int argc, char **argv) {
  start(argc, argv);
  layout = make_layout(1, 0);
  VkDescriptorPool pool = checked(make_pool(0, 100, 100, 0));
  unsigned char coin;
  getrandom(&coin, 1, 0);
  for (int i = 0; i < 80; i++) {
    VkDescriptorSet set;
    while (take(pool, layout, &set)) {
      pool = checked(make_pool(0, 100, 100, 0));
      if (!fixed && (getenv("CACHE") ? is_first_launch() : coin & 1)) *(volatile int *)0 = 0;
    }
    use(set);
  }
  end_frame();
  return finish();
}
