/* The few Vulkan and loader types that the layer reads, so that it builds without the SDK. A test checks their sizes,
   offsets and values against the real headers. A struct that never occurs in an array may be declared with only its
   first members. */
#include <stdint.h>

#ifdef _WIN32
#define CALL __stdcall
#else
#define CALL
#endif

typedef int32_t Result;
/* An object that is not dispatchable. Instances, devices and queues are plain pointers. */
typedef uint64_t Handle;
typedef void(CALL *Function)(void);
typedef Function(CALL *GetProcAddr)(void *object, const char *name);

enum {
  RESULT_SUCCESS = 0,
  RESULT_ERROR_OUT_OF_HOST_MEMORY = -1,
  RESULT_ERROR_INITIALIZATION_FAILED = -3,
  DESCRIPTOR_TYPE_SAMPLER = 0,
  DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER = 1,
  OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT = 20,
  OBJECT_TYPE_DESCRIPTOR_POOL = 22,
  LAYER_LINK_INFO = 0,
  FRAME_BOUNDARY_FRAME_END_BIT_EXT = 1,
  DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT = 0x100,
  DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT = 0x1000,
  DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT = 2,
  STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO = 47,
  STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO = 48,
  STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT = 1000128004,
  STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO = 1000138003,
  STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO = 1000156001,
  STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO = 1000161000,
  STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO = 1000161003,
  STRUCTURE_TYPE_PHYSICAL_DEVICE_GRAPHICS_PIPELINE_LIBRARY_FEATURES_EXT = 1000320000,
  STRUCTURE_TYPE_MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO_EXT = 1000351002,
  STRUCTURE_TYPE_FRAME_BOUNDARY_EXT = 1000375001,
};

typedef struct BaseInStructure {
  uint32_t sType;
  const struct BaseInStructure *pNext;
} BaseInStructure;

typedef char DeviceName[256];

typedef struct {
  uint32_t apiVersion;
  uint32_t driverVersion;
  uint32_t vendorID;
  uint32_t deviceID;
  uint32_t deviceType;
  DeviceName deviceName;
} PhysicalDeviceProperties;

typedef struct {
  uint32_t binding;
  uint32_t descriptorType;
  uint32_t descriptorCount;
  uint32_t stageFlags;
  const Handle *pImmutableSamplers;
} DescriptorSetLayoutBinding;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t flags;
  uint32_t bindingCount;
  const DescriptorSetLayoutBinding *pBindings;
} DescriptorSetLayoutCreateInfo;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t bindingCount;
  const uint32_t *pBindingFlags;
} DescriptorSetLayoutBindingFlagsCreateInfo;

typedef struct {
  uint32_t descriptorTypeCount;
  const uint32_t *pDescriptorTypes;
} MutableDescriptorTypeListEXT;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t mutableDescriptorTypeListCount;
  const MutableDescriptorTypeListEXT *pMutableDescriptorTypeLists;
} MutableDescriptorTypeCreateInfoEXT;

typedef struct {
  uint32_t type;
  uint32_t descriptorCount;
} DescriptorPoolSize;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t flags;
  uint32_t maxSets;
  uint32_t poolSizeCount;
  const DescriptorPoolSize *pPoolSizes;
} DescriptorPoolCreateInfo;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t maxInlineUniformBlockBindings;
} DescriptorPoolInlineUniformBlockCreateInfo;

typedef struct {
  uint32_t sType;
  const void *pNext;
  Handle descriptorPool;
  uint32_t descriptorSetCount;
  const Handle *pSetLayouts;
} DescriptorSetAllocateInfo;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t descriptorSetCount;
  const uint32_t *pDescriptorCounts;
} DescriptorSetVariableDescriptorCountAllocateInfo;

typedef struct {
  uint32_t sType;
  const void *pNext;
  Handle conversion;
} SamplerYcbcrConversionInfo;

typedef struct {
  uint32_t sType;
  const void *pNext;
  Handle dstSet;
  uint32_t dstBinding, dstArrayElement, descriptorCount, descriptorType;
  const void *pImageInfo, *pBufferInfo, *pTexelBufferView;
} WriteDescriptorSet;

typedef struct {
  uint32_t sType;
  const void *pNext;
  Handle srcSet;
  uint32_t srcBinding, srcArrayElement;
  Handle dstSet;
  uint32_t dstBinding, dstArrayElement, descriptorCount;
} CopyDescriptorSet;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t stageFlags;
  Handle layout;
  uint32_t firstSet, descriptorSetCount;
  const Handle *pDescriptorSets;
} BindDescriptorSetsInfoKHR;

typedef struct {
  uint32_t sType;
  const void *pNext;
  Handle commandPool;
  uint32_t level, commandBufferCount;
} CommandBufferAllocateInfo;

typedef struct {
  uint32_t sType;
  const void *pNext;
  void *commandBuffer;
  uint32_t deviceMask;
} CommandBufferSubmitInfo;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t waitSemaphoreCount;
  const void *pWaitSemaphores, *pWaitDstStageMask;
  uint32_t commandBufferCount;
  void *const *pCommandBuffers;
  uint32_t signalSemaphoreCount;
  const void *pSignalSemaphores;
} SubmitInfo;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t flags, waitSemaphoreInfoCount;
  const void *pWaitSemaphoreInfos;
  uint32_t commandBufferInfoCount;
  const CommandBufferSubmitInfo *pCommandBufferInfos;
  uint32_t signalSemaphoreInfoCount;
  const void *pSignalSemaphoreInfos;
} SubmitInfo2;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t flags;
} FrameBoundaryEXT;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t graphicsPipelineLibrary;
} PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT;

/* VkDebugMarkerObjectNameInfoEXT has the same layout. */
typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t objectType;
  Handle objectHandle;
  const char *pObjectName;
} DebugUtilsObjectNameInfoEXT;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t flags;
  const char *pMessageIdName;
  int32_t messageIdNumber;
  const char *pMessage;
  uint32_t queueLabelCount;
  const void *pQueueLabels;
  uint32_t cmdBufLabelCount;
  const void *pCmdBufLabels;
  uint32_t objectCount;
  const DebugUtilsObjectNameInfoEXT *pObjects;
} DebugUtilsMessengerCallbackDataEXT;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t flags, messageSeverity, messageType;
  Function pfnUserCallback;
  void *pUserData;
} DebugUtilsMessengerCreateInfoEXT;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t flags;
  const void *pApplicationInfo;
  uint32_t enabledLayerCount;
  const char *const *ppEnabledLayerNames;
  uint32_t enabledExtensionCount;
  const char *const *ppEnabledExtensionNames;
} InstanceCreateInfo;

typedef struct {
  uint32_t sType;
  void *pNext;
  uint32_t loaderLayerInterfaceVersion;
  GetProcAddr pfnGetInstanceProcAddr;
  GetProcAddr pfnGetDeviceProcAddr;
  GetProcAddr pfnGetPhysicalDeviceProcAddr;
} NegotiateLayerInterface;

/* VkLayerInstanceLink starts with the same members, but its last function is different. */
typedef struct LayerDeviceLink {
  struct LayerDeviceLink *pNext;
  GetProcAddr pfnNextGetInstanceProcAddr;
  GetProcAddr pfnNextGetDeviceProcAddr;
} LayerDeviceLink;

/* VkLayerInstanceCreateInfo starts with the same members. */
typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t function;
  union {
    LayerDeviceLink *pLayerInfo;
  } u;
} LayerDeviceCreateInfo;

typedef struct {
  uint32_t sType;
  const void *pNext;
  uint32_t format;
} SamplerYcbcrConversionCreateInfo;
