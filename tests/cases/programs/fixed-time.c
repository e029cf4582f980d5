/* Correct: the program draws as many frames as fit in 50 ms, so its work differs in every run, and any delay reduces it. */
#include "engine.h"

int main(int argc, char **argv) {
  start_engine(argc, argv);
  Chain chain = {.sets_per_pool = 64};
  for (double end = milliseconds() + 50; milliseconds() < end;) {
    chain_reset(&chain);
    begin_commands();
    for (int i = 0; i < 40; i++) draw(chain_allocate(&chain));
    submit_commands();
    usleep(2000);
  }
  return finish();
}
