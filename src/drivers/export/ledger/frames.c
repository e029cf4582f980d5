/* The parts of an exported program that run a frames step. They follow src/engine/allocators. */

//// frames
typedef enum { RING, OVERFLOW_POOL, GROW, PER_FRAME, BUCKETS_BY_SHAPE, PLAIN_POOL } Strategy;

/* The sets of one layout that each frame allocates. Layouts of the same `shape` share a bucket. */
typedef struct { Request request; uint32_t min, max, min_life, max_life, shape; int too_large; } Demand;

typedef struct { Pool pool; long long last_frame; uint32_t max_sets; } OwnedPool;
typedef struct { OwnedPool **at; size_t count, index; } List;

typedef struct {
    Strategy strategy;
    int count_sets, frees_sets, recovers_from_any;
    const VkResult *recovers_from; /* ends with VK_SUCCESS */
    double factor;
    uint32_t next_size, largest, in_flight;
    /* Creates a pool for `max_sets` sets. Only the buckets strategy uses `shape`. */
    void (*create)(Pool *pool, uint32_t max_sets, uint32_t shape);
    Pool *plain;
    OwnedPool *current;
    List all, waiting, spare, *lists; /* `lists`: one for each frame in flight, or two for each shape */
} Allocator;

typedef enum { ALLOCATED, RETRY, TOO_LARGE, FAILED } Attempt;

static void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) give_up("out of memory");
    return memory;
}

static OwnedPool *push(List *list, OwnedPool *owned) {
    if (!owned) return NULL;
    if (!(list->at = realloc(list->at, (list->count + 1) * sizeof owned))) give_up("out of memory");
    return list->at[list->count++] = owned;
}

static uint32_t scaled(uint32_t count, double factor, uint32_t unit) {
    double wanted = count * factor / unit - 1e-9, most = UINT32_MAX / unit;
    uint32_t units = wanted < most ? (uint32_t)wanted : (uint32_t)most;
    return (units + (units < wanted && units < most)) * unit;
}

static OwnedPool *add_pool(Allocator *allocator, uint32_t shape) {
    OwnedPool *owned = zeroed(1, sizeof *owned);
    allocator->create(&owned->pool, owned->max_sets = allocator->next_size, shape);
    if (!owned->pool.handle) return free(owned), NULL;
    double next = allocator->next_size * allocator->factor;
    allocator->next_size = next >= allocator->largest ? allocator->largest : (uint32_t)next + ((uint32_t)next < next);
    owned->last_frame = -1;
    return push(&allocator->all, owned);
}

static OwnedPool *current_pool(Allocator *allocator, List *list, uint32_t shape) {
    if (allocator->strategy == BUCKETS_BY_SHAPE) { /* `list` has the pools that are not full; `list + 1` has all pools */
        return list->count ? list->at[list->count - 1] : push(list, push(list + 1, add_pool(allocator, shape)));
    }
    if (list) return list->index < list->count ? list->at[list->index] : push(list, add_pool(allocator, shape));
    if (allocator->current) return allocator->current;
    return allocator->current = allocator->spare.count ? allocator->spare.at[--allocator->spare.count] : add_pool(allocator, shape);
}

static void next_pool(Allocator *allocator, List *list) {
    if (allocator->strategy == BUCKETS_BY_SHAPE) list->count--;
    else if (list) list->index++;
    else push(&allocator->waiting, allocator->current), allocator->current = NULL;
}

static Attempt attempt(const Allocator *allocator, OwnedPool *owned, const Request *request, long long last_frame) {
    Pool *pool = &owned->pool;
    if (allocate(pool, request, 1, 0, 1)) {
        if (last_frame > owned->last_frame) owned->last_frame = last_frame;
        return ALLOCATED;
    }
    const VkResult *code = allocator->recovers_from;
    while (*code && *code != last_result) code++;
    if (!*code && !allocator->recovers_from_any) return FAILED;
    if (pool->now.used[MAX_SETS] || pool->now.freed) return RETRY;
    for (int k = 0; k < LIMIT_COUNT; k++) if (request->cost.of[k] > pool->capacity[k]) return TOO_LARGE;
    return FAILED;
}

static Attempt allocate_set(Allocator *allocator, const Demand *demand, long long frame, long long last_frame) {
    Strategy strategy = allocator->strategy;
    List *list = strategy == BUCKETS_BY_SHAPE ? &allocator->lists[2 * demand->shape]
        : strategy == PER_FRAME ? &allocator->lists[frame % allocator->in_flight]
        : strategy == OVERFLOW_POOL ? allocator->lists : NULL;
    if (strategy == OVERFLOW_POOL) list->index = 0;
    for (;;) {
        OwnedPool *owned = current_pool(allocator, list, demand->shape);
        if (!owned) return FAILED;
        Attempt result = attempt(allocator, owned, &demand->request, last_frame);
        if (strategy == OVERFLOW_POOL && list->index == 1) return result;
        int again = result == RETRY || (result == TOO_LARGE && owned->max_sets < allocator->largest);
        if (again || (allocator->count_sets && owned->pool.now.used[MAX_SETS] >= owned->max_sets)) next_pool(allocator, list);
        if (!again) return result;
    }
}

/* Recycles the pools that become reusable when `frame` completes. */
static void retire(Allocator *allocator, long long frame, size_t kinds) {
    List *waiting = &allocator->waiting, *spare = &allocator->spare;
    size_t kept = 0;
    for (size_t i = 0; i < waiting->count; i++) {
        OwnedPool *owned = waiting->at[i];
        if (owned->last_frame > frame || (allocator->strategy == RING && kept)) {
            waiting->at[kept++] = owned;
            continue;
        }
        reset_pool(&owned->pool);
        push(spare, owned);
        /* The grow strategy reuses its largest spare pool first. */
        for (size_t at = spare->count - 1; allocator->strategy == GROW && at && spare->at[at - 1]->max_sets > owned->max_sets; at--) {
            spare->at[at] = spare->at[at - 1], spare->at[at - 1] = owned;
        }
    }
    waiting->count = kept;
    if (allocator->strategy == PER_FRAME) {
        List *own = &allocator->lists[frame % allocator->in_flight];
        for (size_t i = own->index = 0; i < own->count; i++) if (own->at[i]->pool.now.used[MAX_SETS]) reset_pool(&own->at[i]->pool);
    }
    for (size_t shape = 0; allocator->strategy == BUCKETS_BY_SHAPE && shape < kinds; shape++) {
        List *open = &allocator->lists[2 * shape], *all = open + 1;
        open->count = 0;
        for (size_t i = all->count; i-- > 0;) if (all->at[i]->pool.now.used[MAX_SETS] < all->at[i]->max_sets) push(open, all->at[i]);
    }
}

static uint32_t between(Random *random, uint32_t min, uint32_t max) {
    return min + (uint32_t)(fraction(random) * ((double)max - min + 1));
}

/* Nothing is rendered. A set expires `in_flight` frames after the last frame that uses it. */
static void run_frames(Allocator *allocator, Demand *demands, size_t kinds, long long frames, uint32_t every, double spike, Random random) {
    uint64_t *left = zeroed(kinds + 1, sizeof *left), failures = 0;
    long long span = 0, plain_last_frame = -1;
    for (size_t i = 0; i < kinds; i++) if (demands[i].max_life > span) span = demands[i].max_life;
    span = (span < frames ? span : frames) + allocator->in_flight;
    Group *expiring = zeroed(span, sizeof *expiring); /* by last frame */
    Pool *plain = allocator->plain;
    int may_reset = plain && !allocator->frees_sets && !plain->now.used[MAX_SETS];
    allocator->lists = zeroed(allocator->in_flight + 2 * kinds, sizeof(List));

    for (long long frame = 0, retired = -(long long)allocator->in_flight; frame < frames; frame++, retired++) {
        if (retired >= 0) {
            free_sets(&expiring[retired % span], OLDEST, UINT64_MAX, 1, NULL);
            retire(allocator, retired, kinds);
            if (may_reset && plain->now.used[MAX_SETS] && plain_last_frame <= retired) reset_pool(plain);
        }
        uint64_t total = 0;
        for (size_t i = 0; i < kinds; i++) {
            total += left[i] = (uint64_t)(between(&random, demands[i].min, demands[i].max) * ((frame + 1) % every ? 1 : spike) + 0.5);
        }
        for (; total; total--) {
            size_t kind = 0;
            for (uint64_t pick = (uint64_t)(fraction(&random) * total); pick >= left[kind]; kind++) pick -= left[kind];
            left[kind]--;
            Demand *demand = &demands[kind];
            long long last_frame = frame + between(&random, demand->min_life, demand->max_life) - 1;
            demand->request.group = allocator->frees_sets && last_frame < frames ? &expiring[last_frame % span] : NULL;
            Attempt result = plain ? (allocate(plain, &demand->request, 1, 0, 1) ? ALLOCATED : FAILED)
                : demand->too_large ? FAILED : allocate_set(allocator, demand, frame, last_frame);
            if (result == ALLOCATED && last_frame > plain_last_frame) plain_last_frame = last_frame;
            failures += result != ALLOCATED;
            for (size_t i = 0; i < kinds; i++) demands[i].too_large |= result == TOO_LARGE && demands[i].request.layout == demand->request.layout;
        }
    }
    for (size_t i = 0; i < allocator->all.count; i++) destroy_pool(&allocator->all.at[i]->pool);
    if (failures) printf("step %s: %llu sets could not be allocated\n", step, (unsigned long long)failures);
    (void)scaled;
}
