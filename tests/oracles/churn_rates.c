/* Churns the pool and mix of tests/cases/churn/straight-at-88.yaml on the first device. It shares
 * no code with poolscope, and has another random generator, so only its rates can agree.
 *
 * Usage: churn_rates OCCUPANCY_PERCENT SEEDS ROUNDS
 * For each seed it prints one line: the attempts and the failures of small, medium and large. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#define STYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define MUST(call) do { if ((call) < 0) fprintf(stderr, "%s failed\n", #call), exit(1); } while (0)

enum { MAX_SETS = 1024, DESCRIPTORS = 4096, LAYOUTS = 3 };
static const uint32_t SIZES[LAYOUTS] = { 1, 6, 40 };
/* The weights 6, 3 and 1, as ten equally likely entries. */
static const int MIX[10] = { 0, 0, 0, 0, 0, 0, 1, 1, 1, 2 };

static VkDevice device;
static VkDescriptorSetLayout layouts[LAYOUTS];
static VkDescriptorPool pool;
static struct { VkDescriptorSet handle; uint32_t size; } live[MAX_SETS];
static uint32_t live_sets, live_descriptors;
static uint64_t random_state;

/* A 64-bit linear congruential generator, of which only the high bits are used. */
static uint32_t random_below(uint32_t bound) {
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)((random_state >> 32) * bound >> 32);
}

static void free_random_set(void) {
    if (live_sets == 0) return;
    uint32_t chosen = random_below(live_sets);
    MUST(vkFreeDescriptorSets(device, pool, 1, &live[chosen].handle));
    live_descriptors -= live[chosen].size;
    live[chosen] = live[--live_sets];
}

static void churn(uint32_t percent, int rounds) {
    VkDescriptorPoolCreateInfo pool_info = {
        STYPE(DESCRIPTOR_POOL_CREATE_INFO),
        .flags = VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT,
        .maxSets = MAX_SETS,
        .poolSizeCount = 1,
        .pPoolSizes = &(VkDescriptorPoolSize){ VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, DESCRIPTORS },
    };
    MUST(vkCreateDescriptorPool(device, &pool_info, NULL, &pool));
    live_sets = live_descriptors = 0;

    int attempts[LAYOUTS] = { 0 }, failures[LAYOUTS] = { 0 };
    while (rounds-- > 0) {
        int layout = MIX[random_below(10)];
        while (live_sets > 0 && (100 * (live_sets + 1) > percent * MAX_SETS ||
                                 100 * (live_descriptors + SIZES[layout]) > percent * DESCRIPTORS)) {
            free_random_set();
        }
        VkDescriptorSetAllocateInfo info = {
            STYPE(DESCRIPTOR_SET_ALLOCATE_INFO),
            .descriptorPool = pool,
            .descriptorSetCount = 1,
            .pSetLayouts = &layouts[layout],
        };
        attempts[layout]++;
        if (vkAllocateDescriptorSets(device, &info, &live[live_sets].handle) == VK_SUCCESS) {
            live_descriptors += live[live_sets++].size = SIZES[layout];
        } else {
            failures[layout]++;
            free_random_set();
        }
    }
    vkDestroyDescriptorPool(device, pool, NULL);
    printf("counts:");
    for (int i = 0; i < LAYOUTS; i++) printf(" %d %d", attempts[i], failures[i]);
    printf("\n");
}

int main(int argc, char **argv) {
    if (argc != 4) return 2;
    VkInstanceCreateInfo instance_info = {
        STYPE(INSTANCE_CREATE_INFO),
        .pApplicationInfo = &(VkApplicationInfo){ STYPE(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_1 },
    };
    VkInstance instance;
    VkPhysicalDevice gpu;
    MUST(vkCreateInstance(&instance_info, NULL, &instance));
    MUST(vkEnumeratePhysicalDevices(instance, &(uint32_t){ 1 }, &gpu));
    VkDeviceQueueCreateInfo queue = { STYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &(float){ 0 } };
    VkDeviceCreateInfo device_info = { STYPE(DEVICE_CREATE_INFO), .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue };
    MUST(vkCreateDevice(gpu, &device_info, NULL, &device));

    for (int i = 0; i < LAYOUTS; i++) {
        VkDescriptorSetLayoutBinding binding = { 0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, SIZES[i], VK_SHADER_STAGE_ALL, NULL };
        VkDescriptorSetLayoutCreateInfo info = { STYPE(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), .bindingCount = 1, .pBindings = &binding };
        MUST(vkCreateDescriptorSetLayout(device, &info, NULL, &layouts[i]));
    }
    for (int seed = 1; seed <= atoi(argv[2]); seed++) {
        random_state = seed * 0xd1342543de82ef95u;
        churn(atoi(argv[1]), atoi(argv[3]));
    }
    return 0;
}
