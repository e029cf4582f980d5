// Converts a scenario's layouts and pools to Vulkan's create-info structs.

import type { Block } from "../../base/native/struct.ts";
import type { Binding, Layout, PoolSize, PoolSpec } from "../../model/scenario/types.ts";
import {
  BINDING_FLAG,
  DESCRIPTOR_TYPES,
  flagBits,
  LAYOUT_FLAG,
  POOL_FLAG,
  SHADER_STAGE,
} from "../../model/scenario/vocabulary.ts";
import { coreStages } from "../../model/scenario/walk.ts";
import { VK_SHADER_STAGE_ALL } from "./constants.ts";
import type { Samplers } from "./samplers.ts";
import * as S from "./structs.ts";

export function layoutCreateInfo({ flags, bindings }: Layout, samplers: Samplers): Block {
  const bindingFlags = Uint32Array.from(bindings, ({ flags }) => flagBits(BINDING_FLAG, flags));
  return S.VkDescriptorSetLayoutCreateInfo.of(
    {
      flags: flagBits(LAYOUT_FLAG, flags),
      bindingCount: bindings.length,
      pBindings: S.VkDescriptorSetLayoutBinding.array(bindings.map((binding) => ({
        binding: binding.binding,
        descriptorType: DESCRIPTOR_TYPES[binding.type],
        descriptorCount: binding.count,
        stageFlags: stageFlags(binding),
        pImmutableSamplers: binding.immutableSamplers
          ? new BigUint64Array(binding.count).fill(samplers.get(binding.ycbcr))
          : undefined,
      }))),
    },
    bindingFlags.some(Boolean)
      ? S.VkDescriptorSetLayoutBindingFlagsCreateInfo.of({
        bindingCount: bindings.length,
        pBindingFlags: bindingFlags,
      })
      : undefined,
    mutableLists(bindings),
  );
}

function stageFlags(binding: Binding): number {
  const stages = coreStages(binding);
  return stages ? flagBits(SHADER_STAGE, stages) : VK_SHADER_STAGE_ALL;
}

export function poolCreateInfo(spec: PoolSpec): Block {
  const { flags, maxSets, sizes, maxInlineUniformBlockBindings } = spec;
  return S.VkDescriptorPoolCreateInfo.of(
    {
      flags: flagBits(POOL_FLAG, flags),
      maxSets,
      poolSizeCount: sizes.length,
      pPoolSizes: S.VkDescriptorPoolSize.array(
        sizes.map(({ type, count }) => ({ type: DESCRIPTOR_TYPES[type], descriptorCount: count })),
      ),
    },
    maxInlineUniformBlockBindings > 0
      ? S.VkDescriptorPoolInlineUniformBlockCreateInfo.of({ maxInlineUniformBlockBindings })
      : undefined,
    mutableLists(sizes),
  );
}

/** The mutable type lists are parallel to the entries, so other entries get an empty list. */
function mutableLists(entries: readonly PoolSize[]): Block | undefined {
  if (!entries.some(({ types }) => types)) return undefined;
  return S.VkMutableDescriptorTypeCreateInfoEXT.of({
    mutableDescriptorTypeListCount: entries.length,
    pMutableDescriptorTypeLists: S.VkMutableDescriptorTypeListEXT.array(
      entries.map(({ types = [] }) => ({
        descriptorTypeCount: types.length,
        pDescriptorTypes: Uint32Array.from(types, (type) => DESCRIPTOR_TYPES[type]),
      })),
    ),
  });
}
