/* Makes every call that the capture readers decode, with every struct that they read. It runs on radv-22. */
#include <stdlib.h>
#include <vulkan/vulkan.h>

#define MUST(call) do { if ((call) < 0) exit(3); } while (0)
#define INFO(type) .sType = VK_STRUCTURE_TYPE_##type
#define TYPE(name) VK_DESCRIPTOR_TYPE_##name
#define COMMAND(name) ((PFN_##name)vkGetDeviceProcAddr(device, #name))

static void *allocate(void *user, size_t size, size_t align, VkSystemAllocationScope scope) { return (void)user, (void)align, (void)scope, malloc(size); }
static void *reallocate(void *user, void *old, size_t size, size_t align, VkSystemAllocationScope scope) { return (void)user, (void)align, (void)scope, realloc(old, size); }
static void release(void *user, void *memory) { (void)user, free(memory); }

int main(void) {
    VkApplicationInfo app = { INFO(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_3 };
    VkInstanceCreateInfo instance_info = { INFO(INSTANCE_CREATE_INFO), NULL, 0, &app, 0, NULL, 1, (const char *[]){ "VK_EXT_debug_utils" } };
    VkInstance instance;
    VkPhysicalDevice gpu;
    VkDevice device;
    MUST(vkCreateInstance(&instance_info, NULL, &instance));
    MUST(vkEnumeratePhysicalDevices(instance, &(uint32_t){ 1 }, &gpu));
    VkDeviceQueueCreateInfo queue = { INFO(DEVICE_QUEUE_CREATE_INFO), NULL, 0, 0, 1, &(float){ 1 } };
    VkDeviceCreateInfo device_info = { INFO(DEVICE_CREATE_INFO), NULL, 0, 1, &queue, 0, NULL, 2, (const char *[]){ "VK_EXT_mutable_descriptor_type", "VK_KHR_sampler_ycbcr_conversion" }, NULL };
    MUST(vkCreateDevice(gpu, &device_info, NULL, &device));

    VkSampler samplers[3];
    for (int i = 0; i < 3; i++) {
        VkSamplerYcbcrConversionCreateInfo format = { INFO(SAMPLER_YCBCR_CONVERSION_CREATE_INFO), .format = i ? VK_FORMAT_G8_B8R8_2PLANE_420_UNORM : VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM };
        VkSamplerYcbcrConversionInfo conversion = { INFO(SAMPLER_YCBCR_CONVERSION_INFO) };
        MUST((i ? COMMAND(vkCreateSamplerYcbcrConversionKHR) : vkCreateSamplerYcbcrConversion)(device, &format, NULL, &conversion.conversion));
        VkSamplerReductionModeCreateInfo reduction = { INFO(SAMPLER_REDUCTION_MODE_CREATE_INFO) };
        VkSamplerCustomBorderColorCreateInfoEXT border = { INFO(SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT) };
        conversion.pNext = i ? &reduction : NULL;
        MUST(vkCreateSampler(device, &(VkSamplerCreateInfo){ INFO(SAMPLER_CREATE_INFO), .pNext = i < 2 ? (void *)&conversion : &border }, NULL, &samplers[i]));
    }

    VkDescriptorSetLayoutBinding bindings[] = {
        { 0, TYPE(MUTABLE_EXT), 2, VK_SHADER_STAGE_ALL, NULL },
        { 1, TYPE(COMBINED_IMAGE_SAMPLER), 1, VK_SHADER_STAGE_FRAGMENT_BIT, &samplers[0] },
        { 2, TYPE(COMBINED_IMAGE_SAMPLER), 1, VK_SHADER_STAGE_FRAGMENT_BIT, &samplers[1] },
        { 3, TYPE(SAMPLER), 1, VK_SHADER_STAGE_ALL_GRAPHICS, &samplers[2] },
        { 5, TYPE(INLINE_UNIFORM_BLOCK), 16, VK_SHADER_STAGE_COMPUTE_BIT, NULL },
        { 9, TYPE(SAMPLED_IMAGE), 100, VK_SHADER_STAGE_ALL, NULL },
    };
    VkMutableDescriptorTypeListEXT lists[6] = { { 2, (VkDescriptorType[]){ TYPE(SAMPLED_IMAGE), TYPE(STORAGE_BUFFER) } } };
    VkMutableDescriptorTypeCreateInfoEXT mutable_info = { INFO(MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO_EXT), NULL, 6, lists };
    VkDescriptorSetLayoutBindingFlagsCreateInfo flags = { INFO(DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO), &mutable_info, 6, (VkDescriptorBindingFlags[]){ 0, 0, 0, 0, 0, 13 } };
    VkDescriptorSetLayout layouts[2];
    MUST(vkCreateDescriptorSetLayout(device, &(VkDescriptorSetLayoutCreateInfo){ INFO(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), &flags, 2, 6, bindings }, NULL, &layouts[0]));
    MUST(vkCreateDescriptorSetLayout(device, &(VkDescriptorSetLayoutCreateInfo){ INFO(DESCRIPTOR_SET_LAYOUT_CREATE_INFO) }, NULL, &layouts[1]));

    VkAllocationCallbacks callbacks = { NULL, allocate, reallocate, release, NULL, NULL };
    VkDescriptorPoolSize sizes[] = { { TYPE(MUTABLE_EXT), 2 }, { TYPE(COMBINED_IMAGE_SAMPLER), 5 }, { TYPE(SAMPLER), 1 }, { TYPE(INLINE_UNIFORM_BLOCK), 64 }, { TYPE(SAMPLED_IMAGE), 200 } };
    mutable_info.mutableDescriptorTypeListCount = 5;
    VkDescriptorPoolInlineUniformBlockCreateInfo inline_info = { INFO(DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO), &mutable_info, 1 };
    VkDescriptorPool pool;
    MUST(vkCreateDescriptorPool(device, &(VkDescriptorPoolCreateInfo){ INFO(DESCRIPTOR_POOL_CREATE_INFO), &inline_info, 3, 2, 5, sizes }, &callbacks, &pool));
    COMMAND(vkSetDebugUtilsObjectNameEXT)(device, &(VkDebugUtilsObjectNameInfoEXT){ INFO(DEBUG_UTILS_OBJECT_NAME_INFO_EXT), NULL, VK_OBJECT_TYPE_DESCRIPTOR_POOL, (uint64_t)pool, "caf\xc3\xa9" });

    VkDescriptorSet sets[3] = { 0 }, extra;
    VkDescriptorSetVariableDescriptorCountAllocateInfo counts = { INFO(DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO), NULL, 2, (uint32_t[]){ 7, 0 } };
    MUST(vkAllocateDescriptorSets(device, &(VkDescriptorSetAllocateInfo){ INFO(DESCRIPTOR_SET_ALLOCATE_INFO), &counts, pool, 2, layouts }, sets));
    for (int i = 0; i < 50; i++) vkAllocateDescriptorSets(device, &(VkDescriptorSetAllocateInfo){ INFO(DESCRIPTOR_SET_ALLOCATE_INFO), NULL, pool, 1, &layouts[1] }, &extra);
    vkFreeDescriptorSets(device, pool, 2, sets + 1);
    vkResetDescriptorPool(device, pool, 0);
    vkDestroyDescriptorSetLayout(device, layouts[1], NULL);
    vkDestroyDescriptorPool(device, pool, &callbacks);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return 0;
}
