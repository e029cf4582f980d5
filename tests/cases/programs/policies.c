/* An allocator and a workload that are read from the arguments:

     policies POLICY LIFETIME SIZES MAX_SETS DESCRIPTORS PLACES FRAMES JOBS SEED

   LIFETIME is `reset` (each frame), `free` (after a few frames) or `keep`. SIZES is 1 or 2, for the
   number of layouts. Each frame has up to JOBS jobs, each from one of up to 100 call sites, and a job
   writes one set. The program prints how many jobs it dropped. */
#include "app.h"

enum { MAX_POOLS = 4096, MAX_JOBS = 1 << 16, LARGE = 3, BATCH = 8 };

static struct {
  VkDescriptorPool handle;
  int sets, descriptors, size;
} pools[MAX_POOLS];
static struct {
  VkDescriptorSet set;
  int pool, size, until;
} live[MAX_JOBS];
static const char *policy;
static VkDescriptorSetLayout layouts[LARGE + 1];
static VkDescriptorSet stock[BATCH];
static int frees, resets, max_sets, descriptors, made, current, lives, frame, stocked, dropped, deferred[LARGE + 1];
static unsigned seed;

static int is(const char *name) { return strcmp(policy, name) == 0; }
static int pick(int count) { return (int)((seed = seed * 1103515245 + 12345) >> 16) % count; }

static void next_pool(void) {
  if (made == 0 || ++current >= made) {
    current = made++;
    if (!(pools[current].handle = make_pool(frees ? FREEABLE : 0, max_sets, descriptors, 0))) exit(1);
  }
}

static void release(int i) {
  give(pools[live[i].pool].handle, live[i].set);
  pools[live[i].pool].sets--;
  pools[live[i].pool].descriptors -= live[i].size;
  live[i] = live[--lives];
}

static int evict(void) {
  for (int i = 0; i < lives; i++) {
    if (live[i].pool == current) return release(i), 1;
  }
  return 0;
}

/* If sets are freed, each pool holds sets of only one size, so that the specification guarantees every request. */
static void count(int size) {
  for (current = 0; current < made; current++) {
    int is_alike = !frees || pools[current].size == size;
    if (is_alike && pools[current].sets < max_sets && pools[current].descriptors + size <= descriptors) return;
  }
  next_pool();
  pools[current].size = size;
}

static VkDescriptorSet from_stock(void) {
  for (int batch = BATCH; stocked == 0;) {
    if (take_n(pools[current].handle, layouts[1], batch, stock) == VK_SUCCESS) stocked = batch;
    else if ((batch /= 2) == 0) next_pool(), batch = BATCH;
    for (int i = 0; i < stocked; i++) use(stock[i]);
  }
  return stock[--stocked];
}

static __attribute__((noinline)) void job(int place, int size) {
  if (is("batches")) return (void)from_stock();
  VkDescriptorSet set;
  if (is("counts")) count(size);
  int asked = current;
  VkResult result = take(pools[current].handle, layouts[size], &set);
  if (REFUSED(result)) {
    if (is("drops")) return (void)dropped++;
    if (is("defers")) return next_pool(), (void)deferred[size]++;
    if (is("flushes")) end_frame(), vkResetDescriptorPool(device, pools[current].handle, 0);
    else if (is("evicts-once")) evict();
    else if (is("searches")) current = -1, next_pool();
    else if (is("grows") || is("old-pool") || (is("one-code") && result == VK_ERROR_OUT_OF_POOL_MEMORY) || (is("one-place") && place > 0)) next_pool();
    else if (!is("evicts") && !is("ignores")) abort();
    if (is("old-pool")) current = asked;
    while (!is("ignores") && REFUSED(result = take(pools[current].handle, layouts[size], &set))) {
      if (is("old-pool") || is("evicts-once")) abort();
      if (!is("evicts") || !evict()) next_pool();
    }
  }
  use(set);
  pools[current].sets++;
  pools[current].descriptors += size;
  if (frees) live[lives++] = (typeof(*live)){set, current, size, frame + 1 + (place + frame) % 3};
}

#define PLACE(n) static __attribute__((noinline)) void place_##n(int size) { job(1##n - 100, size); __asm__ volatile(""); }
#define NAME(n) place_##n,
#define TEN(X, n) X(n##0) X(n##1) X(n##2) X(n##3) X(n##4) X(n##5) X(n##6) X(n##7) X(n##8) X(n##9)
#define HUNDRED(X) TEN(X, 0) TEN(X, 1) TEN(X, 2) TEN(X, 3) TEN(X, 4) TEN(X, 5) TEN(X, 6) TEN(X, 7) TEN(X, 8) TEN(X, 9)
HUNDRED(PLACE)
static void (*const places[])(int) = {HUNDRED(NAME)};

static void catch_up(void) {
  for (int size = 1; size <= LARGE; size++) {
    for (int left = deferred[size]; left > 0; left--) deferred[size]--, job(0, size);
  }
}

int main(int argc, char **argv) {
  if (argc != 10) return 64;
  start(argc, argv);
  policy = argv[1];
  frees = strcmp(argv[2], "free") == 0;
  resets = strcmp(argv[2], "reset") == 0;
  int sizes = atoi(argv[3]), place_count = atoi(argv[6]), frames = atoi(argv[7]), jobs = atoi(argv[8]);
  max_sets = atoi(argv[4]);
  descriptors = atoi(argv[5]);
  seed = (unsigned)atoi(argv[9]);
  layouts[1] = make_layout(1, 0);
  layouts[LARGE] = make_layout(LARGE, 0);
  if (!is("counts")) next_pool();
  for (frame = 0; frame < frames; frame++) {
    for (int i = 0; resets && i < made; i++) {
      vkResetDescriptorPool(device, pools[i].handle, 0);
      pools[i].sets = pools[i].descriptors = current = stocked = 0;
    }
    for (int i = lives - 1; i >= 0; i--) {
      if (live[i].until <= frame) release(i);
    }
    catch_up();
    for (int left = jobs - pick(jobs / 2 + 1); left > 0; left--) places[pick(place_count)](sizes > 1 && pick(3) == 0 ? LARGE : 1);
    end_frame();
  }
  while (deferred[1] + deferred[LARGE] > 0) catch_up();
  printf("dropped %d\n", dropped);
  return finish();
}
