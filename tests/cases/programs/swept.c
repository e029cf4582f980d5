/* Programs that are hard for a sweep to judge. The first argument selects a program. */
#include "app.h"
#include "dispatch.h"
#include <pthread.h>
#include <unistd.h>

static VkDescriptorSetLayout layout;
static VkDescriptorPool pool;

static VkDescriptorSet grow(void) {
  VkDescriptorSet set;
  while (take(pool, layout, &set)) {
    if (!(pool = make_pool(0, 100, 100, 0))) exit(1);
  }
  return set;
}

/* Counts the runs in a file, so that a program can behave differently in each run. */
static int runs_before(const char *path) {
  FILE *file = fopen(path, "a");
  int runs = (int)ftell(file);
  fputc('.', file);
  fclose(file);
  return runs;
}

static void *work(void *unused) {
  VkDescriptorPool own = make_pool(0, 100, 100, 0);
  VkDescriptorSet set;
  for (int i = 0; own && i < 30; i++, use(set)) {
    while (take(own, layout, &set)) {
      if (!(own = make_pool(0, 100, 100, 0))) exit(1);
    }
  }
  return own ? 0 : (exit(1), unused);
}

#define WRAPPER(name, inner) static __attribute__((noinline)) VkResult name(VkDescriptorSet *set) { VkResult result = inner; __asm__ volatile(""); return result; }
WRAPPER(w0, take(pool, layout, set)) WRAPPER(w1, w0(set)) WRAPPER(w2, w1(set)) WRAPPER(w3, w2(set)) WRAPPER(w4, w3(set))
WRAPPER(w5, w4(set)) WRAPPER(w6, w5(set)) WRAPPER(w7, w6(set)) WRAPPER(w8, w7(set)) WRAPPER(w9, w8(set))

int main(int argc, char **argv) {
  start(argc, argv);
  layout = make_layout(1, 0);
  if (!(pool = make_pool(0, 100, 100, 0))) return 1;
  VkDescriptorSet set, sets[3];
#define IS(name) (strcmp(argv[1], name) == 0)
  if (IS("varies")) {
    for (int left = 40 - runs_before(argv[2]); left > 0; left--) use(grow());
  } else if (IS("agrees-twice")) {
    for (int left = runs_before(argv[2]) < 2 ? 40 : 39; left > 0; left--) use(grow());
  } else if (IS("crashes-once")) {
    for (int i = 0; i < 40; i++) use(grow());
    if (runs_before(argv[2]) == 2) abort();
  } else if (IS("shrinks")) {
    int runs = runs_before(argv[2]);
    for (int i = 0; i < 40; i++) use(grow());
    for (int i = 0; runs < 2 && i < 2; i++) use(grow());
  } else if (IS("frees-later")) {
    /* As with threads, the first free comes after more calls than it did in the baseline runs. */
    int first_free = runs_before(argv[2]) < 2 ? 10 : 20;
    VkDescriptorSetLayout layouts[] = {layout, make_layout(2, 0)};
    if (!(pool = make_pool(FREEABLE, 1000, 2000, 0))) return 1;
    for (int i = 0; i < 40; i++) {
      if (take(pool, layouts[i % 2], &set)) abort();
      use(set);
      if (i >= first_free) give(pool, set);
    }
  } else if (IS("drops-unevenly")) {
    int late = runs_before(argv[2]), was_refused = 0;
    for (int i = 0; i < 40; i++) {
      if (take(pool, layout, &set)) was_refused = 1;
      else use(sets[0] = set);
    }
    for (int i = was_refused ? late : 0; i < 40; i++) use(sets[0]);
  } else if (IS("aborts-before-growing")) {
    VkDescriptorPool small = make_pool(0, 2, 2, 0);
    for (int i = 0; small && i < 3; i++, use(set)) {
      if (take(small, layout, &set)) abort();
    }
    for (int i = 0; i < 150; i++) use(grow());
  } else if (IS("sleeps-when-refused")) {
    for (int i = 0; i < 40; i++, use(set)) {
      if (take(pool, layout, &set)) puts("waiting"), fflush(stdout), pause();
    }
  } else if (IS("runs-on")) {
    for (int i = 0;; i++, usleep(2000)) use(i < 40 ? set = grow() : set);
  } else if (IS("threads")) {
    pthread_t threads[4];
    for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, 0);
    for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
  } else if (IS("deep-wrappers")) {
    for (int i = 0; i < 20; i++, use(set)) {
      while (w9(&set)) pool = make_pool(0, 100, 100, 0);
    }
    for (int i = 0; i < 90; i++, use(set)) w9(&set); /* unchecked */
  } else if (IS("tidies-up")) {
    for (int i = 0; i < 40; i++, use(set)) {
      if (take(pool, layout, &set)) return vkDestroyDescriptorPool(device, pool, 0), 1;
    }
  } else if (IS("makes-it-anyway")) {
    for (int i = 0; i < 6; i++) {
      for (int j = 0; j < 3; j++) take(pool, layout, &sets[j]);
      if (!(pool = make_pool(0, 100, 100, 0))) return 1;
      for (int j = 0; j < 3; j++) use(sets[j]);
    }
  } else if (IS("destroys-the-old-pool")) {
    for (int i = 0; i < 40; i++, use(set)) {
      if (take(pool, layout, &set) == VK_SUCCESS) continue;
      VkDescriptorPool old = pool;
      take(pool = make_pool(0, 100, 100, 0), layout, &set);
      vkDestroyDescriptorPool(device, old, 0);
      vkResetDescriptorPool(device, old, 0);
    }
  } else if (IS("stocks-one-by-one")) {
    VkDescriptorSet stock[30];
    for (int job = 0, stocked = 0; job < 125; job++, stocked--) {
      while (stocked == 0) {
        while (stocked < 30 && take(pool, layout, &stock[stocked]) == VK_SUCCESS) stocked++;
        for (int i = 0; i < stocked; i++) use(stock[i]);
        if (stocked < 30 && !(pool = make_pool(0, 100, 100, 0))) return 1;
      }
    }
  } else if (IS("skips-one")) {
    for (int i = 0; i < 40; i++) {
      if (take(pool, layout, &set) == VK_SUCCESS) use(set);
      else if (!(pool = make_pool(0, 100, 100, 0))) return 1;
    }
  } else if (IS("skips-a-dispatch")) {
    make_pipeline(layout);
    for (int i = 0; i < 40; i++) {
      VkResult result = take(pool, layout, &set);
      use(result ? set = grow() : set);
      if (!result) dispatch(set);
    }
  } else if (IS("update-after-bind")) {
    VkDescriptorPoolCreateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, 0, VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT, 1, 1, &(VkDescriptorPoolSize){UNIFORM, 1}};
    if (vkCreateDescriptorPool(device, &info, 0, &pool) == VK_ERROR_OUT_OF_DEVICE_MEMORY) return 1;
    use(grow());
  } else if (IS("pool-per-object")) {
    for (int i = 0, j; i < 10; i++) {
      if (!(pool = make_pool(0, 8, 8, 0))) return 1;
      for (j = 0; j < argc && take(pool, layout, &set) == VK_SUCCESS; j++) use(set);
      if (j == argc) end_frame();
    }
  } else if (IS("takes-turns")) {
    VkDescriptorPool pools[] = {pool, make_pool(0, 100, 100, 0)};
    for (int i = 0; pools[1] && i < 40; i++) {
      if (take(pools[i % 2], layout, &set) == VK_SUCCESS) use(set);
    }
  } else if (IS("unwinds")) {
    if (!(pool = make_pool(FREEABLE, 100, 100, 0))) return 1;
    for (int i = 0; i < 20; i++) {
      if (take(pool, layout, &sets[0])) continue;
      if (take(pool, layout, &sets[1])) give(pool, sets[0]);
      else use(sets[0]), use(sets[1]);
    }
    if (take(pool, layout, &set) == VK_SUCCESS) use(set);
  } else if (IS("overflow-too-small")) {
    /* A second set of this size would not fit, but the pool is not full. */
    take(pool, make_layout(60, 0), &set);
    for (int i = 0; i < 5; i++, use(sets[0])) {
      if (take_n(pool, layout, 3, sets) && take_n(pool = make_pool(0, 2, 2, 0), layout, 3, sets)) abort();
    }
  } else if (IS("one-spare-for-fragmented")) {
    if (!(pool = make_pool(FREEABLE, 100, 20, 0))) return 1;
    for (int i = 0, spares = 1; i < 90; i++, use(set)) {
      for (VkResult result; (result = take(pool, layout, &set));) {
        if (result == VK_ERROR_FRAGMENTED_POOL && spares-- == 0) abort();
        if (!(pool = make_pool(FREEABLE, 100, 20, 0))) return 1;
      }
    }
  } else if (IS("drops-a-pair")) {
    for (int i = 0, j; i < 80; i++) {
      for (j = 0; j < argc - 1 && take(pool, layout, &sets[j]) == VK_SUCCESS;) j++;
      if (j == 2) use(sets[0]), use(sets[1]);
      else if (!(pool = make_pool(0, 100, 100, 0))) return 1;
    }
  } else if (IS("fails-anyway")) {
    return use(grow()), puts("no such level"), 3;
  }
  end_frame();
  return finish();
}
