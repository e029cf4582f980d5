import type { Binding, Scenario } from "./types.ts";
import type { BindingFlag, DescriptorType, LayoutFlag, PoolFlag } from "./vocabulary.ts";
import { declaredPools, usedLayouts } from "./walk.ts";

const UPDATE_AFTER_BIND = {
  sampler: "descriptorBindingSampledImageUpdateAfterBind",
  combined_image_sampler: "descriptorBindingSampledImageUpdateAfterBind",
  sampled_image: "descriptorBindingSampledImageUpdateAfterBind",
  storage_image: "descriptorBindingStorageImageUpdateAfterBind",
  uniform_texel_buffer: "descriptorBindingUniformTexelBufferUpdateAfterBind",
  storage_texel_buffer: "descriptorBindingStorageTexelBufferUpdateAfterBind",
  uniform_buffer: "descriptorBindingUniformBufferUpdateAfterBind",
  storage_buffer: "descriptorBindingStorageBufferUpdateAfterBind",
  inline_uniform_block: "descriptorBindingInlineUniformBlockUpdateAfterBind",
  acceleration_structure: "descriptorBindingAccelerationStructureUpdateAfterBind",
} as const;

/** Vulkan's names for features. `descriptorIndexing` is the extension, or Vulkan 1.2. */
export type Feature =
  | typeof UPDATE_AFTER_BIND[keyof typeof UPDATE_AFTER_BIND]
  | "descriptorIndexing"
  | "descriptorBindingUpdateUnusedWhilePending"
  | "descriptorBindingPartiallyBound"
  | "descriptorBindingVariableDescriptorCount"
  | "inlineUniformBlock"
  | "accelerationStructure"
  | "mutableDescriptorType"
  | "samplerYcbcrConversion"
  | "descriptorPoolOverallocation";

const NEEDS: Partial<Record<DescriptorType | PoolFlag | LayoutFlag | BindingFlag, Feature>> = {
  inline_uniform_block: "inlineUniformBlock",
  acceleration_structure: "accelerationStructure",
  mutable: "mutableDescriptorType",
  update_after_bind: "descriptorIndexing",
  update_after_bind_pool: "descriptorIndexing",
  host_only: "mutableDescriptorType",
  host_only_pool: "mutableDescriptorType",
  allow_overallocation_sets: "descriptorPoolOverallocation",
  allow_overallocation_pools: "descriptorPoolOverallocation",
  update_unused_while_pending: "descriptorBindingUpdateUnusedWhilePending",
  partially_bound: "descriptorBindingPartiallyBound",
  variable_descriptor_count: "descriptorBindingVariableDescriptorCount",
};

/** The feature that a type or a flag needs, if it is not in Vulkan 1.0. */
export function featureFor(word: keyof typeof NEEDS): Feature | undefined {
  return NEEDS[word];
}

/** The feature that allows update_after_bind on a binding of this type, if there is one. */
export function updateAfterBindFeature(type: DescriptorType): Feature | undefined {
  return (UPDATE_AFTER_BIND as Partial<Record<DescriptorType, Feature>>)[type];
}

function bindingFeatures(binding: Binding): (Feature | undefined)[] {
  const types = [binding.type, ...binding.types ?? []];
  return [
    ...[...types, ...binding.flags].map(featureFor),
    // A mutable binding supports update-after-bind only for types whose own feature is enabled.
    ...binding.flags.includes("update_after_bind") ? types.map(updateAfterBindFeature) : [],
    binding.ycbcr && "samplerYcbcrConversion",
  ];
}

/** The features that a scenario needs. No others are enabled for it. */
export function requiredFeatures(scenario: Scenario): Feature[] {
  const needed = [
    ...usedLayouts(scenario).flatMap(({ flags, bindings }) => [
      ...flags.map(featureFor),
      ...bindings.flatMap(bindingFeatures),
    ]),
    ...declaredPools(scenario).flatMap((pool) => [
      ...pool.flags.map(featureFor),
      ...pool.sizes.flatMap(({ type, types = [] }) => [type, ...types].map(featureFor)),
      pool.maxInlineUniformBlockBindings > 0 ? "inlineUniformBlock" as const : undefined,
    ]),
  ];
  return [...new Set(needed)].filter((feature) => feature !== undefined).sort();
}
