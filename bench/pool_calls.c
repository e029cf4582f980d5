/* A program that does nothing but pool calls, for timing `stress` beside the validation layer.
 *   batches N    allocates N sets one at a time, and frees them in batches of 1,000
 *   churn N LIVE keeps LIVE sets of three sizes, and replaces a random one N times
 *   idle MS      makes one set, and sleeps
 * It prints the seconds that this took, and the CPU seconds and peak KiB of its parent. */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

#define MUST(call) do { if ((call) < 0) { fputs(#call " failed\n", stderr); exit(3); } } while (0)
#define INFO(type) .sType = VK_STRUCTURE_TYPE_##type

static VkDevice device;
static VkDescriptorPool pool;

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

static VkDescriptorSetLayout make_layout(uint32_t count) {
    VkDescriptorSetLayoutBinding binding = { 0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, count, VK_SHADER_STAGE_FRAGMENT_BIT, NULL };
    VkDescriptorSetLayout layout;
    MUST(vkCreateDescriptorSetLayout(device, &(VkDescriptorSetLayoutCreateInfo){ INFO(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), NULL, 0, 1, &binding }, NULL, &layout));
    return layout;
}

static void take(VkDescriptorSetLayout layout, VkDescriptorSet *set) {
    MUST(vkAllocateDescriptorSets(device, &(VkDescriptorSetAllocateInfo){ INFO(DESCRIPTOR_SET_ALLOCATE_INFO), NULL, pool, 1, &layout }, set));
}

int main(int argc, char **argv) {
    if (argc < 3) return 2;
    uint32_t count = atoi(argv[2]), live = argc > 3 ? atoi(argv[3]) : 1000;
    VkApplicationInfo app = { INFO(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_1 };
    VkInstance instance;
    VkPhysicalDevice gpu;
    MUST(vkCreateInstance(&(VkInstanceCreateInfo){ INFO(INSTANCE_CREATE_INFO), .pApplicationInfo = &app }, NULL, &instance));
    MUST(vkEnumeratePhysicalDevices(instance, &(uint32_t){ 1 }, &gpu));
    VkDeviceQueueCreateInfo queue = { INFO(DEVICE_QUEUE_CREATE_INFO), NULL, 0, 0, 1, &(float){ 1 } };
    MUST(vkCreateDevice(gpu, &(VkDeviceCreateInfo){ INFO(DEVICE_CREATE_INFO), .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue }, NULL, &device));
    VkDescriptorSetLayout layouts[] = { make_layout(1), make_layout(2), make_layout(3) };
    VkDescriptorPoolSize size = { VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 4 * live };
    MUST(vkCreateDescriptorPool(device, &(VkDescriptorPoolCreateInfo){ INFO(DESCRIPTOR_POOL_CREATE_INFO), NULL, VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT, live, 1, &size }, NULL, &pool));
    VkDescriptorSet *sets = calloc(live, sizeof *sets);

    int churns = !strcmp(argv[1], "churn");
    for (uint32_t i = 0; i < (churns ? live : 1); i++) take(layouts[rand() % 3], &sets[i]);
    if (!churns) MUST(vkResetDescriptorPool(device, pool, 0));
    double start = now(), cpu = parent_cpu_seconds();
    if (churns) {
        for (uint32_t i = 0; i < count; i++) {
            VkDescriptorSet *set = &sets[rand() % live];
            MUST(vkFreeDescriptorSets(device, pool, 1, set));
            take(layouts[rand() % 3], set);
        }
    } else if (!strcmp(argv[1], "batches")) {
        for (uint32_t i = 0; i < count; i++) {
            take(layouts[0], &sets[i % live]);
            if (i % live == live - 1) MUST(vkFreeDescriptorSets(device, pool, live, sets));
        }
    } else nanosleep(&(struct timespec){ count / 1000, count % 1000 * 1000000L }, NULL);
    printf("%f %f %ld\n", now() - start, parent_cpu_seconds() - cpu, parent_peak_kib());
    vkDestroyDescriptorPool(device, pool, NULL);
    for (int i = 0; i < 3; i++) vkDestroyDescriptorSetLayout(device, layouts[i], NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    free(sets);
    return 0;
}
