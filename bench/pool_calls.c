/* A program that does nothing but pool calls, for timing `stress` against the validation layer.
 *   batches N THREADS  allocates N sets one at a time, and frees them in batches of 1,000.
 *                      The threads share that work, each with its own pool and layout
 *   full-pools N       allocates N sets, 1,000 a frame, and changes pools when one of 400 sets is full
 *   churn N LIVE       keeps LIVE sets of three sizes, and replaces a random one N times
 *   draws N            records 1,000 draws, N times over
 *   idle MS            allocates one set, and sleeps
 * It prints three figures: the seconds that the work took, and its parent's CPU seconds and peak KiB.
 * For `draws`, the first is how much longer 1,000 draws took than 1,000 calls of another command. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

#define MUST(call) do { if ((call) < 0) { fputs(#call " failed\n", stderr); exit(3); } } while (0)
#define INFO(type) .sType = VK_STRUCTURE_TYPE_##type

enum { BATCH = 1000 };

static VkDevice device;
static VkDescriptorSetLayout layouts[3];
static uint32_t count;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static FILE *open_parent(const char *name) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", (int)getppid(), name);
    return fopen(path, "r");
}

static double parent_cpu_seconds(void) {
    long user = 0, system = 0;
    FILE *file = open_parent("stat");
    if (fscanf(file, "%*d (%*[^)]) %*c %*d %*d %*d %*d %*d %*u %*u %*u %*u %*u %ld %ld", &user, &system) != 2) exit(3);
    fclose(file);
    return (double)(user + system) / sysconf(_SC_CLK_TCK);
}

static long parent_peak_kib(void) {
    long peak = 0;
    char line[256];
    FILE *file = open_parent("status");
    while (fgets(line, sizeof line, file)) sscanf(line, "VmHWM: %ld", &peak);
    fclose(file);
    return peak;
}

static VkDescriptorSetLayout create_layout(uint32_t count) {
    VkDescriptorSetLayoutBinding binding = { 0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, count, VK_SHADER_STAGE_FRAGMENT_BIT, NULL };
    VkDescriptorSetLayout layout;
    MUST(vkCreateDescriptorSetLayout(device, &(VkDescriptorSetLayoutCreateInfo){ INFO(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), NULL, 0, 1, &binding }, NULL, &layout));
    return layout;
}

static VkDescriptorPool create_pool(VkDescriptorPoolCreateFlags flags, uint32_t sets) {
    VkDescriptorPoolSize size = { VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 4 * sets };
    VkDescriptorPool pool;
    MUST(vkCreateDescriptorPool(device, &(VkDescriptorPoolCreateInfo){ INFO(DESCRIPTOR_POOL_CREATE_INFO), NULL, flags, sets, 1, &size }, NULL, &pool));
    return pool;
}

static VkResult allocate(VkDescriptorPool pool, VkDescriptorSetLayout layout, VkDescriptorSet *set) {
    return vkAllocateDescriptorSets(device, &(VkDescriptorSetAllocateInfo){ INFO(DESCRIPTOR_SET_ALLOCATE_INFO), NULL, pool, 1, &layout }, set);
}

static void *allocate_batches(void *unused) {
    VkDescriptorPool pool = create_pool(VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT, BATCH);
    VkDescriptorSetLayout layout = create_layout(1);
    VkDescriptorSet sets[BATCH];
    for (uint32_t i = 0; i < count; i++) {
        MUST(allocate(pool, layout, &sets[i % BATCH]));
        if (i % BATCH == BATCH - 1) MUST(vkFreeDescriptorSets(device, pool, BATCH, sets));
    }
    vkDestroyDescriptorPool(device, pool, NULL);
    vkDestroyDescriptorSetLayout(device, layout, NULL);
    return unused;
}

static double batches(uint32_t thread_count) {
    double start = now();
    pthread_t threads[thread_count];
    count /= thread_count;
    for (uint32_t i = 1; i < thread_count; i++) pthread_create(&threads[i], NULL, allocate_batches, NULL);
    allocate_batches(NULL);
    for (uint32_t i = 1; i < thread_count; i++) pthread_join(threads[i], NULL);
    return now() - start;
}

/* Without `stress` no allocation fails, so the program then changes pools by counting its sets. */
static double full_pools(void) {
    enum { POOLS = 3, SETS = 400 };
    int is_stressed = getenv("POOLSCOPE_MAILBOXES") != NULL;
    double start = now();
    VkQueue queue;
    vkGetDeviceQueue(device, 0, 0, &queue);
    VkDescriptorPool pools[POOLS] = { create_pool(0, SETS), create_pool(0, SETS), create_pool(0, SETS) };
    for (uint32_t frame = 0; frame < count / BATCH; frame++) {
        VkDescriptorSet set;
        for (uint32_t i = 0, at = 0; i < BATCH; i++) {
            if (!is_stressed) at = i / SETS;
            if (allocate(pools[at], layouts[0], &set) < 0) MUST(allocate(pools[++at], layouts[0], &set));
        }
        MUST(vkQueueSubmit(queue, 0, NULL, VK_NULL_HANDLE));
        for (int i = 0; i < POOLS; i++) MUST(vkResetDescriptorPool(device, pools[i], 0));
    }
    for (int i = 0; i < POOLS; i++) vkDestroyDescriptorPool(device, pools[i], NULL);
    return now() - start;
}

static double churn(uint32_t live) {
    VkDescriptorPool pool = create_pool(VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT, live);
    VkDescriptorSet *sets = calloc(live, sizeof *sets);
    for (uint32_t i = 0; i < live; i++) MUST(allocate(pool, layouts[rand() % 3], &sets[i]));
    double start = now();
    for (uint32_t i = 0; i < count; i++) {
        VkDescriptorSet *set = &sets[rand() % live];
        MUST(vkFreeDescriptorSets(device, pool, 1, set));
        MUST(allocate(pool, layouts[rand() % 3], set));
    }
    double seconds = now() - start;
    vkDestroyDescriptorPool(device, pool, NULL);
    free(sets);
    return seconds;
}

/* Returns how much longer draws take than a command that the layer does not hook. The two alternate, because the
   machine's speed changes by more than the layer costs. They are never submitted, so they need no pipeline. */
static double draws(void) {
    VkCommandPool pool;
    VkCommandBuffer commands;
    MUST(vkCreateCommandPool(device, &(VkCommandPoolCreateInfo){ INFO(COMMAND_POOL_CREATE_INFO) }, NULL, &pool));
    MUST(vkAllocateCommandBuffers(device, &(VkCommandBufferAllocateInfo){ INFO(COMMAND_BUFFER_ALLOCATE_INFO), NULL, pool, 0, 1 }, &commands));
    double best[2] = { 1, 1 };
    for (uint32_t round = 0; round < 2 * count; round++) {
        int is_draw = round % 2;
        MUST(vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){ INFO(COMMAND_BUFFER_BEGIN_INFO) }));
        double start = now();
        if (is_draw) for (int i = 0; i < BATCH; i++) vkCmdDraw(commands, 3, 1, 0, 0);
        else for (int i = 0; i < BATCH; i++) vkCmdSetDepthBias(commands, 0, 0, 0);
        double seconds = now() - start;
        if (seconds < best[is_draw]) best[is_draw] = seconds;
        MUST(vkResetCommandPool(device, pool, 0));
    }
    vkDestroyCommandPool(device, pool, NULL);
    vkDestroyDescriptorPool(device, create_pool(0, 1), NULL);
    return best[1] - best[0];
}

static double idle(void) {
    VkDescriptorPool pool = create_pool(0, 1);
    MUST(allocate(pool, layouts[0], &(VkDescriptorSet){ 0 }));
    double start = now();
    nanosleep(&(struct timespec){ count / 1000, count % 1000 * 1000000L }, NULL);
    vkDestroyDescriptorPool(device, pool, NULL);
    return now() - start;
}

int main(int argc, char **argv) {
    if (argc < 3) return 2;
    count = atoi(argv[2]);
    uint32_t second = argc > 3 ? atoi(argv[3]) : 1;
    VkApplicationInfo app = { INFO(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_1 };
    VkInstance instance;
    VkPhysicalDevice gpu;
    MUST(vkCreateInstance(&(VkInstanceCreateInfo){ INFO(INSTANCE_CREATE_INFO), .pApplicationInfo = &app }, NULL, &instance));
    MUST(vkEnumeratePhysicalDevices(instance, &(uint32_t){ 1 }, &gpu));
    VkDeviceQueueCreateInfo queue = { INFO(DEVICE_QUEUE_CREATE_INFO), NULL, 0, 0, 1, &(float){ 1 } };
    MUST(vkCreateDevice(gpu, &(VkDeviceCreateInfo){ INFO(DEVICE_CREATE_INFO), .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue }, NULL, &device));
    for (uint32_t i = 0; i < 3; i++) layouts[i] = create_layout(i + 1);

    double cpu = parent_cpu_seconds();
    double seconds = !strcmp(argv[1], "batches") ? batches(second)
                     : !strcmp(argv[1], "full-pools") ? full_pools()
                     : !strcmp(argv[1], "churn") ? churn(second)
                     : !strcmp(argv[1], "draws") ? draws() : idle();
    printf("%.9f %f %ld\n", seconds, parent_cpu_seconds() - cpu, parent_peak_kib());
    for (int i = 0; i < 3; i++) vkDestroyDescriptorSetLayout(device, layouts[i], NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return 0;
}
