/* random-calls SEED turns|together LOG: threads make random calls, and log each allocation's result. With `turns`
   they share all pools, in an order that the seed determines. With `together` they run concurrently, each with its own pools. */
#include "app.h"
#include <pthread.h>

enum { THREADS = 3, POOLS = 3, LAYOUTS = 4, MAX_SETS = 150, STEPS = 2500 };

typedef struct {
  VkDescriptorPool handle;
  int can_free, live;
  VkDescriptorSet sets[STEPS * 4];
} Pool;

typedef struct {
  unsigned seed;
  /* `variety` is the number of layouts in use, and `frees` the frees per 1,000 steps. Both change every 400 steps. */
  int variety, frees, steps, logged;
  Pool pools[POOLS];
  VkDescriptorSetLayout layouts[LAYOUTS];
  char log[STEPS + 1];
} State;

static State states[THREADS];
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static long turn;

static int below(State *state, int limit) { return rand_r(&state->seed) / 16 % limit; }

/* Once no set of the old layout is live, the new layout may reuse its handle. */
static void renew_layout(State *state, int index) {
  for (Pool *pool = state->pools; pool < state->pools + POOLS && pool->handle && index == 0; pool++) {
    vkResetDescriptorPool(device, pool->handle, pool->live = 0);
  }
  vkDestroyDescriptorSetLayout(device, state->layouts[index], 0);
  int uniforms = 1 + below(state, below(state, 8) ? 6 : 200);
  state->layouts[index] = make_layout(uniforms, below(state, 3));
}

static void renew_pool(State *state, Pool *pool) {
  vkDestroyDescriptorPool(device, pool->handle, 0);
  int sets = 1 + below(state, MAX_SETS), uniforms = sets + below(state, 4 * sets);
  pool->can_free = below(state, 4) > 0;
  pool->handle = make_pool(pool->can_free ? FREEABLE : 0, sets, uniforms, sets + below(state, 2 * sets));
  pool->live = 0;
}

static void allocate(State *state, Pool *pool) {
  VkDescriptorSetLayout layouts[4];
  VkDescriptorSet *sets = pool->sets + pool->live;
  int place = below(state, 8), count = place < 2 ? 1 + below(state, 4) : 1;
  for (int i = 0; i < count; i++) layouts[i] = state->layouts[below(state, state->variety)];
  VkDescriptorSetAllocateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, 0, pool->handle, count, layouts};
  VkResult result = place < 4 ? vkAllocateDescriptorSets(device, &info, sets) : take(pool->handle, layouts[0], sets);
  if (result == VK_SUCCESS) pool->live += count;
  state->log[state->logged++] = result == VK_SUCCESS ? '.' : result == VK_ERROR_FRAGMENTED_POOL ? 'F' : 'O';
}

static void step(State *state) {
  Pool *pool = &state->pools[below(state, POOLS)];
  int choice = below(state, 1000);
  if (state->steps++ % 400 == 0) {
    state->variety = 1 + below(state, LAYOUTS);
    state->frees = below(state, 500);
  }
  if (choice < 5) renew_layout(state, below(state, LAYOUTS));
  else if (choice < 12) renew_pool(state, pool);
  else if (choice < 25) vkResetDescriptorPool(device, pool->handle, pool->live = 0);
  else if (choice < 25 + state->frees && pool->can_free && pool->live > 0) {
    VkDescriptorSet *set = &pool->sets[below(state, pool->live)];
    give(pool->handle, *set);
    *set = pool->sets[--pool->live];
  } else allocate(state, pool);
}

static void *take_turns(void *thread) {
  pthread_mutex_lock(&mutex);
  while (states->steps < STEPS) {
    if (turn != (long)thread) {
      pthread_cond_wait(&changed, &mutex);
      continue;
    }
    step(states);
    if (below(states, 10) == 0) turn = below(states, THREADS);
    if (turn != (long)thread || states->steps == STEPS) pthread_cond_broadcast(&changed);
  }
  pthread_mutex_unlock(&mutex);
  return NULL;
}

static void *run_alone(void *thread) {
  while (states[(long)thread].steps < STEPS) step(&states[(long)thread]);
  return NULL;
}

int main(int argc, char **argv) {
  start(argc, argv);
  int takes_turns = !strcmp(argv[2], "turns");
  for (int i = 0; i < (takes_turns ? 1 : THREADS); i++) {
    states[i].seed = atoi(argv[1]) * THREADS + i;
    for (int j = 0; j < LAYOUTS; j++) renew_layout(&states[i], j);
    for (int j = 0; j < POOLS; j++) renew_pool(&states[i], &states[i].pools[j]);
  }
  pthread_t threads[THREADS];
  for (long i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, takes_turns ? take_turns : run_alone, (void *)i);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  FILE *log = fopen(argv[3], "w");
  for (int i = 0; i < THREADS; i++) fprintf(log, "%s\n", states[i].log);
  return fclose(log);
}
