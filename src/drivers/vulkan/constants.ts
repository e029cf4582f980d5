// Vulkan's constants, other than the names that scenarios use. A test checks each against the headers.

export const VK_API_VERSION_1_0 = 0x400000;
export const VK_API_VERSION_1_1 = 0x401000;
export const VK_API_VERSION_1_2 = 0x402000;
export const VK_API_VERSION_1_3 = 0x403000;

export const VK_INSTANCE_CREATE_ENUMERATE_PORTABILITY_BIT_KHR = 0x1;
export const VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT = 0x1000;
export const VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT = 0x2;

export const VK_DRIVER_ID_NVIDIA_PROPRIETARY = 4;
export const VK_DRIVER_ID_INTEL_PROPRIETARY_WINDOWS = 5;
export const VK_DRIVER_ID_MOLTENVK = 14;

export const VK_SHADER_STAGE_ALL = 0x7fffffff;

export const VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE = 2;
export const VK_CHROMA_LOCATION_COSITED_EVEN = 0;
export const VK_CHROMA_LOCATION_MIDPOINT = 1;
export const VK_FORMAT_FEATURE_MIDPOINT_CHROMA_SAMPLES_BIT = 0x20000;
export const VK_FORMAT_FEATURE_COSITED_CHROMA_SAMPLES_BIT = 0x800000;
export const VK_IMAGE_TYPE_2D = 1;
export const VK_IMAGE_USAGE_SAMPLED_BIT = 0x4;
export const VK_MAX_MEMORY_HEAPS = 16;
