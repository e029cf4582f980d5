/* The built-in scenario `threads`, from bare C: each thread fills and resets a pool of its own.
 * Prints the speed-up of two threads over one: first with a shared layout, then with a layout per thread. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <vulkan/vulkan.h>

#define THREADS 2
#define SETS 500
#define TURNS 9
#define ROUND_SECONDS 0.03
#define MUST(call) do { if ((call) != VK_SUCCESS) { fputs(#call " failed\n", stderr); exit(1); } } while (0)

enum { ONE, SHARED, OWN, KINDS };

static VkDevice device;
static VkDescriptorSetLayout shared_layout;
static pthread_barrier_t barrier;
/* Calls per second. */
static double rates[TURNS][KINDS][THREADS];

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static VkDescriptorSetLayout create_layout(void) {
    VkDescriptorSetLayoutCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 1,
        .pBindings = &(VkDescriptorSetLayoutBinding){ 0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1, VK_SHADER_STAGE_ALL, NULL },
    };
    VkDescriptorSetLayout layout;
    MUST(vkCreateDescriptorSetLayout(device, &info, NULL, &layout));
    return layout;
}

static double round_on(VkDescriptorPool pool, VkDescriptorSetLayout layout) {
    VkDescriptorSetAllocateInfo request = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
        .descriptorPool = pool, .descriptorSetCount = 1, .pSetLayouts = &layout,
    };
    VkDescriptorSet set;
    double start = now(), elapsed, calls = 0;
    do {
        for (int i = 0; i < SETS; i++) MUST(vkAllocateDescriptorSets(device, &request, &set));
        MUST(vkResetDescriptorPool(device, pool, 0));
        calls += SETS + 1;
    } while ((elapsed = now() - start) < ROUND_SECONDS);
    return calls / elapsed;
}

static void *take_turns(void *argument) {
    int thread = *(int *)argument;
    VkDescriptorSetLayout own_layout = create_layout();
    VkDescriptorPoolCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, .maxSets = SETS,
        .poolSizeCount = 1, .pPoolSizes = &(VkDescriptorPoolSize){ VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, SETS },
    };
    VkDescriptorPool pool;
    MUST(vkCreateDescriptorPool(device, &info, NULL, &pool));
    for (int turn = 0; turn < TURNS; turn++) {
        for (int kind = 0; kind < KINDS; kind++) {
            pthread_barrier_wait(&barrier);
            if (kind == ONE && thread != turn % THREADS) continue;
            rates[turn][kind][thread] = round_on(pool, kind == OWN ? own_layout : shared_layout);
        }
    }
    return NULL;
}

static double total(const double rate[THREADS]) {
    double sum = 0;
    for (int thread = 0; thread < THREADS; thread++) sum += rate[thread];
    return sum;
}

static int by_size(const void *a, const void *b) {
    double difference = *(const double *)a - *(const double *)b;
    return (difference > 0) - (difference < 0);
}

static double median_speedup(int kind) {
    double speedups[TURNS];
    for (int turn = 0; turn < TURNS; turn++) speedups[turn] = total(rates[turn][kind]) / total(rates[turn][ONE]);
    qsort(speedups, TURNS, sizeof *speedups, by_size);
    return speedups[TURNS / 2];
}

int main(void) {
    VkInstance instance;
    VkPhysicalDevice gpu;
    MUST(vkCreateInstance(&(VkInstanceCreateInfo){
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pApplicationInfo = &(VkApplicationInfo){ .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3 },
    }, NULL, &instance));
    MUST(vkEnumeratePhysicalDevices(instance, &(uint32_t){ 1 }, &gpu));
    MUST(vkCreateDevice(gpu, &(VkDeviceCreateInfo){
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &(VkDeviceQueueCreateInfo){
            .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){ 0 },
        },
    }, NULL, &device));
    shared_layout = create_layout();

    pthread_t threads[THREADS];
    int numbers[THREADS];
    pthread_barrier_init(&barrier, NULL, THREADS);
    for (int i = 0; i < THREADS; i++) {
        numbers[i] = i;
        if (pthread_create(&threads[i], NULL, take_turns, &numbers[i]) != 0) return 1;
    }
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    printf("result %.2f %.2f\n", median_speedup(SHARED), median_speedup(OWN));
    return 0;
}
