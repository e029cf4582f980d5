/* A stand-in for a game. Each frame takes sets from a pool that is reset, and presents to a surface
 * that needs no display: VK_EXT_headless_surface, which SwiftShader has and Mesa 22 lacks.
 *   game FRAMES SETS [leak] [free] [stream] [crash] [forever]
 * leak: forget one texture set in each frame. free: free a frame's sets one by one, with no reset.
 * stream: load and drop materials, with an allocator that knows only one of the two codes for a refusal. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define MUST(call) do { if ((call) < 0) { fputs(#call " failed\n", stderr); exit(3); } } while (0)
#define INFO(type) .sType = VK_STRUCTURE_TYPE_##type

static VkDevice device;

static void name(VkObjectType type, uint64_t handle, const char *text) {
    VkDebugUtilsObjectNameInfoEXT info = { INFO(DEBUG_UTILS_OBJECT_NAME_INFO_EXT), NULL, type, handle, text };
    ((PFN_vkSetDebugUtilsObjectNameEXT)vkGetDeviceProcAddr(device, "vkSetDebugUtilsObjectNameEXT"))(device, &info);
}

static VkDescriptorSetLayout make_layout(const char *text, VkDescriptorType type, uint32_t count) {
    VkDescriptorSetLayoutBinding binding = { 0, type, count, VK_SHADER_STAGE_FRAGMENT_BIT, NULL };
    VkDescriptorSetLayoutCreateInfo info = { INFO(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), NULL, 0, 1, &binding };
    VkDescriptorSetLayout layout;
    MUST(vkCreateDescriptorSetLayout(device, &info, NULL, &layout));
    name(VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT, (uint64_t)layout, text);
    return layout;
}

static VkDescriptorPool make_pool(const char *text, VkDescriptorType type, uint32_t sets, int can_free) {
    VkDescriptorPoolSize size = { type, sets };
    VkDescriptorPoolCreateInfo info = { INFO(DESCRIPTOR_POOL_CREATE_INFO), NULL, can_free, sets, 1, &size };
    VkDescriptorPool pool;
    MUST(vkCreateDescriptorPool(device, &info, NULL, &pool));
    name(VK_OBJECT_TYPE_DESCRIPTOR_POOL, (uint64_t)pool, text);
    return pool;
}

static VkDescriptorSet take(VkDescriptorPool pool, VkDescriptorSetLayout layout) {
    VkDescriptorSetAllocateInfo info = { INFO(DESCRIPTOR_SET_ALLOCATE_INFO), NULL, pool, 1, &layout };
    VkDescriptorSet set;
    vkAllocateDescriptorSets(device, &info, &set);
    return set;
}

typedef struct {
    VkDescriptorPool pool;
    VkDescriptorSet set;
} Material;

static Material load_material(VkDescriptorSetLayout layout) {
    static VkDescriptorPool pool;
    for (;; pool = VK_NULL_HANDLE) {
        if (!pool) pool = make_pool("materials", VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, 128, 1);
        VkDescriptorSetAllocateInfo info = { INFO(DESCRIPTOR_SET_ALLOCATE_INFO), NULL, pool, 1, &layout };
        Material material = { pool, VK_NULL_HANDLE };
        VkResult result = vkAllocateDescriptorSets(device, &info, &material.set);
        if (result == VK_SUCCESS) return material;
        if (result != VK_ERROR_OUT_OF_POOL_MEMORY) abort();
    }
}

/* Two small materials are loaded in each frame. Then every other one makes way for a few large ones. */
static void stream(int frame) {
    static VkDescriptorSetLayout small, large;
    static Material loaded[512];
    if (frame == 1) small = make_layout("prop", VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, 1);
    if (frame == 1) large = make_layout("terrain", VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, 8);
    for (int i = 0; frame <= 256 && i < 2; i++) loaded[2 * frame - 2 + i] = load_material(small);
    for (int i = 0; frame == 300 && i < 512; i += 2) vkFreeDescriptorSets(device, loaded[i].pool, 1, &loaded[i].set);
    if (frame >= 340 && frame < 360) load_material(large);
}

static int has(char **words, const char *word) {
    while (*words && strcmp(*words, word)) words++;
    return *words != NULL;
}

int main(int argc, char **argv) {
    if (argc < 3) return 2;
    int frames = atoi(argv[1]), draws = atoi(argv[2]), frees = has(argv, "free");
    VkApplicationInfo app = { INFO(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_1 };
    const char *extensions[] = { "VK_KHR_surface", "VK_EXT_headless_surface", "VK_EXT_debug_utils" };
    VkInstanceCreateInfo instance_info = { INFO(INSTANCE_CREATE_INFO), NULL, 0, &app, 0, NULL, 3, extensions };
    VkInstance instance;
    VkPhysicalDevice gpu;
    MUST(vkCreateInstance(&instance_info, NULL, &instance));
    MUST(vkEnumeratePhysicalDevices(instance, &(uint32_t){ 1 }, &gpu));
    VkDeviceQueueCreateInfo queue_info = { INFO(DEVICE_QUEUE_CREATE_INFO), NULL, 0, 0, 1, &(float){ 1 } };
    VkDeviceCreateInfo device_info = { INFO(DEVICE_CREATE_INFO), NULL, 0, 1, &queue_info, 0, NULL, 1, (const char *[]){ "VK_KHR_swapchain" }, NULL };
    MUST(vkCreateDevice(gpu, &device_info, NULL, &device));
    VkQueue queue;
    vkGetDeviceQueue(device, 0, 0, &queue);

    VkHeadlessSurfaceCreateInfoEXT surface_info = { INFO(HEADLESS_SURFACE_CREATE_INFO_EXT) };
    VkSwapchainCreateInfoKHR swapchain_info = {
        INFO(SWAPCHAIN_CREATE_INFO_KHR), .minImageCount = 2, .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
        .imageExtent = { 16, 16 }, .imageArrayLayers = 1, .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
        .preTransform = 1, .compositeAlpha = 1, .presentMode = VK_PRESENT_MODE_FIFO_KHR,
    };
    MUST(((PFN_vkCreateHeadlessSurfaceEXT)vkGetInstanceProcAddr(instance, "vkCreateHeadlessSurfaceEXT"))(instance, &surface_info, NULL, &swapchain_info.surface));
    VkSwapchainKHR swapchain;
    MUST(vkCreateSwapchainKHR(device, &swapchain_info, NULL, &swapchain));
    MUST(vkGetSwapchainImagesKHR(device, swapchain, &(uint32_t){ 8 }, (VkImage[8]){ 0 }));
    VkFence fence;
    MUST(vkCreateFence(device, &(VkFenceCreateInfo){ INFO(FENCE_CREATE_INFO) }, NULL, &fence));

    VkDescriptorSetLayout draw = make_layout("draw", VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1);
    VkDescriptorSetLayout texture = make_layout("texture", VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, 1);
    VkDescriptorPool per_frame = make_pool("per-frame", VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, draws, frees);
    VkDescriptorPool textures = make_pool("textures", VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, 4096, 0);
    VkDescriptorSet *sets = calloc(draws, sizeof *sets);

    for (int frame = 1; frame <= frames || has(argv, "forever"); frame++) {
        for (int i = 0; i < draws; i++) sets[i] = take(per_frame, draw);
        /* The first twenty frames load the level's textures. */
        if (frame <= 20 || has(argv, "leak")) take(textures, texture);
        if (has(argv, "stream")) stream(frame);
        uint32_t image;
        MUST(vkAcquireNextImageKHR(device, swapchain, UINT64_MAX, VK_NULL_HANDLE, fence, &image));
        vkWaitForFences(device, 1, &fence, VK_TRUE, UINT64_MAX);
        vkResetFences(device, 1, &fence);
        MUST(vkQueuePresentKHR(queue, &(VkPresentInfoKHR){ INFO(PRESENT_INFO_KHR), NULL, 0, NULL, 1, &swapchain, &image, NULL }));
        for (int i = 0; frees && i < draws; i++) vkFreeDescriptorSets(device, per_frame, 1, &sets[i]);
        if (!frees) vkResetDescriptorPool(device, per_frame, 0);
        if (frame == frames) fputs("game over\n", stderr);
    }
    if (has(argv, "crash")) abort();
    vkDestroyDescriptorPool(device, per_frame, NULL);
    vkDestroyDescriptorPool(device, textures, NULL);
    vkDestroySwapchainKHR(device, swapchain, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroySurfaceKHR(instance, swapchain_info.surface, NULL);
    vkDestroyInstance(instance, NULL);
    return 0;
}
