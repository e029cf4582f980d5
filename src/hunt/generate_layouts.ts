import { type Feature, featureFor, updateAfterBindFeature } from "../scenario/features.ts";
import type { Binding, Layout } from "../scenario/types.ts";
import {
  type BindingFlag,
  DESCRIPTOR_TYPES,
  type DescriptorType,
  isDynamic,
  namesOf,
  type PoolFlag,
  takesSamplers,
  type YcbcrFormat,
} from "../scenario/vocabulary.ts";
import type { Random } from "../support/random.ts";

/** What a device lets a generated scenario use. */
export interface DeviceSupport {
  features: Feature[];
  ycbcrCosts: Partial<Record<YcbcrFormat, number>>;
}

/** Every device with mutable descriptors supports these. */
export const MUTABLE_TYPES: readonly DescriptorType[] = [
  "sampled_image",
  "storage_buffer",
  "storage_image",
  "storage_texel_buffer",
  "uniform_buffer",
  "uniform_texel_buffer",
];

// Around the powers of two, where rounding and alignment go wrong.
const COUNTS = [0, 1, 1, 1, 1, 1, 2, 2, 3, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 33, 64, 127, 255];
const VARIABLE_COUNTS = [1, 2, 7, 64, 255, 1000];

export function allows(
  { features }: DeviceSupport,
  word: Parameters<typeof featureFor>[0],
): boolean {
  const feature = featureFor(word);
  return feature === undefined || features.includes(feature);
}

export function supportedTypes(support: DeviceSupport): DescriptorType[] {
  return namesOf(DESCRIPTOR_TYPES).filter((type) => allows(support, type));
}

/**
 * Each case turns on only a few features, so that most are simple and a feature that fails
 * everywhere cannot hide the others.
 */
export function generateLayouts(
  random: Random,
  support: DeviceSupport,
  poolFlags: readonly PoolFlag[],
): Layout[] {
  const available = supportedTypes(support);
  const types = Array.from(
    { length: random.pick([1, 1, 2, 2, 3, 5]) },
    () => random.pick(available),
  );
  const variable = random.chance(0.2) && allows(support, "variable_descriptor_count");
  const immutable = random.chance(0.3);
  const otherFlags = (["partially_bound", "update_unused_while_pending"] as const)
    .filter((flag) => random.chance(0.05) && allows(support, flag));

  function binding(number: number, isLast: boolean): Binding {
    const type = random.pick(types);
    const flags: BindingFlag[] = otherFlags.filter(() => random.chance(0.5));
    let count = random.pick(COUNTS);
    if (variable && isLast && !isDynamic(type)) {
      flags.push("variable_descriptor_count");
      count = random.pick(VARIABLE_COUNTS);
    }
    // Within the least that a device may support: 4 dynamic buffers, and blocks of 256 bytes.
    if (isDynamic(type)) count = Math.min(count, 1);
    if (type === "inline_uniform_block") count = 4 * Math.min(count, 64);
    const made: Binding = { binding: number, type, count, flags };
    if (type === "mutable") {
      made.types = [...new Set([1, 2, 3].map(() => random.pick(MUTABLE_TYPES)))];
    }
    if (immutable && takesSamplers(type) && count > 0 && random.chance(0.7)) {
      made.immutableSamplers = true;
      const formats = namesOf(support.ycbcrCosts as Record<YcbcrFormat, number>);
      if (type !== "sampler" && formats.length > 0 && random.chance(0.5)) {
        made.ycbcr = random.pick(formats);
      }
    }
    return made;
  }

  return ["a", "b", "c"].slice(0, random.pick([1, 1, 1, 2, 2, 3])).map((name): Layout => {
    const length = random.pick([0, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4]);
    let number = -1;
    const bindings = Array.from(
      { length },
      (_, index) =>
        binding(number += random.chance(0.1) ? random.between(2, 9) : 1, index === length - 1),
    );
    if (poolFlags.includes("host_only") && random.chance(0.7)) {
      return { name, flags: ["host_only_pool"], bindings };
    }
    if (!poolFlags.includes("update_after_bind") || random.chance(0.3)) {
      return { name, flags: [], bindings };
    }
    return {
      name,
      flags: ["update_after_bind_pool"],
      bindings: updatedAfterBind(bindings, support),
    };
  });
}

function updatedAfterBind(bindings: Binding[], { features }: DeviceSupport): Binding[] {
  if (bindings.some(({ type }) => isDynamic(type))) return bindings;
  return bindings.map((binding) => {
    const allowed = (binding.types ?? [binding.type])
      .every((type) => features.includes(updateAfterBindFeature(type)!));
    return allowed ? { ...binding, flags: ["update_after_bind", ...binding.flags] } : binding;
  });
}
