/* A program with very many pools, threads or sets. At its end it prints the wall-clock time in milliseconds.
 *   pools N    fills a pool of four sets until an allocation fails, creates the next, and keeps all N
 *   churn N    creates, uses and destroys N pools, one after another
 *   threads N  runs N pairs of threads in turn: the first's allocation fails, and the second's succeeds
 *   sets N     keeps N sets live in one pool that has FREE_DESCRIPTOR_SET_BIT */
#include <pthread.h>
#include <time.h>
#include "../tests/cases/programs/app.h"

static VkDescriptorSetLayout layout;

static void *allocate(void *pool) {
  VkDescriptorSet set;
  take(pool, layout, &set);
  return NULL;
}

static void allocate_on_thread(VkDescriptorPool pool) {
  pthread_t thread;
  if (pthread_create(&thread, NULL, allocate, pool)) abort();
  pthread_join(thread, NULL);
}

int main(int argc, char **argv) {
  if (argc < 3) return 2;
  start(argc, argv);
  int count = atoi(argv[2]);
  VkDescriptorSet set;
  layout = make_layout(1, 0);
  if (!strcmp(argv[1], "threads")) {
    VkDescriptorPool full = make_pool(0, 1, 1, 0), large = make_pool(0, count, count, 0);
    allocate(full);
    for (int i = 0; i < count; i++) {
      allocate_on_thread(full);
      allocate_on_thread(large);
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
