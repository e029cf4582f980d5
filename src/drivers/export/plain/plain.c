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
#define CHECK(ok, what) if (!(ok)) { NEED(!past_set_limit); \
    fprintf(stderr, "step %s: FAULT: %s (last VkResult: %d)\n", step, what, result), _Exit(1); }
//end
//if !setLimit
#define CHECK(ok, what) if (!(ok)) \
    fprintf(stderr, "step %s: FAULT: %s (last VkResult: %d)\n", step, what, result), _Exit(1)
//end
#define WATCH(call) do { inside = 1; alarm($HANG_SECONDS); call; inside = 0; } while (0) //: hang
#define WATCH(call) do { inside = 1; call; inside = 0; } while (0) //: watches !hang

static VkDevice device;
static VkDescriptorPool pool;
static VkResult result;
static const char *volatile step = "set-up";
static volatile int inside; /* a pool call has not returned */ //: watches
static unsigned fail_in, starved; /* host allocations until one is refused, and whether it was */ //: starving
$EXCUSES

//if crash
static void on_signal(int number) {
    NEED(shim_bytes_left > 0); //: shimLimit
    NEED(inside); //: !stageLimit
    NEED(inside && !past_stage_limit); //: stageLimit
    CHECK(0, number == SIGALRM ? "a pool call has not returned" : "a pool call crashed"); //: hang
    CHECK(0, number == SIGABRT ? "a pool call aborted" : "a pool call crashed"); //: !hang
}
//end

$CALLBACKS

//if allocates
/* One set to ask for. It `takes` from these budgets: $BUDGET_NAMES. */ //: budgets
typedef struct { $REQUEST_MEMBERS } Request;
//end
//if books
/* The pool's history since its creation or reset, which decides what is promised. */
static struct Books { $BOOKS_MEMBERS } books;
//end
static struct { $KEPT_MEMBERS } kept[$MAX_KEPT]; /* oldest first */ //: frees
static uint32_t live; //: frees !random
//if random
static uint32_t live, start, end; /* places are drawn from `start` up to `end`, with gaps */

static void close_gaps(void) {
    for (start = end = 0; end < live; end++) kept[end].place = end;
}

static uint32_t draw(uint32_t *state) {
    if (end - start > 3 * live) close_gaps();
    for (;;) {
        uint32_t bits = *state += 0x9e3779b9u;
        bits = (bits ^ bits >> 16) * 0x85ebca6bu;
        bits = (bits ^ bits >> 13) * 0xc2b2ae35u;
        uint32_t place = start + ((uint64_t)(bits ^ bits >> 16) * (end - start) >> 32);
        for (uint32_t at = 0; at < live; at++) if (kept[at].place == place) return at;
    }
}
//end

//if allocates
$CREATE_LAYOUT

/* One call for `count` sets, which go round `list` from `first` on. */ //: lists
static int allocate(uint32_t count, const Request *list, int length, uint64_t first$KEEP) { //: lists
static int allocate(uint32_t count, const Request *request$KEEP) { //: !lists
    static VkDescriptorSetLayout layouts[$MAX_BATCH];
    static VkDescriptorSet sets[$MAX_BATCH];
    static uint32_t counts[$MAX_BATCH]; //: counts
    if (!pool) return 0; //: poolMayLack
    struct Books after = books; //: books
    for (uint32_t i = 0; i < count; i++) {
        const Request *request = &list[(first + i) % length]; //: lists
        layouts[i] = request->layout;
        counts[i] = request->count; //: counts
        for (int b = 0; b < $BUDGETS; b++) after.used[b] += request->takes[b]; //: budgets
        after.shapes |= request->shape; //: shapes
    }
//if counts
    VkDescriptorSetVariableDescriptorCountAllocateInfo variable = {
        STYPE(DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO), NULL, count, counts };
//end
    VkDescriptorSetAllocateInfo info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, $NEXT, pool, count, layouts };
    memset(sets, 0xff, count * sizeof *sets); //: handles
    starved = 0; //: starving
    WATCH(result = vkAllocateDescriptorSets(device, &info, sets)); //: watches
    result = vkAllocateDescriptorSets(device, &info, sets); //: !watches
$OVER //: budgets
//if afterSuccess
    if (result == VK_SUCCESS) {
        books = after; //: books !budgets
        books = after, books.was_over |= over; //: budgets
        for (uint32_t i = 0; ${KEEP_IF}i < count; i++) { //: frees
            if (end > 2 * live + 8) close_gaps(); //: random
            kept[live].place = end++; //: random
            kept[live].request = $REQUEST; //: frees budgets
            kept[live++].set = sets[i]; //: frees
        } //: frees
        return 1;
    }
//end
    for (uint32_t i = 0; ${KEEP_IF}!result && i < count; i++) kept[live++].set = sets[i]; //: frees !afterSuccess
    if (result == VK_SUCCESS) return 1; //: !afterSuccess afterFailure
    for (uint32_t i = 0; i < count; i++) CHECK(!sets[i], "a handle is not VK_NULL_HANDLE"); //: handles
    int may_fragment = books.freed && (after.shapes & (after.shapes - 1)); /* unequal sets */ //: shapes
    int guaranteed = $GUARANTEED; //: promises
    int no_mem = result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY; //: judges
    CHECK(!guaranteed || !starved || result == VK_ERROR_OUT_OF_HOST_MEMORY, "the wrong code"); //: starvedCode
    CHECK(!guaranteed || no_mem, "a guaranteed request was refused"); //: guarantee
    int excused = $EXCUSE; //: excuses
    CHECK($RIGHT_CODE, "the wrong code"); //: code
    if (count > 1) books.freed = 1, books.shapes = after.shapes; /* undone by freeing */ //: rollbacks shapes
    if (count > 1) books.freed = 1; /* A driver undoes a failed batch by freeing. */ //: rollbacks !shapes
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
        uint32_t at = state ? draw(state) : pick == OLDEST ? 0 : pick == NEWEST ? live - 1 : i; //: random
        if (pick == OLDEST) start = kept[at].place + 1; //: random
        if (pick == NEWEST) end = kept[at].place; //: random
        sets[count++] = kept[at].set;
        for (int b = 0; b < $BUDGETS; b++) books.used[b] -= kept[at].request.takes[b]; //: budgets
        books.freed = 1; //: notesFrees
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
    puts("No fault of the driver's.");
}
