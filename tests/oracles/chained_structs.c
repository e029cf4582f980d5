/*
 * Allocates a set with one two-plane YCbCr sampler from a pool that has one descriptor.
 * The first argument spells the sampler's pNext chain: c is the conversion, r a reduction mode,
 * b a border colour and m a component mapping. The second argument chains an unknown struct to the
 * "sampler", "layout", "pool" or "set". Or it is "conversion", which chains the mapping to the
 * conversion, or "allocator", which gives the sampler allocation callbacks. It runs on radv-22.
 */
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define MUST(call) do { if ((call) < 0) exit(3); } while (0)
#define INFO(type) .sType = VK_STRUCTURE_TYPE_##type

static void *allocate(void *user, size_t size, size_t align, VkSystemAllocationScope scope) { return (void)user, (void)align, (void)scope, malloc(size); }
static void *reallocate(void *user, void *old, size_t size, size_t align, VkSystemAllocationScope scope) { return (void)user, (void)align, (void)scope, realloc(old, size); }
static void release(void *user, void *memory) { (void)user, free(memory); }

int main(int argc, char **argv) {
    const char *option = argc > 2 ? argv[2] : "";
    VkBaseOutStructure unknown = { (VkStructureType)1000999000, NULL };
#define UNKNOWN_IF(target) (strcmp(option, target) == 0 ? &unknown : NULL)

    VkApplicationInfo app = { INFO(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_3 };
    VkInstance instance;
    VkPhysicalDevice gpu;
    VkDevice device;
    MUST(vkCreateInstance(&(VkInstanceCreateInfo){ INFO(INSTANCE_CREATE_INFO), .pApplicationInfo = &app }, NULL, &instance));
    MUST(vkEnumeratePhysicalDevices(instance, &(uint32_t){ 1 }, &gpu));
    VkDeviceQueueCreateInfo queue = { INFO(DEVICE_QUEUE_CREATE_INFO), NULL, 0, 0, 1, &(float){ 1 } };
    MUST(vkCreateDevice(gpu, &(VkDeviceCreateInfo){ INFO(DEVICE_CREATE_INFO), .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue }, NULL, &device));

    VkSamplerYcbcrConversionInfo conversion = { INFO(SAMPLER_YCBCR_CONVERSION_INFO) };
    VkSamplerYcbcrConversionCreateInfo format = { INFO(SAMPLER_YCBCR_CONVERSION_CREATE_INFO), .format = VK_FORMAT_G8_B8R8_2PLANE_420_UNORM };
    VkSamplerReductionModeCreateInfo reduction = { INFO(SAMPLER_REDUCTION_MODE_CREATE_INFO) };
    VkSamplerCustomBorderColorCreateInfoEXT border = { INFO(SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT) };
    VkSamplerBorderColorComponentMappingCreateInfoEXT mapping = { INFO(SAMPLER_BORDER_COLOR_COMPONENT_MAPPING_CREATE_INFO_EXT) };
    /* The mapping stands in for the structs that belong here, which this version of the layer does not write. */
    if (strcmp(option, "conversion") == 0) format.pNext = &mapping;
    MUST(vkCreateSamplerYcbcrConversion(device, &format, NULL, &conversion.conversion));

    void *chain = UNKNOWN_IF("sampler");
    for (size_t i = strlen(argv[1]); i-- > 0;) {
        char letter = argv[1][i];
        void *link = letter == 'c' ? (void *)&conversion : letter == 'r' ? (void *)&reduction : letter == 'b' ? (void *)&border : (void *)&mapping;
        memcpy((char *)link + offsetof(VkBaseOutStructure, pNext), &chain, sizeof chain);
        chain = link;
    }
    VkAllocationCallbacks callbacks = { NULL, allocate, reallocate, release, NULL, NULL };
    VkSampler sampler;
    MUST(vkCreateSampler(device, &(VkSamplerCreateInfo){ INFO(SAMPLER_CREATE_INFO), .pNext = chain }, strcmp(option, "allocator") == 0 ? &callbacks : NULL, &sampler));

    VkDescriptorSetLayoutBinding binding = { 0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_ALL, &sampler };
    VkDescriptorPoolSize size = { binding.descriptorType, 1 };
    VkDescriptorSetLayout layout;
    VkDescriptorPool pool;
    VkDescriptorSet set;
    MUST(vkCreateDescriptorSetLayout(device, &(VkDescriptorSetLayoutCreateInfo){ INFO(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), UNKNOWN_IF("layout"), 0, 1, &binding }, NULL, &layout));
    MUST(vkCreateDescriptorPool(device, &(VkDescriptorPoolCreateInfo){ INFO(DESCRIPTOR_POOL_CREATE_INFO), UNKNOWN_IF("pool"), 0, 1, 1, &size }, NULL, &pool));
    vkAllocateDescriptorSets(device, &(VkDescriptorSetAllocateInfo){ INFO(DESCRIPTOR_SET_ALLOCATE_INFO), UNKNOWN_IF("set"), pool, 1, &layout }, &set);
    vkDestroyDescriptorPool(device, pool, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return 0;
}
