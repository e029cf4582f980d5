#define _POSIX_C_SOURCE 200809L
#include <signal.h> //: crash
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h> //: overrun
#include <vulkan/vulkan.h>
//if portable crash
#ifdef _WIN32
#define SIGBUS SIGSEGV
#define SIGALRM SIGSEGV //: hang
#define alarm(seconds) //: hang
#else //: hang
#include <unistd.h> //: hang
#endif
//end
#include <unistd.h> //: hang !portable

#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define NEED(ok) if (!(ok)) fprintf(stderr, "cannot run: %s\n", #ok), _Exit(3)
//if setLimit
#define CHECK(ok, what) if (!(ok)) { NEED(!over_set_limit); \
    fprintf(stderr, "step %s: FAULT: %s (last VkResult: %d)\n", step, what, result), _Exit(1); }
//end
//if !setLimit
#define CHECK(ok, what) if (!(ok)) \
    fprintf(stderr, "step %s: FAULT: %s (last VkResult: %d)\n", step, what, result), _Exit(1)
//end
#define WATCH(call) do { in_pool_call = 1; alarm($HANG_SECONDS); call; in_pool_call = 0; } while (0) //: hang
#define WATCH(call) do { in_pool_call = 1; call; in_pool_call = 0; } while (0) //: watches !hang

static VkDevice device;
static VkDescriptorPool pool;
static VkResult result;
static const char *volatile step = "set-up";
static volatile int in_pool_call; //: watches
static unsigned fail_countdown, injected; /* host allocations until one is made to fail; whether one failed */ //: injects
$EXEMPTIONS

//if crash
static void on_signal(int number) {
    NEED(shim_bytes_left > 0); //: shimLimit
    NEED(in_pool_call); //: !stageLimit
    NEED(in_pool_call && !over_stage_limit); //: stageLimit
    CHECK(0, number == SIGALRM ? "a pool call has not returned" : "a pool call crashed"); //: hang
    CHECK(0, number == SIGABRT ? "a pool call aborted" : "a pool call crashed"); //: !hang
}
//end

$CALLBACKS

//if allocates
/* One set to allocate. `cost` is its use of: $LIMIT_NAMES. */ //: tracksLimits
typedef struct { $REQUEST_MEMBERS } Request;
//end
//if history
/* The pool's history since its creation or reset, which decides what the specification guarantees. */
static struct History { $HISTORY_MEMBERS } history;
//end
static struct { $KEPT_MEMBERS } kept[$MAX_KEPT]; /* live sets, oldest first */ //: frees
static uint32_t live; //: frees !random
//if random
static uint32_t live, start, end; /* live sets have slots in [start, end); freed sets leave gaps */

static void close_gaps(void) {
    for (start = end = 0; end < live; end++) kept[end].slot = end;
}

static uint32_t pick_random(uint32_t *state) {
    if (end - start > 3 * live) close_gaps();
    for (;;) {
        uint32_t bits = *state += 0x9e3779b9u;
        bits = (bits ^ bits >> 16) * 0x85ebca6bu;
        bits = (bits ^ bits >> 13) * 0xc2b2ae35u;
        uint32_t slot = start + ((uint64_t)(bits ^ bits >> 16) * (end - start) >> 32);
        for (uint32_t at = 0; at < live; at++) if (kept[at].slot == slot) return at;
    }
}
//end

//if allocates
$CREATE_LAYOUT

/* Allocates `count` sets in one call, cycling through `list` from index `first`. */ //: lists
static int allocate(uint32_t count, const Request *list, int length, uint64_t first$KEEP) { //: lists
static int allocate(uint32_t count, const Request *request$KEEP) { //: !lists
    static VkDescriptorSetLayout layouts[$MAX_BATCH];
    static VkDescriptorSet sets[$MAX_BATCH];
    static uint32_t counts[$MAX_BATCH]; //: counts
    if (!pool) return 0; //: poolMayBeNull
    struct History after = history; //: history
    for (uint32_t i = 0; i < count; i++) {
        const Request *request = &list[(first + i) % length]; //: lists
        layouts[i] = request->layout;
        counts[i] = request->count; //: counts
        for (int k = 0; k < $LIMIT_COUNT; k++) after.used[k] += request->cost[k]; //: tracksLimits
        after.shapes |= request->shape; //: shapes
    }
//if counts
    VkDescriptorSetVariableDescriptorCountAllocateInfo variable = {
        STYPE(DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO), NULL, count, counts };
//end
    VkDescriptorSetAllocateInfo info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, $NEXT, pool, count, layouts };
    memset(sets, 0xff, count * sizeof *sets); //: handles
    injected = 0; //: injects
    WATCH(result = vkAllocateDescriptorSets(device, &info, sets)); //: watches
    result = vkAllocateDescriptorSets(device, &info, sets); //: !watches
$EXCEEDS //: tracksLimits
//if afterSuccess
    if (result == VK_SUCCESS) {
        history = after; //: history !tracksLimits
        history = after, history.overcommitted |= exceeds; //: tracksLimits
        for (uint32_t i = 0; ${KEEP_IF}i < count; i++) { //: frees
            if (end > 2 * live + 8) close_gaps(); //: random
            kept[live].slot = end++; //: random
            kept[live].request = $REQUEST; //: frees tracksLimits
            kept[live++].set = sets[i]; //: frees
        } //: frees
        return 1;
    }
//end
    for (uint32_t i = 0; ${KEEP_IF}!result && i < count; i++) kept[live++].set = sets[i]; //: frees !afterSuccess
    if (result == VK_SUCCESS) return 1; //: !afterSuccess afterFailure
    for (uint32_t i = 0; i < count; i++) CHECK(!sets[i], "a handle is not VK_NULL_HANDLE"); //: handles
    int may_fragment = history.freed && (after.shapes & (after.shapes - 1)); /* set sizes differ */ //: shapes
    int guaranteed = $GUARANTEED; //: tracksGuarantee
    int no_mem = result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY; //: acceptsNoMemory
    CHECK(!guaranteed || !injected || result == VK_ERROR_OUT_OF_HOST_MEMORY, "wrong error code"); //: injectedCode
    CHECK(!guaranteed || no_mem, "an allocation that is guaranteed to succeed failed"); //: guarantee
    int tolerated = $TOLERATED; //: codeExceptions
    CHECK($RIGHT_CODE, "wrong error code"); //: code
    if (count > 1) history.freed = 1, history.shapes = after.shapes; /* a rollback frees sets */ //: rollbacks shapes
    if (count > 1) history.freed = 1; /* A driver rolls back a failed batch by freeing its sets. */ //: rollbacks !shapes
    return 0; //: afterFailure
    return result == VK_SUCCESS; //: !afterFailure
}
//end

//if frees
enum Pick { $PICKS };
static void free_sets(uint32_t amount, enum Pick pick, uint32_t batch$STATE) {
    static VkDescriptorSet sets[$MAX_FREED];
    if (pick == EVERY_OTHER) close_gaps(); //: random
    for (uint32_t i = 0, count = 0; i < amount && live; i++) {
        uint32_t at = pick == OLDEST ? 0 : pick == NEWEST ? live - 1 : i; //: !random
        uint32_t at = state ? pick_random(state) : pick == OLDEST ? 0 : pick == NEWEST ? live - 1 : i; //: random
        if (pick == OLDEST) start = kept[at].slot + 1; //: random
        if (pick == NEWEST) end = kept[at].slot; //: random
        sets[count++] = kept[at].set;
        for (int k = 0; k < $LIMIT_COUNT; k++) history.used[k] -= kept[at].request.cost[k]; //: tracksLimits
        history.freed = 1; //: tracksFrees
        memmove(&kept[at], &kept[at + 1], (--live - at) * sizeof *kept);
        if (count < batch && i + 1 < amount && live) continue;
        WATCH(CHECK(vkFreeDescriptorSets(device, pool, count, sets) == VK_SUCCESS, "free failed")); //: watches
        CHECK(vkFreeDescriptorSets(device, pool, count, sets) == VK_SUCCESS, "free failed"); //: !watches
        count = 0;
    }
}
//end

int main(int argc, char **argv) {
//if crash
    const int signals[] = { SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGALRM }; //: hang
    const int signals[] = { SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL }; //: !hang
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) signal(signals[i], on_signal);
//end
$INSTANCE_INFO
    VkInstance instance;
    VkPhysicalDevice gpus[64];
    VkPhysicalDeviceProperties gpu;
    uint32_t count = 64, index = 0;
    NEED(argc < 2 || sscanf(argv[1], "%u", &index) == 1);
    NEED(vkCreateInstance(&instance_info, NULL, &instance) == VK_SUCCESS);
    NEED(vkEnumeratePhysicalDevices(instance, &count, gpus) == VK_SUCCESS && index < count);
    vkGetPhysicalDeviceProperties(gpus[index], &gpu);
    fprintf(stderr, "device %u: %s\n", index, gpu.deviceName);
    NEED(gpu.apiVersion >= VK_API_VERSION_1_1);
    VkDeviceQueueCreateInfo queue = { STYPE(DEVICE_QUEUE_CREATE_INFO), 0, 0, 0, 1, &(float){ 0 } };
$MAIN
    puts("No driver bug was observed.");
}
