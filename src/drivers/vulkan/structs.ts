// The Vulkan structs that we use. A field that starts with "_" stands for members that we never
// touch. A test checks every size, offset and sType against the headers.

import { array, chars, Struct, u32, u64 } from "../../base/native/struct.ts";

export const VkApplicationInfo = new Struct({
  pApplicationName: u64,
  applicationVersion: u32,
  pEngineName: u64,
  engineVersion: u32,
  apiVersion: u32,
}, 0);

export const VkInstanceCreateInfo = new Struct({
  flags: u32,
  pApplicationInfo: u64,
  enabledLayerCount: u32,
  ppEnabledLayerNames: u64,
  enabledExtensionCount: u32,
  ppEnabledExtensionNames: u64,
}, 1);

export const VkDeviceQueueCreateInfo = new Struct({
  flags: u32,
  queueFamilyIndex: u32,
  queueCount: u32,
  pQueuePriorities: u64,
}, 2);

export const VkDeviceCreateInfo = new Struct({
  flags: u32,
  queueCreateInfoCount: u32,
  pQueueCreateInfos: u64,
  enabledLayerCount: u32,
  ppEnabledLayerNames: u64,
  enabledExtensionCount: u32,
  ppEnabledExtensionNames: u64,
  pEnabledFeatures: u64,
}, 3);

export const VkAllocationCallbacks = new Struct({
  pUserData: u64,
  pfnAllocation: u64,
  pfnReallocation: u64,
  pfnFree: u64,
  pfnInternalAllocation: u64,
  pfnInternalFree: u64,
});

export const VkExtensionProperties = new Struct({ extensionName: chars(256), specVersion: u32 });

export const VkLayerProperties = new Struct({
  layerName: chars(256),
  specVersion: u32,
  implementationVersion: u32,
  description: chars(256),
});

export const VkDebugUtilsMessengerCreateInfoEXT = new Struct({
  flags: u32,
  messageSeverity: u32,
  messageType: u32,
  pfnUserCallback: u64,
  pUserData: u64,
}, 1000128004);

export const VkDebugUtilsMessengerCallbackDataEXT = new Struct({
  flags: u32,
  pMessageIdName: u64,
  messageIdNumber: u32,
  pMessage: u64,
  _labelsAndObjects: array(u64, 6),
}, 1000128003);

// Properties

export const VkPhysicalDeviceLimits = new Struct({
  _images: array(u64, 8),
  maxBoundDescriptorSets: u32,
  maxPerStageDescriptorSamplers: u32,
  maxPerStageDescriptorUniformBuffers: u32,
  maxPerStageDescriptorStorageBuffers: u32,
  maxPerStageDescriptorSampledImages: u32,
  maxPerStageDescriptorStorageImages: u32,
  maxPerStageDescriptorInputAttachments: u32,
  maxPerStageResources: u32,
  maxDescriptorSetSamplers: u32,
  maxDescriptorSetUniformBuffers: u32,
  maxDescriptorSetUniformBuffersDynamic: u32,
  maxDescriptorSetStorageBuffers: u32,
  maxDescriptorSetStorageBuffersDynamic: u32,
  maxDescriptorSetSampledImages: u32,
  maxDescriptorSetStorageImages: u32,
  maxDescriptorSetInputAttachments: u32,
  _others: array(u64, 47),
});

export const VkPhysicalDeviceProperties = new Struct({
  apiVersion: u32,
  driverVersion: u32,
  vendorID: u32,
  deviceID: u32,
  deviceType: u32,
  deviceName: chars(256),
  pipelineCacheUUID: chars(16),
  limits: VkPhysicalDeviceLimits,
  sparseProperties: array(u32, 5),
});

export const VkPhysicalDeviceProperties2 = new Struct(
  { properties: VkPhysicalDeviceProperties },
  1000059001,
);

export const VkPhysicalDeviceDriverProperties = new Struct({
  driverID: u32,
  driverName: chars(256),
  driverInfo: chars(256),
  conformanceVersion: chars(4),
}, 1000196000);

export const VkPhysicalDeviceDescriptorIndexingProperties = new Struct({
  maxUpdateAfterBindDescriptorsInAllPools: u32,
  _nonUniformIndexing: array(u32, 7),
  maxPerStageDescriptorUpdateAfterBindSamplers: u32,
  maxPerStageDescriptorUpdateAfterBindUniformBuffers: u32,
  maxPerStageDescriptorUpdateAfterBindStorageBuffers: u32,
  maxPerStageDescriptorUpdateAfterBindSampledImages: u32,
  maxPerStageDescriptorUpdateAfterBindStorageImages: u32,
  maxPerStageDescriptorUpdateAfterBindInputAttachments: u32,
  maxPerStageUpdateAfterBindResources: u32,
  maxDescriptorSetUpdateAfterBindSamplers: u32,
  maxDescriptorSetUpdateAfterBindUniformBuffers: u32,
  maxDescriptorSetUpdateAfterBindUniformBuffersDynamic: u32,
  maxDescriptorSetUpdateAfterBindStorageBuffers: u32,
  maxDescriptorSetUpdateAfterBindStorageBuffersDynamic: u32,
  maxDescriptorSetUpdateAfterBindSampledImages: u32,
  maxDescriptorSetUpdateAfterBindStorageImages: u32,
  maxDescriptorSetUpdateAfterBindInputAttachments: u32,
}, 1000161002);

export const VkPhysicalDeviceInlineUniformBlockProperties = new Struct({
  maxInlineUniformBlockSize: u32,
  maxPerStageDescriptorInlineUniformBlocks: u32,
  maxPerStageDescriptorUpdateAfterBindInlineUniformBlocks: u32,
  maxDescriptorSetInlineUniformBlocks: u32,
  maxDescriptorSetUpdateAfterBindInlineUniformBlocks: u32,
}, 1000138001);

export const VkPhysicalDeviceAccelerationStructurePropertiesKHR = new Struct({
  _geometry: array(u64, 3),
  maxPerStageDescriptorAccelerationStructures: u32,
  maxPerStageDescriptorUpdateAfterBindAccelerationStructures: u32,
  maxDescriptorSetAccelerationStructures: u32,
  maxDescriptorSetUpdateAfterBindAccelerationStructures: u32,
  _alignment: u32,
}, 1000150014);

export const VkPhysicalDeviceMaintenance3Properties = new Struct({
  maxPerSetDescriptors: u32,
  _maxMemoryAllocationSize: u64,
}, 1000168000);

export const VkPhysicalDeviceVulkan13Properties = new Struct({
  _subgroupsAndBlocks: array(u32, 9),
  maxInlineUniformTotalSize: u32,
  _others: array(u64, 20),
}, 54);

export const VkPhysicalDeviceMemoryProperties2 = new Struct(
  { memoryProperties: array(u64, 65) },
  1000059006,
);

export const VkPhysicalDeviceMemoryBudgetPropertiesEXT = new Struct({
  heapBudget: array(u64, 16),
  heapUsage: array(u64, 16),
}, 1000237000);

// Features

export const VkPhysicalDeviceFeatures2 = new Struct({ features: array(u32, 55) }, 1000059000);

export const VkPhysicalDeviceDescriptorIndexingFeatures = new Struct({
  _shaderIndexing: array(u32, 10),
  descriptorBindingUniformBufferUpdateAfterBind: u32,
  descriptorBindingSampledImageUpdateAfterBind: u32,
  descriptorBindingStorageImageUpdateAfterBind: u32,
  descriptorBindingStorageBufferUpdateAfterBind: u32,
  descriptorBindingUniformTexelBufferUpdateAfterBind: u32,
  descriptorBindingStorageTexelBufferUpdateAfterBind: u32,
  descriptorBindingUpdateUnusedWhilePending: u32,
  descriptorBindingPartiallyBound: u32,
  descriptorBindingVariableDescriptorCount: u32,
  _runtimeDescriptorArray: u32,
}, 1000161001);

export const VkPhysicalDeviceInlineUniformBlockFeatures = new Struct({
  inlineUniformBlock: u32,
  descriptorBindingInlineUniformBlockUpdateAfterBind: u32,
}, 1000138000);

export const VkPhysicalDeviceAccelerationStructureFeaturesKHR = new Struct({
  accelerationStructure: u32,
  _building: array(u32, 3),
  descriptorBindingAccelerationStructureUpdateAfterBind: u32,
}, 1000150013);

export const VkPhysicalDeviceMutableDescriptorTypeFeaturesEXT = new Struct({
  mutableDescriptorType: u32,
}, 1000351000);

export const VkPhysicalDeviceSamplerYcbcrConversionFeatures = new Struct({
  samplerYcbcrConversion: u32,
}, 1000156004);

export const VkPhysicalDeviceDescriptorPoolOverallocationFeaturesNV = new Struct({
  descriptorPoolOverallocation: u32,
}, 1000546000);

// Samplers

export const VkSamplerCreateInfo = new Struct({
  _flagsAndFilters: array(u32, 4),
  addressModeU: u32,
  addressModeV: u32,
  addressModeW: u32,
  _others: array(u32, 9),
}, 31);

export const VkFormatProperties = new Struct({
  linearTilingFeatures: u32,
  optimalTilingFeatures: u32,
  bufferFeatures: u32,
});

export const VkSamplerYcbcrConversionCreateInfo = new Struct({
  format: u32,
  ycbcrModel: u32,
  ycbcrRange: u32,
  components: array(u32, 4),
  xChromaOffset: u32,
  yChromaOffset: u32,
  chromaFilter: u32,
  forceExplicitReconstruction: u32,
}, 1000156000);

export const VkSamplerYcbcrConversionInfo = new Struct({ conversion: u64 }, 1000156001);

export const VkPhysicalDeviceImageFormatInfo2 = new Struct({
  format: u32,
  type: u32,
  tiling: u32,
  usage: u32,
  flags: u32,
}, 1000059004);

export const VkImageFormatProperties2 = new Struct(
  { imageFormatProperties: array(u64, 4) },
  1000059003,
);

export const VkSamplerYcbcrConversionImageFormatProperties = new Struct({
  combinedImageSamplerDescriptorCount: u32,
}, 1000156005);

// Layouts

export const VkDescriptorSetLayoutBinding = new Struct({
  binding: u32,
  descriptorType: u32,
  descriptorCount: u32,
  stageFlags: u32,
  pImmutableSamplers: u64,
});

export const VkDescriptorSetLayoutCreateInfo = new Struct({
  flags: u32,
  bindingCount: u32,
  pBindings: u64,
}, 32);

export const VkDescriptorSetLayoutBindingFlagsCreateInfo = new Struct({
  bindingCount: u32,
  pBindingFlags: u64,
}, 1000161000);

export const VkDescriptorSetLayoutSupport = new Struct({ supported: u32 }, 1000168001);

export const VkMutableDescriptorTypeListEXT = new Struct({
  descriptorTypeCount: u32,
  pDescriptorTypes: u64,
});

export const VkMutableDescriptorTypeCreateInfoEXT = new Struct({
  mutableDescriptorTypeListCount: u32,
  pMutableDescriptorTypeLists: u64,
}, 1000351002);

// Pools and sets

export const VkDescriptorPoolSize = new Struct({ type: u32, descriptorCount: u32 });

export const VkDescriptorPoolCreateInfo = new Struct({
  flags: u32,
  maxSets: u32,
  poolSizeCount: u32,
  pPoolSizes: u64,
}, 33);

export const VkDescriptorPoolInlineUniformBlockCreateInfo = new Struct({
  maxInlineUniformBlockBindings: u32,
}, 1000138003);

export const VkDescriptorSetAllocateInfo = new Struct({
  descriptorPool: u64,
  descriptorSetCount: u32,
  pSetLayouts: u64,
}, 34);

export const VkDescriptorSetVariableDescriptorCountAllocateInfo = new Struct({
  descriptorSetCount: u32,
  pDescriptorCounts: u64,
}, 1000161003);
