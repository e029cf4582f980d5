/* The runtime for scenarios that plain.c cannot express. Each "//// name" line starts a part, and
 * an exported program includes only the parts that it uses, in this order. */

//// core
#define _POSIX_C_SOURCE 200809L
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h> //: overrun
#ifndef _WIN32
#include <unistd.h>
#endif
#include <vulkan/vulkan.h>

#define SEED ${SEED}u
#define MAX_BATCH $MAX_BATCH
enum { $LIMITS };

static VkPhysicalDevice gpu;
static VkPhysicalDeviceProperties properties;
static VkDevice device;
static const char *step = "set-up";
static const char *volatile in_pool_call; /* the name of the pool call in progress, or NULL */
static volatile unsigned long long calls;
static int bugs;
$EXEMPTIONS

static void give_up(const char *why) {
    fprintf(stderr, "cannot run: %s\n", why);
    exit(3);
}

#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define NEED(ok) if (!(ok)) give_up(#ok " is false")
#define MUST(call) do { if ((call) != VK_SUCCESS) give_up(#call " failed"); } while (0)
#define FAULT "FAULT: " //: !setLimit
#define FAULT (over_set_limit ? "" : "FAULT: ") //: setLimit
#define CALL(function, ...) (calls++, in_pool_call = #function, function(__VA_ARGS__))

/* The exit code for a failed check. */
static int verdict(void) {
    if (over_set_limit) give_up("a layout or pool exceeds the device's limits, so the driver is not to blame"); //: setLimit
    return 1;
}

//if callbacks
#define CHECK(ok, what) if (!(ok)) printf("step %s: %s%s\n", step, FAULT, what), _Exit(verdict())
static unsigned fail_countdown, injected; /* host allocations until one is made to fail; whether one failed */ //: injects

$CALLBACKS
//end

static void on_signal(int number) {
    if (shim_bytes_left <= 0) give_up("the pools may have used up drm-shim's memory, so the driver is not to blame");
    NEED(!over_stage_limit); //: stageLimit
    fprintf(stderr, "step %s: %ssignal %d in %s\n", step, in_pool_call ? FAULT : "", number, in_pool_call ? in_pool_call : "no pool call");
    _Exit(in_pool_call ? verdict() : 3);
}

#ifndef _WIN32
static void on_alarm(int number) {
    static unsigned long long seen;
    if (in_pool_call && calls == seen) {
        fprintf(stderr, "step %s: %s%s has not returned for $HANG_SECONDS seconds\n", step, FAULT, in_pool_call);
        _Exit(verdict());
    }
    seen = calls;
    signal(number, on_alarm);
    alarm($HANG_SECONDS);
}
#endif

static void install_signal_handlers(void) {
    setvbuf(stdout, NULL, _IONBF, 0);
    signal(SIGSEGV, on_signal);
    signal(SIGABRT, on_signal);
    signal(SIGFPE, on_signal);
    signal(SIGILL, on_signal);
#ifndef _WIN32
    signal(SIGBUS, on_signal);
    on_alarm(SIGALRM);
#endif
}

static uint32_t api_version, extension_count;
static const char *extensions[16];

/* Enables an extension unless it is core on this device. Returns 0 if it is not supported. */
static int enable_extension(const char *name, uint32_t core_since) {
    static VkExtensionProperties all[1024];
    uint32_t count = 1024;
    if (core_since && api_version >= core_since) return 1;
    vkEnumerateDeviceExtensionProperties(gpu, NULL, &count, all);
    while (count--) {
        if (strcmp(all[count].extensionName, name) != 0) continue;
        extensions[extension_count++] = name;
        return 1;
    }
    return 0;
}

/* Selects the device with this index. The default is the first discrete GPU, or else device 0. */
static void choose_gpu(const char *index) {
$INSTANCE_INFO
    VkInstance instance;
    VkPhysicalDevice all[64];
    uint32_t count = 64;
    unsigned long chosen = 0;
    MUST(vkCreateInstance(&instance_info, NULL, &instance));
    MUST(vkEnumeratePhysicalDevices(instance, &count, all));
    for (uint32_t i = count; i-- > 0;) {
        vkGetPhysicalDeviceProperties(all[i], &properties);
        if (properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU) chosen = i;
    }
    char *end = NULL;
    if (index) chosen = strtoul(index, &end, 10);
    if (chosen >= count || (index && (end == index || *end))) give_up("there is no device with that index");
    gpu = all[chosen];
    vkGetPhysicalDeviceProperties(gpu, &properties);
    printf("device %lu: %s\n", chosen, properties.deviceName);
    api_version = properties.apiVersion;
    if (api_version < VK_API_VERSION_1_1) give_up("the checks need Vulkan 1.1 or later");
    enable_extension("VK_KHR_portability_subset", 0);
}

static void create_device(const void *features) {
    VkDeviceQueueCreateInfo queue = { STYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &(float){ 0 } };
    VkDeviceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .pNext = features,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue,
        .enabledExtensionCount = extension_count,
        .ppEnabledExtensionNames = extensions,
    };
    vkGetPhysicalDeviceQueueFamilyProperties(gpu, &(uint32_t){ 0 }, NULL);
    MUST(vkCreateDevice(gpu, &info, $HOST, &device));
}

enum { OK, OVERCOMMITTED, OUT_OF_MEMORY, EXHAUSTED, UNDETERMINED, VIOLATION, FRAGMENTED, OUTCOMES };
static const char *const outcome_names[] = {
    "ok", "overcommitted", "outOfMemory", "exhausted", "undetermined", "violation", "fragmented",
};
static unsigned long long outcomes[OUTCOMES];

static int finish(void) {
    for (int i = 0; i < OUTCOMES; i++) if (outcomes[i]) printf("%s: %llu\n", outcome_names[i], outcomes[i]);
    if (bugs) verdict(); //: setLimit
    puts(bugs ? "A driver bug was observed." : "No driver bug was observed.");
    return bugs > 0;
}

//// layouts
$CREATE_LAYOUT

//// pools
/* What one set consumes of each pool limit. `lists` counts its mutable descriptors by type list. */
#define LIST_COUNT $LIST_COUNT
typedef struct { uint64_t of[LIMIT_COUNT], lists[LIST_COUNT]; } Cost;

/* A pool. `now` is its history since its creation or last reset, which decides what the
 * specification guarantees. `shapes` counts the distinct set costs, up to 2. */
typedef struct {
    const char *name;
    uint64_t capacity[LIMIT_COUNT];
    int soft[LIMIT_COUNT]; /* exceeding a soft limit does not imply that the pool is full */
    int can_free;
    VkDescriptorPool handle;
    struct { uint64_t used[LIMIT_COUNT]; int freed, shapes, overcommitted; Cost shape; } now;
} Pool;

static void create_pool(Pool *pool, const VkDescriptorPoolCreateInfo *info) {
    double entries = info->maxSets;
    for (uint32_t i = 0; i < info->poolSizeCount; i++) entries += info->pPoolSizes[i].descriptorCount;
    shim_bytes_left -= entries * $MAX_DESCRIPTOR_BYTES + $MAX_PAGE_BYTES;
    injected = 0; //: injects
    VkResult result = CALL(vkCreateDescriptorPool, device, info, $HOST, &pool->handle);
    in_pool_call = NULL;
    memset(&pool->now, 0, sizeof pool->now);
    pool->can_free = info->flags & VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT;
    if (result == VK_SUCCESS) return;
    CHECK(!injected || result == VK_ERROR_OUT_OF_HOST_MEMORY, "wrong error code after a failed host allocation"); //: injects
    pool->handle = VK_NULL_HANDLE;
    printf("step %s: creating pool %s returned %d; its calls are skipped\n", step, pool->name, result);
}

//// groups
/* Live sets, oldest first. A freed set leaves a gap (pool == NULL) until the group is compacted. */
typedef struct { Pool *pool; VkDescriptorSet handle; Cost cost; } Set;
typedef struct Group { Set *sets; size_t start, end, size, capacity; struct Group *next; } Group;
static Group *groups;

static void compact(Group *group) {
    size_t to = 0;
    for (size_t from = group->start; from < group->end; from++) {
        if (group->sets[from].pool) group->sets[to++] = group->sets[from];
    }
    group->start = 0;
    group->end = to;
}

static void keep(Group *group, Set set) {
    if (!group->capacity) group->next = groups, groups = group;
    if (group->end > 2 * group->size + 8) compact(group);
    if (group->end == group->capacity) group->sets = realloc(group->sets, (group->capacity = 2 * group->capacity + 16) * sizeof set);
    if (!group->sets) give_up("out of memory");
    group->sets[group->end++] = set;
    group->size++;
}

/* Removes a pool's sets from every group, after a reset or its destruction. */
static void forget(const Pool *pool) {
    for (Group *group = groups; group; group = group->next) {
        for (size_t i = group->start; i < group->end; i++) {
            if (group->sets[i].pool == pool) group->sets[i].pool = NULL, group->size--;
        }
    }
}

//// no groups
#define keep(...) ((void)0)
#define forget(pool) ((void)0)

//// destroy
static void destroy_pool(Pool *pool) {
    if (!pool->handle) return;
    CALL(vkDestroyDescriptorPool, device, pool->handle, $HOST);
    in_pool_call = NULL;
    pool->handle = VK_NULL_HANDLE;
    forget(pool);
}

//// release
/* vkFreeDescriptorSets and vkResetDescriptorPool must succeed. */
static void check_release(Pool *pool, VkResult result) {
    if (result != VK_SUCCESS) {
        printf("step %s: %s%s returned %d\n", step, FAULT, in_pool_call, result);
        bugs++;
        pool->now.overcommitted = 1;
    }
    in_pool_call = NULL;
}

//// reset
static void reset_pool(Pool *pool) {
    if (!pool->handle) return;
    memset(&pool->now, 0, sizeof pool->now);
    check_release(pool, CALL(vkResetDescriptorPool, device, pool->handle, 0));
    forget(pool);
}

//// allocate
typedef struct { VkDescriptorSetLayout layout; Cost cost; int has_variable_count; uint32_t variable_count; struct Group *group; } Request;

static void report(const Pool *pool, uint32_t count, VkResult result, int is_bug, const char *what) {
    const char *name = result == VK_ERROR_OUT_OF_POOL_MEMORY ? "VK_ERROR_OUT_OF_POOL_MEMORY"
        : result == VK_ERROR_FRAGMENTED_POOL ? "VK_ERROR_FRAGMENTED_POOL" : "an error";
    printf("step %s: %s%u set(s) from pool %s got %s (%d): %s\n", step, is_bug ? FAULT : "", count, pool->name, name, result, what);
    bugs += is_bug;
}

static VkResult last_result;

/* Allocates `count` sets in one call, cycling through `requests` from `first`. Returns 1 on success. */
static int allocate(Pool *pool, const Request *requests, size_t kinds, uint64_t first, uint32_t count) {
    static VkDescriptorSetLayout layouts[MAX_BATCH];
    static uint32_t counts[MAX_BATCH];
    static VkDescriptorSet sets[MAX_BATCH];
    if (!pool->handle) return 0;

    Pool after = *pool;
    for (uint32_t i = 0; i < count; i++) {
        const Request *request = &requests[(first + i) % kinds];
        layouts[i] = request->layout;
        counts[i] = request->variable_count;
        for (int k = 0; k < LIMIT_COUNT; k++) after.now.used[k] += request->cost.of[k];
        if (!after.now.shapes || memcmp(&after.now.shape, &request->cost, sizeof(Cost))) after.now.shapes = after.now.shapes ? 2 : 1;
        after.now.shape = request->cost;
    }
    int exceeds = 0, exceeds_hard = 0;
    for (int k = 0; k < LIMIT_COUNT; k++) {
        if (after.now.used[k] > pool->capacity[k]) exceeds = 1, exceeds_hard |= !pool->soft[k];
    }
    /* Fragmentation must not cause a failure if no set was freed, or if all sets have equal counts. */
    int guaranteed = !pool->now.freed || after.now.shapes == 1;

    VkDescriptorSetVariableDescriptorCountAllocateInfo variable = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO,
        .descriptorSetCount = count,
        .pDescriptorCounts = counts,
    };
    VkDescriptorSetAllocateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
        .pNext = requests->has_variable_count ? &variable : NULL,
        .descriptorPool = pool->handle,
        .descriptorSetCount = count,
        .pSetLayouts = layouts,
    };
    memset(sets, 0xff, count * sizeof *sets);
    injected = 0; //: injects
    VkResult result = last_result = CALL(vkAllocateDescriptorSets, device, &info, sets);
    in_pool_call = NULL;

    if (result == VK_SUCCESS) {
        outcomes[exceeds ? OVERCOMMITTED : OK]++;
        pool->now = after.now;
        pool->now.overcommitted |= exceeds;
        for (uint32_t i = 0; i < count; i++) {
            const Request *request = &requests[(first + i) % kinds];
            if (request->group) keep(request->group, (Set){ pool, sets[i], request->cost });
        }
        return 1;
    }

    int outcome = result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY ? OUT_OF_MEMORY
        : exceeds ? EXHAUSTED : pool->now.overcommitted ? UNDETERMINED : guaranteed ? VIOLATION : FRAGMENTED;
//if injects
    if (injected) {
        int would_succeed = !exceeds && !pool->now.overcommitted && guaranteed;
        if (would_succeed && result != VK_ERROR_OUT_OF_HOST_MEMORY) report(pool, count, result, 1, "wrong error code after a failed host allocation");
        outcome = OUT_OF_MEMORY;
    }
//end
    outcomes[outcome]++;
    if (outcome == VIOLATION) report(pool, count, result, 1, "the request is within the pool's limits and is guaranteed to succeed");
    else if (outcome != EXHAUSTED) report(pool, count, result, 0, outcome_names[outcome]);
    else if (exceeds_hard && result != VK_ERROR_OUT_OF_POOL_MEMORY) {
        int fragmented = result == VK_ERROR_FRAGMENTED_POOL;
        if (fragmented && pool->now.freed) report(pool, count, result, 0, "the request exceeds the pool's limits, and the pool may also be fragmented");
        else if (fragmented && pool->now.overcommitted) report(pool, count, result, $DISPUTED, "disputable error code for a request that exceeds the pool's limits");
        else report(pool, count, result, 1, "wrong error code for a request that exceeds the pool's limits");
    }
    for (uint32_t i = 0; i < count; i++) {
        if (sets[i] == VK_NULL_HANDLE) continue;
        report(pool, count, result, 1, "a handle was not set to VK_NULL_HANDLE");
        break;
    }
    /* A driver rolls back a failed batch by freeing its sets, so in a pool that allows frees a
     * failed batch counts as a free. */
    if (count > 1 && pool->can_free) {
        pool->now.freed = 1;
        pool->now.shapes = after.now.shapes;
        pool->now.shape = after.now.shape;
    }
    return 0;
}

//// random
typedef struct { uint32_t state; } Random;

static uint32_t mix(uint32_t value) {
    value = (value ^ (value >> 16)) * 0x85ebca6bu;
    value = (value ^ (value >> 13)) * 0xc2b2ae35u;
    return value ^ (value >> 16);
}

static double fraction(Random *random) {
    return mix(random->state += 0x9e3779b9u) / 4294967296.0;
}

#define SEEDED(stream) { mix(mix(SEED) ^ (stream)) }

//// free
typedef enum { OLDEST, NEWEST, RANDOM, SHUFFLING, EVERY_OTHER } Pick;

static size_t choose(Group *group, Pick pick, Random *random) {
    if (pick == OLDEST) {
        while (!group->sets[group->start].pool) group->start++;
        return group->start++;
    }
    if (pick == SHUFFLING) { /* swaps a random set with the newest, and picks it */
        Set *chosen = &group->sets[group->start + (size_t)(fraction(random) * group->size)], set = *chosen;
        *chosen = group->sets[--group->end];
        group->sets[group->end] = set;
        return group->end;
    }
    if (pick == NEWEST) {
        while (!group->sets[group->end - 1].pool) group->end--;
        return --group->end;
    }
    if (group->end - group->start > 3 * group->size) compact(group);
    for (;;) {
        size_t at = group->start + (size_t)(fraction(random) * (group->end - group->start));
        if (group->sets[at].pool) return at;
    }
}

static struct { Pool *pool; uint32_t count; VkDescriptorSet sets[MAX_BATCH]; } pending;

static void flush_frees(void) {
    if (pending.count) check_release(pending.pool, CALL(vkFreeDescriptorSets, device, pending.pool->handle, pending.count, pending.sets));
    pending.count = 0;
}

/* Frees up to `amount` sets of a group, `batch` to a call. A partial batch stays pending. */
static void free_sets(Group *group, Pick pick, uint64_t amount, uint32_t batch, Random *random) {
    if (pick == EVERY_OTHER) compact(group);
    for (uint64_t i = 0; i < amount && group->size; i++) {
        size_t at = pick == EVERY_OTHER ? 2 * i : choose(group, pick, random);
        Set *set = &group->sets[at];
        if (set->pool != pending.pool) flush_frees();
        pending.pool = set->pool;
        pending.sets[pending.count++] = set->handle;
        for (int k = 0; k < LIMIT_COUNT; k++) set->pool->now.used[k] -= set->cost.of[k];
        set->pool->now.freed = 1;
        set->pool = NULL;
        group->size--;
        if (pending.count == batch) flush_frees();
    }
}

//// churn
/* A set has up to `most` more descriptors than its request's variable count, each costing `each`. */
typedef struct { Random *random; uint32_t most; Cost each; } Extra;

static void draw_variable_count(Request *request, const Extra *extra) {
    uint32_t count = (uint32_t)(fraction(extra->random) * (extra->most + 1.0));
    request->variable_count += count;
    for (int k = 0; k < LIMIT_COUNT; k++) request->cost.of[k] += count * extra->each.of[k];
    for (int k = 0; k < LIST_COUNT; k++) request->cost.lists[k] += count * extra->each.lists[k];
}

/* One round of churn: picks a random layout, frees sets until a set of that layout fits within
 * the target occupancy, and allocates it. `extras` is NULL unless variable counts are drawn. */
static void churn(Pool *pool, const Request *requests, const Extra *extras, const double *weights, size_t kinds, double occupancy, Pick pick, Random random[2]) {
    double total = 0, reached = weights[0];
    size_t kind = 0;
    for (size_t i = 0; i < kinds; i++) total += weights[i];
    double draw = kinds > 1 ? fraction(&random[0]) * total : 0;
    while (kind < kinds - 1 && draw >= reached) reached += weights[++kind];
    Request request = requests[kind];
    if (extras && request.has_variable_count) draw_variable_count(&request, &extras[kind]);
    for (int k = 0; k < LIMIT_COUNT; k++) {
        if (!request.cost.of[k] || !pool->capacity[k]) continue;
        while (request.group->size && pool->now.used[k] + request.cost.of[k] > pool->capacity[k] * occupancy + 1e-6) {
            free_sets(request.group, pick, 1, 1, &random[1]);
        }
    }
    if (!allocate(pool, &request, 1, 0, 1)) free_sets(request.group, pick, 1, 1, &random[1]);
}
