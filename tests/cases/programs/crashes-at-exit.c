/* Correct in its use of pools: the program recovers from every failed allocation. Whatever happened, one run in three crashes at exit. */
#include <sys/random.h>
#include "engine.h"

int main(int argc, char **argv) {
  start(argc, argv);
  layout = make_layout(1, 0);
  Chain chain = {.sets_per_pool = 64};
  for (int frame = 0; frame < 5; frame++) {
    chain_reset(&chain);
    for (int i = 0; i < 40; i++) chain_allocate(&chain);
    end_frame();
  }
  finish();
  uint32_t die;
  getrandom(&die, sizeof die, 0);
  if (die % 3 == 0) abort();
  return 0;
}
