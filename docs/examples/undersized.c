/* A program with a pool that is too small: it was sized for the materials, and the user interface
 * was forgotten. Drivers that grow their pools hide that. */
#include <stdio.h>
#include <vulkan/vulkan.h>

#ifndef MAX_SETS
#define MAX_SETS 8
#define UNIFORM_BUFFERS 8
#define SAMPLERS 16
#endif

static VkDevice device;

static void name(VkObjectType type, uint64_t handle, const char *text) {
    VkDebugUtilsObjectNameInfoEXT info = { VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT, NULL, type, handle, text };
    ((PFN_vkSetDebugUtilsObjectNameEXT)vkGetDeviceProcAddr(device, "vkSetDebugUtilsObjectNameEXT"))(device, &info);
}

static VkDescriptorSetLayout layout(const char *text, uint32_t buffers, uint32_t samplers) {
    VkDescriptorSetLayoutBinding bindings[] = {
        { 0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, buffers, VK_SHADER_STAGE_FRAGMENT_BIT, NULL },
        { 1, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, samplers, VK_SHADER_STAGE_FRAGMENT_BIT, NULL },
    };
    VkDescriptorSetLayoutCreateInfo info = { VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL, 0, 2, bindings };
    VkDescriptorSetLayout made;
    vkCreateDescriptorSetLayout(device, &info, NULL, &made);
    name(VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, (uint64_t)made, text);
    return made;
}

int main(void) {
    VkApplicationInfo app = { .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_1 };
    VkInstanceCreateInfo instance_info = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pApplicationInfo = &app,
        .enabledExtensionCount = 1,
        .ppEnabledExtensionNames = (const char *[]){ VK_EXT_DEBUG_UTILS_EXTENSION_NAME },
    };
    VkInstance instance;
    VkPhysicalDevice gpu;
    if (vkCreateInstance(&instance_info, NULL, &instance) < 0) return 3;
    if (vkEnumeratePhysicalDevices(instance, &(uint32_t){ 1 }, &gpu) < 0) return 3;
    VkDeviceQueueCreateInfo queue = { VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, NULL, 0, 0, 1, &(float){ 1 } };
    VkDeviceCreateInfo device_info = { .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue };
    if (vkCreateDevice(gpu, &device_info, NULL, &device) < 0) return 3;

    VkDescriptorSetLayout material = layout("material", 1, 2), widget = layout("widget", 0, 1);
    VkDescriptorPoolSize sizes[] = {
        { VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, UNIFORM_BUFFERS },
        { VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, SAMPLERS },
    };
    VkDescriptorPoolCreateInfo pool_info = { VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, NULL, 0, MAX_SETS, 2, sizes };
    VkDescriptorPool pool;
    vkCreateDescriptorPool(device, &pool_info, NULL, &pool);
    name(VK_OBJECT_TYPE_DESCRIPTOR_POOL, (uint64_t)pool, "scene");

    int failed = 0;
    for (int i = 0; i < 11; i++) {
        VkDescriptorSetAllocateInfo info = { VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL, pool, 1, i < 8 ? &material : &widget };
        VkDescriptorSet set;
        failed += vkAllocateDescriptorSets(device, &info, &set) != VK_SUCCESS;
    }
    printf("%d allocations failed\n", failed);
    vkDestroyDescriptorPool(device, pool, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return failed > 0;
}
