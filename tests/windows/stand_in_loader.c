/* Wine's loader cannot load Windows layers, so this program acts as both the loader and the driver.
   It fills a pool of ten sets, and with the argument `recovers` it then creates another pool. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vk_layer.h>
#include <windows.h>

static void *instance_table, *device_table;
static void *instance_object = &instance_table, *device_object = &device_table;
static uint64_t handles = 0x1000;
static int allocations;

static VkResult VKAPI_CALL create_instance(const void *info, const void *allocator, void **handle) { return *handle = &instance_object, VK_SUCCESS; }
static VkResult VKAPI_CALL create_device(void *gpu, const void *info, const void *allocator, void **handle) { return *handle = &device_object, VK_SUCCESS; }
static VkResult VKAPI_CALL create(void *device, const void *info, const void *allocator, uint64_t *handle) { return *handle = ++handles, VK_SUCCESS; }
static VkResult VKAPI_CALL allocate(void *device, const void *info, uint64_t *handle) { return allocations++, *handle = ++handles, VK_SUCCESS; }

static PFN_vkVoidFunction VKAPI_CALL driver(void *object, const char *name) {
  if (!strcmp(name, "vkCreateInstance")) return (PFN_vkVoidFunction)create_instance;
  if (!strcmp(name, "vkCreateDevice")) return (PFN_vkVoidFunction)create_device;
  if (!strncmp(name, "vkCreateDescriptor", 18)) return (PFN_vkVoidFunction)create;
  return strcmp(name, "vkAllocateDescriptorSets") ? NULL : (PFN_vkVoidFunction)allocate;
}

#define DEVICE_CALL(name) ((PFN_##name)layer.pfnGetDeviceProcAddr(device, #name))

int main(int argc, char **argv) {
  WCHAR path[4096];
  GetEnvironmentVariableW(L"VK_ADD_LAYER_PATH", path, 4000);
  HMODULE library = LoadLibraryW(wcscat(path, L"\\VkLayer_poolscope.dll"));
  VkNegotiateLayerInterface layer = {LAYER_NEGOTIATE_INTERFACE_STRUCT, NULL, 2};
  if (!library || ((PFN_vkNegotiateLoaderLayerInterfaceVersion)GetProcAddress(library, "vkNegotiateLoaderLayerInterfaceVersion"))(&layer)) return 70;

  VkInstance instance;
  VkLayerInstanceLink instance_link = {NULL, (PFN_vkGetInstanceProcAddr)driver};
  VkLayerInstanceCreateInfo instance_links = {VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO, NULL, VK_LAYER_LINK_INFO, {&instance_link}};
  ((PFN_vkCreateInstance)layer.pfnGetInstanceProcAddr(NULL, "vkCreateInstance"))(&(VkInstanceCreateInfo){VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, &instance_links}, NULL, &instance);
  VkDevice device;
  VkLayerDeviceLink device_link = {NULL, (PFN_vkGetInstanceProcAddr)driver, (PFN_vkGetDeviceProcAddr)driver};
  VkLayerDeviceCreateInfo device_links = {VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO, NULL, VK_LAYER_LINK_INFO, {&device_link}};
  ((PFN_vkCreateDevice)layer.pfnGetInstanceProcAddr(instance, "vkCreateDevice"))((VkPhysicalDevice)instance, &(VkDeviceCreateInfo){VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &device_links}, NULL, &device);
  if (layer.pfnGetDeviceProcAddr(device, "vkQueueSubmit2")) return 71;

  VkDescriptorSetLayout layout;
  VkDescriptorSetLayoutBinding binding = {0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1, VK_SHADER_STAGE_ALL};
  DEVICE_CALL(vkCreateDescriptorSetLayout)(device, &(VkDescriptorSetLayoutCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL, 0, 1, &binding}, NULL, &layout);
  for (VkDescriptorPool pool = VK_NULL_HANDLE; allocations < 995;) {
    VkDescriptorPoolSize size = {VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 10};
    if (!pool) DEVICE_CALL(vkCreateDescriptorPool)(device, &(VkDescriptorPoolCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, NULL, 0, 10, 1, &size}, NULL, &pool);
    VkDescriptorSet set;
    if (!DEVICE_CALL(vkAllocateDescriptorSets)(device, &(VkDescriptorSetAllocateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL, pool, 1, &layout}, &set)) continue;
    if (argc < 2 || strcmp(argv[1], "recovers")) return 9;
    pool = VK_NULL_HANDLE;
  }
  return 0;
}
