/* The fixed parts of a program that plain.c cannot express. Each "//// name" starts one, and a
 * program gets only those that it uses, in this order. */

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
enum { $BUDGETS };

static VkPhysicalDevice gpu;
static VkPhysicalDeviceProperties properties;
static VkDevice device;
static const char *step = "set-up";
static const char *volatile inside; /* the call that the driver has not returned from */
static volatile unsigned long long calls;
static int faults;
$EXCUSES

static void give_up(const char *why) {
    fprintf(stderr, "cannot run: %s\n", why);
    exit(3);
}

#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define NEED(ok) if (!(ok)) give_up(#ok " is false")
#define MUST(call) do { if ((call) != VK_SUCCESS) give_up(#call " failed"); } while (0)
#define FAULT "FAULT: " //: !setLimit
#define FAULT (past_set_limit ? "" : "FAULT: ") //: setLimit
#define CALL(function, ...) (calls++, inside = #function, function(__VA_ARGS__))

static int verdict(void) {
    if (past_set_limit) give_up("a layout or pool is past the device's limits, so the driver is not to blame"); //: setLimit
    return 1;
}

//if callbacks
#define CHECK(ok, what) if (!(ok)) printf("step %s: %s%s\n", step, FAULT, what), _Exit(verdict())
static unsigned fail_in, starved; /* host allocations until one is refused, and whether it was */ //: starving

$CALLBACKS
//end

static void on_signal(int number) {
    if (shim_bytes_left <= 0) give_up("the pools may have used up drm-shim's memory, so the driver is not to blame");
    NEED(!past_stage_limit); //: stageLimit
    fprintf(stderr, "step %s: %ssignal %d in %s\n", step, inside ? FAULT : "", number, inside ? inside : "no pool call");
    _Exit(inside ? verdict() : 3);
}

#ifndef _WIN32
static void on_alarm(int number) {
    static unsigned long long seen;
    if (inside && calls == seen) {
        fprintf(stderr, "step %s: %s%s has not returned for $HANG_SECONDS seconds\n", step, FAULT, inside);
        _Exit(verdict());
    }
    seen = calls;
    signal(number, on_alarm);
    alarm($HANG_SECONDS);
}
#endif

static void watch_driver(void) {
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

/* Enables an extension if the device has it, unless it is core there. */
static int offer_extension(const char *name, uint32_t core_since) {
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

/* The device with this index; by default the first discrete GPU, else the first device. */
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
    if (api_version < VK_API_VERSION_1_1) give_up("this program judges by the rules of Vulkan 1.1");
    offer_extension("VK_KHR_portability_subset", 0);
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
    if (faults) verdict(); //: setLimit
    puts(faults ? "The driver is at fault." : "No fault of the driver's.");
    return faults > 0;
}

//// layouts
$CREATE_LAYOUT

//// pools
/* What one set takes. `lists` numbers its mutable type lists. */
typedef struct { uint64_t of[BUDGETS], lists; } Cost;

/* A pool, and what the specification promises for it since its creation or its last reset. */
typedef struct {
    const char *name;
    uint64_t capacity[BUDGETS];
    int loose[BUDGETS]; /* passing this budget need not mean that the pool is full */
    int can_free;
    VkDescriptorPool handle;
    struct { uint64_t used[BUDGETS]; int freed, shapes, was_over; Cost shape; } now;
} Pool;

static void create_pool(Pool *pool, const VkDescriptorPoolCreateInfo *info) {
    double entries = info->maxSets;
    for (uint32_t i = 0; i < info->poolSizeCount; i++) entries += info->pPoolSizes[i].descriptorCount;
    shim_bytes_left -= entries * $MAX_DESCRIPTOR_BYTES + $MAX_PAGE_BYTES;
    starved = 0; //: starving
    VkResult result = CALL(vkCreateDescriptorPool, device, info, $HOST, &pool->handle);
    inside = NULL;
    memset(&pool->now, 0, sizeof pool->now);
    pool->can_free = info->flags & VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT;
    if (result == VK_SUCCESS) return;
    CHECK(!starved || result == VK_ERROR_OUT_OF_HOST_MEMORY, "the wrong code"); //: starving
    pool->handle = VK_NULL_HANDLE;
    printf("step %s: creating pool %s returned %d; calls on it are left out\n", step, pool->name, result);
}

//// groups
/* Live sets, oldest first. A set that is taken leaves a gap, with no pool, until gaps are closed. */
typedef struct { Pool *pool; VkDescriptorSet handle; Cost cost; } Set;
typedef struct Group { Set *sets; size_t start, end, size, room; struct Group *next; } Group;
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
    if (!group->room) group->next = groups, groups = group;
    if (group->end > 2 * group->size + 8) compact(group);
    if (group->end == group->room) group->sets = realloc(group->sets, (group->room = 2 * group->room + 16) * sizeof set);
    if (!group->sets) give_up("out of memory");
    group->sets[group->end++] = set;
    group->size++;
}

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
    inside = NULL;
    pool->handle = VK_NULL_HANDLE;
    forget(pool);
}

//// release
static void check_release(Pool *pool, VkResult result) {
    if (result != VK_SUCCESS) {
        printf("step %s: %s%s returned %d\n", step, FAULT, inside, result);
        faults++;
        pool->now.was_over = 1;
    }
    inside = NULL;
}

//// reset
static void reset_pool(Pool *pool) {
    if (!pool->handle) return;
    memset(&pool->now, 0, sizeof pool->now);
    check_release(pool, CALL(vkResetDescriptorPool, device, pool->handle, 0));
    forget(pool);
}

//// allocate
typedef struct { VkDescriptorSetLayout layout; Cost cost; int counted; uint32_t variable_count; struct Group *group; } Want;

static void report(const Pool *pool, uint32_t count, VkResult result, int is_fault, const char *what) {
    const char *name = result == VK_ERROR_OUT_OF_POOL_MEMORY ? "VK_ERROR_OUT_OF_POOL_MEMORY"
        : result == VK_ERROR_FRAGMENTED_POOL ? "VK_ERROR_FRAGMENTED_POOL" : "an error";
    printf("step %s: %s%u set(s) from pool %s got %s (%d): %s\n", step, is_fault ? FAULT : "", count, pool->name, name, result, what);
    faults += is_fault;
}

static VkResult last_result;

/* One call for `count` sets, taken from `wants` in turn from `first` on. Gives whether it succeeded. */
static int allocate(Pool *pool, const Want *wants, size_t kinds, uint64_t first, uint32_t count) {
    static VkDescriptorSetLayout layouts[MAX_BATCH];
    static uint32_t counts[MAX_BATCH];
    static VkDescriptorSet sets[MAX_BATCH];
    if (!pool->handle) return 0;

    Pool after = *pool;
    for (uint32_t i = 0; i < count; i++) {
        const Want *want = &wants[(first + i) % kinds];
        layouts[i] = want->layout;
        counts[i] = want->variable_count;
        for (int b = 0; b < BUDGETS; b++) after.now.used[b] += want->cost.of[b];
        if (!after.now.shapes || memcmp(&after.now.shape, &want->cost, sizeof(Cost))) after.now.shapes = after.now.shapes ? 2 : 1;
        after.now.shape = want->cost;
    }
    int over = 0, over_firm = 0;
    for (int b = 0; b < BUDGETS; b++) {
        if (after.now.used[b] > pool->capacity[b]) over = 1, over_firm |= !pool->loose[b];
    }
    /* Fragmentation must not fail a request if nothing was freed, or if all sets are equal. */
    int guaranteed = !pool->now.freed || after.now.shapes == 1;

    VkDescriptorSetVariableDescriptorCountAllocateInfo variable = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO,
        .descriptorSetCount = count,
        .pDescriptorCounts = counts,
    };
    VkDescriptorSetAllocateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
        .pNext = wants->counted ? &variable : NULL,
        .descriptorPool = pool->handle,
        .descriptorSetCount = count,
        .pSetLayouts = layouts,
    };
    memset(sets, 0xff, count * sizeof *sets);
    starved = 0; //: starving
    VkResult result = last_result = CALL(vkAllocateDescriptorSets, device, &info, sets);
    inside = NULL;

    if (result == VK_SUCCESS) {
        outcomes[over ? OVERCOMMITTED : OK]++;
        pool->now = after.now;
        pool->now.was_over |= over;
        for (uint32_t i = 0; i < count; i++) {
            const Want *want = &wants[(first + i) % kinds];
            if (want->group) keep(want->group, (Set){ pool, sets[i], want->cost });
        }
        return 1;
    }

    int outcome = result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY ? OUT_OF_MEMORY
        : over ? EXHAUSTED : pool->now.was_over ? UNDETERMINED : guaranteed ? VIOLATION : FRAGMENTED;
//if starving
    if (starved) {
        int had_room = !over && !pool->now.was_over && guaranteed;
        if (had_room && result != VK_ERROR_OUT_OF_HOST_MEMORY) report(pool, count, result, 1, "the wrong code for a lack of host memory");
        outcome = OUT_OF_MEMORY;
    }
//end
    outcomes[outcome]++;
    if (outcome == VIOLATION) report(pool, count, result, 1, "it was within budget, and guaranteed");
    else if (outcome != EXHAUSTED) report(pool, count, result, 0, outcome_names[outcome]);
    else if (over_firm && result != VK_ERROR_OUT_OF_POOL_MEMORY) {
        int fragmented = result == VK_ERROR_FRAGMENTED_POOL;
        if (fragmented && pool->now.freed) report(pool, count, result, 0, "over budget, in a pool that may have holes");
        else if (fragmented && pool->now.was_over) report(pool, count, result, $DISPUTED, "a disputable code for a request over budget");
        else report(pool, count, result, 1, "the wrong code for a request over budget");
    }
    for (uint32_t i = 0; i < count; i++) {
        if (sets[i] == VK_NULL_HANDLE) continue;
        report(pool, count, result, 1, "a handle was not set to VK_NULL_HANDLE");
        break;
    }
    /* A driver undoes a failed batch by freeing, so where frees are allowed it counts as some. */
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
    if (pick == SHUFFLING) { /* a random set, which swaps places with the newest */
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

static struct { Pool *pool; uint32_t count; VkDescriptorSet sets[MAX_BATCH]; } waiting;

static void free_waiting(void) {
    if (waiting.count) check_release(waiting.pool, CALL(vkFreeDescriptorSets, device, waiting.pool->handle, waiting.count, waiting.sets));
    waiting.count = 0;
}

/* Frees up to `amount` sets of a group, `batch` to a call. The last batch may be left waiting. */
static void free_sets(Group *group, Pick pick, uint64_t amount, uint32_t batch, Random *random) {
    if (pick == EVERY_OTHER) compact(group);
    for (uint64_t i = 0; i < amount && group->size; i++) {
        size_t at = pick == EVERY_OTHER ? 2 * i : choose(group, pick, random);
        Set *set = &group->sets[at];
        if (set->pool != waiting.pool) free_waiting();
        waiting.pool = set->pool;
        waiting.sets[waiting.count++] = set->handle;
        for (int b = 0; b < BUDGETS; b++) set->pool->now.used[b] -= set->cost.of[b];
        set->pool->now.freed = 1;
        set->pool = NULL;
        group->size--;
        if (waiting.count == batch) free_waiting();
    }
}

//// churn
/* One round: draws a layout, frees until it would fit under the occupancy, and asks for it. */
static void churn(Pool *pool, const Want *wants, const double *weights, size_t kinds, double occupancy, Pick pick, Random random[2]) {
    double total = 0, reached = weights[0];
    size_t kind = 0;
    for (size_t i = 0; i < kinds; i++) total += weights[i];
    double draw = kinds > 1 ? fraction(&random[0]) * total : 0;
    while (kind < kinds - 1 && draw >= reached) reached += weights[++kind];
    const Want *want = &wants[kind];
    for (int b = 0; b < BUDGETS; b++) {
        if (!want->cost.of[b] || !pool->capacity[b]) continue;
        while (want->group->size && pool->now.used[b] + want->cost.of[b] > pool->capacity[b] * occupancy + 1e-6) {
            free_sets(want->group, pick, 1, 1, &random[1]);
        }
    }
    if (!allocate(pool, want, 1, 0, 1)) free_sets(want->group, pick, 1, 1, &random[1]);
}
