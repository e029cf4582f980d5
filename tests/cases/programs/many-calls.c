/* many-calls N exits|dies|waits: three threads allocate N sets each. With `dies` the program then kills
   itself, and with `waits` it first waits for input. */
#include "app.h"
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

static int count;

static void *allocate(void *unused) {
  VkDescriptorSetLayout layout = make_layout(1, 0);
  VkDescriptorPool pool = make_pool(0, 1000, 1000, 0);
  for (int i = 0; i < count; i++) {
    if (i > 0 && i % 1000 == 0) vkResetDescriptorPool(device, pool, 0);
    if (take(pool, layout, &(VkDescriptorSet){0})) abort();
  }
  return NULL;
}

int main(int argc, char **argv) {
  start(argc, argv);
  count = atoi(argv[1]);
  if (!strcmp(argv[2], "waits")) {
    fputs("ready\n", stderr);
    getchar();
  }
  pthread_t threads[3];
  for (int i = 0; i < 3; i++) pthread_create(&threads[i], NULL, allocate, NULL);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  if (!strcmp(argv[2], "dies")) kill(getpid(), SIGKILL);
  return 0;
}
