import type { Struct } from "../../base/native/struct.ts";
import type { Feature } from "../../model/scenario/features.ts";
import { VK_API_VERSION_1_1, VK_API_VERSION_1_2, VK_API_VERSION_1_3 } from "./constants.ts";
import * as S from "./structs.ts";

/** An extension's alternative names, and the Vulkan version that promoted it to core, if any. */
export interface Extension {
  names: string[];
  core?: number;
}

/** A feature struct, and the extensions that a device needs before it may be used. */
export interface Capability {
  /** The struct's name in C. */
  name: keyof typeof S;
  struct: Struct;
  extensions: Extension[];
  features: Feature[];
}

export const DESCRIPTOR_INDEXING: Extension = {
  names: ["VK_EXT_descriptor_indexing"],
  core: VK_API_VERSION_1_2,
};
export const INLINE_UNIFORM_BLOCK: Extension = {
  names: ["VK_EXT_inline_uniform_block"],
  core: VK_API_VERSION_1_3,
};
export const DRIVER_PROPERTIES: Extension = {
  names: ["VK_KHR_driver_properties"],
  core: VK_API_VERSION_1_2,
};
export const MAINTENANCE_1: Extension = {
  names: ["VK_KHR_maintenance1"],
  core: VK_API_VERSION_1_1,
};
export const ACCELERATION_STRUCTURE: Extension = { names: ["VK_KHR_acceleration_structure"] };
export const MAINTENANCE_3: Extension = {
  names: ["VK_KHR_maintenance3"],
  core: VK_API_VERSION_1_1,
};
export const VULKAN_1_3: Extension = { names: [], core: VK_API_VERSION_1_3 };
export const MEMORY_BUDGET: Extension = { names: ["VK_EXT_memory_budget"] };
export const PORTABILITY_SUBSET: Extension = { names: ["VK_KHR_portability_subset"] };

/**
 * A capability's features are the members that structs.ts declares for its struct, plus `others`.
 */
function capability(
  name: keyof typeof S,
  extensions: Extension[],
  ...others: Feature[]
): Capability {
  const struct: Struct = S[name];
  const members = Object.keys(struct.offsets).filter((member) => !member.startsWith("_"));
  return { name, struct, extensions, features: [...others, ...members as Feature[]] };
}

/**
 * All of these are queried with vkGetPhysicalDeviceFeatures2, so a Vulkan 1.0 device reports none.
 */
export const CAPABILITIES: readonly Capability[] = [
  capability(
    "VkPhysicalDeviceDescriptorIndexingFeatures",
    [DESCRIPTOR_INDEXING],
    "descriptorIndexing",
  ),
  capability("VkPhysicalDeviceInlineUniformBlockFeatures", [INLINE_UNIFORM_BLOCK]),
  capability("VkPhysicalDeviceAccelerationStructureFeaturesKHR", [
    ACCELERATION_STRUCTURE,
    { names: ["VK_KHR_deferred_host_operations"] },
    { names: ["VK_KHR_buffer_device_address"], core: VK_API_VERSION_1_2 },
    DESCRIPTOR_INDEXING,
  ]),
  capability("VkPhysicalDeviceMutableDescriptorTypeFeaturesEXT", [
    { names: ["VK_EXT_mutable_descriptor_type", "VK_VALVE_mutable_descriptor_type"] },
  ]),
  capability("VkPhysicalDeviceSamplerYcbcrConversionFeatures", []),
  capability("VkPhysicalDeviceDescriptorPoolOverallocationFeaturesNV", [
    { names: ["VK_NV_descriptor_pool_overallocation"] },
  ]),
];

/** The capabilities that provide these features, each with the struct members to enable. */
export function capabilitiesFor(features: readonly Feature[]): [Capability, Feature[]][] {
  return CAPABILITIES
    .filter((capability) => capability.features.some((feature) => features.includes(feature)))
    .map((
      capability,
    ) => [capability, features.filter((name) => name in capability.struct.offsets)]);
}
