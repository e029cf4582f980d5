/* A program with very many of one thing. As it ends, it prints the time in milliseconds.
 *   pools N    fills a pool of four sets until it refuses, takes the next, and keeps all N
 *   churn N    makes, uses and destroys N pools, one after another
 *   threads N  starts N threads in turn that are refused, and for each another that does its job
 *   sets N     keeps N sets live in one pool, from which they can be freed */
#include <pthread.h>
#include <time.h>
#include "../tests/cases/programs/app.h"

static VkDescriptorSetLayout layout;

static void *ask(void *pool) {
  VkDescriptorSet set;
  take(pool, layout, &set);
  return NULL;
}

static void ask_on_thread(VkDescriptorPool pool) {
  pthread_t thread;
  if (pthread_create(&thread, NULL, ask, pool)) abort();
  pthread_join(thread, NULL);
}

int main(int argc, char **argv) {
  if (argc < 3) return 2;
  start(argc, argv);
  int count = atoi(argv[2]);
  VkDescriptorSet set;
  layout = make_layout(1, 0);
  if (!strcmp(argv[1], "threads")) {
    VkDescriptorPool full = make_pool(0, 1, 1, 0), roomy = make_pool(0, count, count, 0);
    ask(full);
    for (int i = 0; i < count; i++) {
      ask_on_thread(full);
      ask_on_thread(roomy);
    }
  } else if (!strcmp(argv[1], "sets")) {
    VkDescriptorPool pool = make_pool(FREEABLE, count, count, 0);
    for (int i = 0; i < count; i++) if (take(pool, layout, &set)) abort();
  } else {
    int keeps = !strcmp(argv[1], "pools");
    for (int i = 1; i <= count; i++) {
      VkDescriptorPool pool = make_pool(FREEABLE, 4, 4, 0);
      int is_filled = keeps && i < count;
      while (take(pool, layout, &set) == VK_SUCCESS && is_filled) {}
      if (!keeps) vkDestroyDescriptorPool(device, pool, NULL);
      if (i % 100 == 0) end_frame();
    }
  }
  vkDestroyDevice(device, NULL);
  vkDestroyInstance(instance, NULL);
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  fprintf(stderr, "ended at %lld\n", now.tv_sec * 1000LL + now.tv_nsec / 1000000);
  return 0;
}
