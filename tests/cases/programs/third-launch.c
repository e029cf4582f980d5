/* Correct: the program saves to one of two slots in the folder $SAVE, and exits with 1 when both are in use. */
#include "engine.h"

int main(int argc, char **argv) {
  start_engine(argc, argv);
  Chain chain = {.sets_per_pool = 64};
  for (int frame = 0; frame < 5; frame++) {
    chain_reset(&chain);
    begin_commands();
    for (int i = 0; i < 40; i++) draw(chain_allocate(&chain));
    submit_commands();
  }
  finish();
  for (int slot = 0; slot < 2; slot++) {
    char path[4096];
    snprintf(path, sizeof path, "%s/slot%d", getenv("SAVE"), slot);
    if (fopen(path, "wx")) return 0;
  }
  fputs("no free save slot\n", stderr);
  return 1;
}
