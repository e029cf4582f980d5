/* A stand-in for a renderer with three allocators, which passes any one run of `stress`. It needs no
 * display. Its arena grows, its bloom pass has an exact pool, and its materials have a bug. */
#include <stdlib.h>
#include <vulkan/vulkan.h>

#define INFO(type) .sType = VK_STRUCTURE_TYPE_##type

static VkDevice device;
static VkDescriptorSetLayout layout;
static VkSampler sampler;

static VkDescriptorPool make_pool(uint32_t sets) {
    VkDescriptorPoolSize size = { VK_DESCRIPTOR_TYPE_SAMPLER, sets };
    VkDescriptorPoolCreateInfo info = { INFO(DESCRIPTOR_POOL_CREATE_INFO), NULL, 0, sets, 1, &size };
    VkDescriptorPool pool;
    if (vkCreateDescriptorPool(device, &info, NULL, &pool) < 0) exit(1);
    return pool;
}

static VkResult take(VkDescriptorPool pool, VkDescriptorSet *set) {
    VkDescriptorSetAllocateInfo info = { INFO(DESCRIPTOR_SET_ALLOCATE_INFO), NULL, pool, 1, &layout };
    return vkAllocateDescriptorSets(device, &info, set);
}

static void fill(VkDescriptorSet set) {
    VkDescriptorImageInfo image = { .sampler = sampler };
    VkWriteDescriptorSet write = { INFO(WRITE_DESCRIPTOR_SET), .dstSet = set, .descriptorCount = 1, .pImageInfo = &image };
    vkUpdateDescriptorSets(device, 1, &write, 0, NULL);
}

static VkDescriptorPool arena[64], materials;
static int current;

static void draw_mesh(void) {
    VkDescriptorSet set;
    for (;; current++) {
        if (!arena[current]) arena[current] = make_pool(256);
        if (take(arena[current], &set) == VK_SUCCESS) break;
    }
    fill(set);
}

static void load_material(void) {
    VkDescriptorSet set;
    VkDescriptorPool pool = materials;
    if (take(pool, &set) != VK_SUCCESS) {
        materials = make_pool(4096);
        if (take(pool, &set) != VK_SUCCESS) abort();
    }
    fill(set);
}

static void init_bloom(void) {
    VkDescriptorPool pool = make_pool(5);
    VkDescriptorSet set;
    for (int level = 0; level < 5; level++, fill(set)) take(pool, &set);
}

int main(void) {
    VkInstance instance;
    VkPhysicalDevice gpu;
    VkQueue queue;
    if (vkCreateInstance(&(VkInstanceCreateInfo){ INFO(INSTANCE_CREATE_INFO) }, NULL, &instance) < 0) return 1;
    if (vkEnumeratePhysicalDevices(instance, &(uint32_t){ 1 }, &gpu) < 0) return 1;
    VkDeviceQueueCreateInfo one = { INFO(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &(float){ 0 } };
    VkDeviceCreateInfo info = { INFO(DEVICE_CREATE_INFO), .queueCreateInfoCount = 1, .pQueueCreateInfos = &one };
    if (vkCreateDevice(gpu, &info, NULL, &device) < 0) return 1;
    vkGetDeviceQueue(device, 0, 0, &queue);
    vkCreateSampler(device, &(VkSamplerCreateInfo){ INFO(SAMPLER_CREATE_INFO) }, NULL, &sampler);
    VkDescriptorSetLayoutBinding binding = { 0, VK_DESCRIPTOR_TYPE_SAMPLER, 1, VK_SHADER_STAGE_ALL, NULL };
    VkDescriptorSetLayoutCreateInfo bindings = { INFO(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), NULL, 0, 1, &binding };
    vkCreateDescriptorSetLayout(device, &bindings, NULL, &layout);

    init_bloom();
    materials = make_pool(4096);
    for (int i = 0; i < 300; i++) load_material();
    for (int frame = 0; frame < 120; frame++) {
        for (int i = current = 0; arena[i]; i++) vkResetDescriptorPool(device, arena[i], 0);
        for (int mesh = 0; mesh < 400; mesh++) draw_mesh();
        vkQueueSubmit(queue, 1, &(VkSubmitInfo){ INFO(SUBMIT_INFO) }, VK_NULL_HANDLE);
        vkQueueWaitIdle(queue);
    }
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return 0;
}
