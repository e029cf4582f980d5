/* Correct: the program turns shadows off if its first frame took over 16 ms to record, so slowing it down changes its work. */
#include "engine.h"

int main(int argc, char **argv) {
  start_engine(argc, argv);
  Chain chain = {.sets_per_pool = 4096};
  int shadow_draws = 20;
  chain_allocate(&chain);
  for (int frame = 0; frame < 4; frame++) {
    chain_reset(&chain);
    begin_commands();
    double began = milliseconds();
    VkDescriptorSet set;
    for (int i = 0; i < 3000; i++) {
      set = chain_allocate(&chain);
      if (i % 30 == 0) draw(set);
    }
    if (frame == 0 && milliseconds() - began >= 16) shadow_draws = 0;
    for (int i = 0; i < shadow_draws; i++) draw(set);
    submit_commands();
  }
  return finish();
}
