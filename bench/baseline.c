/* The same calls as the benchmark's scenarios, from bare C. Prints nanoseconds.
 *   baseline fill ROUNDS       per allocation: fill a pool of 1000 sets, then reset it
 *   baseline latency ROUNDS    the median time of an allocation in that fill, less the clock's overhead
 *   baseline churn CALLS       per allocation: the frees and allocations that the file lists */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <vulkan/vulkan.h>

#define SETS 1000
#define MUST(call) do { if ((call) != VK_SUCCESS) { fputs(#call " failed\n", stderr); exit(1); } } while (0)

static VkDevice device;
static VkDescriptorSetLayout layouts[2]; /* One has one uniform buffer, and the other has three. */
static VkDescriptorSet sets[SETS];
static VkDescriptorSetAllocateInfo request = {
    .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, .descriptorSetCount = 1, .pSetLayouts = layouts,
};

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1e9 + time.tv_nsec;
}

static void set_up(VkDescriptorPoolCreateFlags flags) {
    VkApplicationInfo app = { .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3 };
    VkInstanceCreateInfo instance_info = { .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &app };
    VkInstance instance;
    VkPhysicalDevice gpu;
    MUST(vkCreateInstance(&instance_info, NULL, &instance));
    MUST(vkEnumeratePhysicalDevices(instance, &(uint32_t){ 1 }, &gpu));
    VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){ 0 },
    };
    VkDeviceCreateInfo device_info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
    };
    MUST(vkCreateDevice(gpu, &device_info, NULL, &device));
    VkDescriptorSetLayoutBinding binding = { 0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1, VK_SHADER_STAGE_ALL, NULL };
    VkDescriptorSetLayoutCreateInfo layout_info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 1, .pBindings = &binding,
    };
    MUST(vkCreateDescriptorSetLayout(device, &layout_info, NULL, &layouts[0]));
    binding.descriptorCount = 3;
    MUST(vkCreateDescriptorSetLayout(device, &layout_info, NULL, &layouts[1]));
    VkDescriptorPoolCreateInfo pool_info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, .flags = flags, .maxSets = SETS,
        .poolSizeCount = 1, .pPoolSizes = &(VkDescriptorPoolSize){ VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, SETS },
    };
    MUST(vkCreateDescriptorPool(device, &pool_info, NULL, &request.descriptorPool));
}

static double fill(long rounds) {
    double start = now();
    for (long round = 0; round < rounds; round++) {
        for (int i = 0; i < SETS; i++) MUST(vkAllocateDescriptorSets(device, &request, sets));
        MUST(vkResetDescriptorPool(device, request.descriptorPool, 0));
    }
    return (now() - start) / rounds / SETS;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Each sample is the mean of this many consecutive calls, as in poolscope. */
#define RUN 8

static double latency(long rounds) {
    size_t count = rounds * SETS / RUN;
    double *samples = malloc(count * sizeof *samples), *next = samples;
    for (long round = 0; round < rounds; round++) {
        for (int i = 0; i < SETS; i += RUN) {
            double first = now(), second = now();
            for (int j = 0; j < RUN; j++) MUST(vkAllocateDescriptorSets(device, &request, sets));
            *next++ = ((now() - second) - (second - first)) / RUN;
        }
        MUST(vkResetDescriptorPool(device, request.descriptorPool, 0));
    }
    qsort(samples, count, sizeof *samples, ascending);
    return samples[count / 2];
}

/* A call is encoded as 4 times its index in `sets`, plus either the layout to allocate or FREE. */
#define FREE 2

static double churn(const char *path) {
    static uint16_t calls[1 << 25];
    FILE *file = fopen(path, "rb");
    size_t count = file ? fread(calls, sizeof *calls, 1 << 25, file) : 0, allocations = 0;
    double start = now();
    for (size_t i = 0; i < count; i++) {
        VkDescriptorSet *set = &sets[calls[i] / 4];
        if (calls[i] % 4 == FREE) {
            MUST(vkFreeDescriptorSets(device, request.descriptorPool, 1, set));
        } else {
            request.pSetLayouts = &layouts[calls[i] % 4];
            MUST(vkAllocateDescriptorSets(device, &request, set));
            allocations++;
        }
    }
    return (now() - start) / allocations;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    int churning = strcmp(argv[1], "churn") == 0;
    set_up(churning ? VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT : 0);
    double result = churning ? churn(argv[2]) : strcmp(argv[1], "fill") == 0 ? fill(atol(argv[2])) : latency(atol(argv[2]));
    printf("result %.1f\n", result);
    return 0;
}
