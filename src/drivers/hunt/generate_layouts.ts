import { updateAfterBindFeature } from "../../model/scenario/features.ts";
import type { Random } from "../../model/scenario/random.ts";
import type { Binding, Layout } from "../../model/scenario/types.ts";
import {
  type BindingFlag,
  type DescriptorType,
  isDynamic,
  namesOf,
  type PoolFlag,
  SHADER_STAGE,
  type ShaderStage,
  takesSamplers,
  unitOf,
  type YcbcrFormat,
} from "../../model/scenario/vocabulary.ts";
import { shuffled, someOf } from "./choose.ts";
import { allows, type DeviceSupport, fitToLimits, supportedTypes } from "./support.ts";

// Descriptor counts near powers of two, where rounding and alignment go wrong.
const COUNTS = [0, 1, 1, 1, 1, 1, 2, 2, 3, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 33, 64, 127, 255];
const VARIABLE_COUNTS = [0, 1, 1, 2, 2, 7, 16, 64, 255, 1000];
/** Counts that overflow 8 or 16 bits. Where they exceed a device limit, they are lowered to it. */
const LARGE_COUNTS = [256, 1024, 4097, 32_768, 65_535, 65_536, 65_537];
/**
 * A variable-count binding's maximum uses no pool capacity, so it can be as large as a bindless
 * array's.
 */
const LARGE_VARIABLE_COUNTS = [...LARGE_COUNTS, 2 ** 20, 2 ** 31];
/**
 * Gaps between binding numbers. Drivers allocate an array up to the highest number, so larger gaps
 * would only test how much memory is available.
 */
const LARGE_GAPS = [31, 255, 256, 1000, 65_535, 65_536];

/** Every device allows this many inline blocks, whether or not it counts the empty ones. */
const SAFE_INLINE_BLOCKS = 4;

const CORE_STAGES = namesOf(SHADER_STAGE.values).filter((stage) => !SHADER_STAGE.tags[stage]);

/** What the layouts of one case have in common. */
interface LayoutStyle {
  types: DescriptorType[];
  /** Disjoint type lists. Each mutable binding uses a subset of one list. */
  typeLists: DescriptorType[][];
  flags: BindingFlag[];
  variable: boolean;
  immutable: boolean;
  stages: boolean;
  large: boolean;
  gaps: number[];
  unsorted: boolean;
}

/**
 * Generates a case's layouts. Each case uses only a few features, so that most cases are simple and
 * a feature that always fails cannot hide bugs in the others.
 */
export function generateLayouts(
  random: Random,
  support: DeviceSupport,
  poolFlags: readonly PoolFlag[],
  typeLists: DescriptorType[][],
): Layout[] {
  const available = supportedTypes(support);
  // Drivers have the most special-case code for these types.
  const specialCased = available.filter((type) =>
    takesSamplers(type) || type === "mutable" || type === "inline_uniform_block"
  );
  const style: LayoutStyle = {
    types: Array.from(
      { length: random.pick([1, 1, 2, 2, 3, 5]) },
      () => random.pick(random.chance(0.3) ? specialCased : available),
    ),
    typeLists,
    flags: (["partially_bound", "update_unused_while_pending"] as const)
      .filter((flag) => random.chance(0.05) && allows(support, flag)),
    variable: random.chance(0.3) && allows(support, "variable_descriptor_count"),
    immutable: random.chance(0.35),
    stages: random.chance(0.15),
    large: random.chance(0.02),
    gaps: random.chance(0.01) ? LARGE_GAPS : random.chance(0.2) ? [0, 1, 2, 8] : [0],
    unsorted: random.chance(0.2),
  };
  return ["a", "b", "c"].slice(0, random.pick([1, 1, 1, 2, 2, 3])).map((name) => {
    const bindings = generateBindings(random, support, style);
    return fitToLimits(
      withFlags(random, support, poolFlags, { name, flags: [], bindings }),
      support,
    );
  });
}

function generateBindings(random: Random, support: DeviceSupport, style: LayoutStyle): Binding[] {
  const length = random.chance(0.01)
    ? random.pick([8, 17, 33])
    : random.pick([0, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4]);
  let number = -1;
  const bindings = Array.from({ length }, (_, index) => {
    number += 1 + random.pick(index < 2 ? style.gaps : [0, 0, Math.min(1, style.gaps.at(-1)!)]);
    return generateBinding(random, support, style, number, index === length - 1);
  });
  const inline = bindings.filter(({ type }) => type === "inline_uniform_block");
  const kept = inline.length <= SAFE_INLINE_BLOCKS
    ? bindings
    : bindings.filter((binding) => binding.count > 0 || !inline.includes(binding));
  return style.unsorted ? shuffled(random, kept) : kept;
}

function generateBinding(
  random: Random,
  support: DeviceSupport,
  style: LayoutStyle,
  number: number,
  isHighest: boolean,
): Binding {
  const type = random.pick(style.types);
  const flags = style.flags.filter(() => random.chance(0.5));
  const immutable = style.immutable && takesSamplers(type) && random.chance(0.7);
  const large = style.large && random.chance(0.6);
  let counts = large ? LARGE_COUNTS : COUNTS;
  if (style.variable && isHighest && !isDynamic(type) && random.chance(0.85)) {
    flags.push("variable_descriptor_count");
    counts = !large ? VARIABLE_COUNTS : immutable ? LARGE_COUNTS : LARGE_VARIABLE_COUNTS;
  }
  const count = Math.min(2 ** 31, random.pick(counts) * unitOf(type));
  const binding: Binding = { binding: number, type, count, flags };
  if (type === "mutable") binding.types = someOf(random, random.pick(style.typeLists));
  if (immutable) {
    binding.immutableSamplers = true;
    const formats = namesOf(support.ycbcrCosts as Record<YcbcrFormat, number>);
    if (type === "combined_image_sampler" && formats.length > 0 && random.chance(0.4)) {
      binding.ycbcr = random.pick(formats);
    }
  }
  if (style.stages) binding.stages = stagesFor(random, binding);
  return binding;
}

function stagesFor(random: Random, { type, types = [] }: Binding): ShaderStage[] {
  if (random.chance(0.4)) return [];
  return [type, ...types].includes("input_attachment")
    ? ["fragment"]
    : someOf(random, CORE_STAGES).sort();
}

function withFlags(
  random: Random,
  { features }: DeviceSupport,
  poolFlags: readonly PoolFlag[],
  layout: Layout,
): Layout {
  if (random.chance(0.3)) return layout;
  if (poolFlags.includes("host_only")) return { ...layout, flags: ["host_only_pool"] };
  if (!poolFlags.includes("update_after_bind")) return layout;
  const hasDynamic = layout.bindings.some(({ type }) => isDynamic(type));
  const bindings = layout.bindings.map((binding): Binding => {
    const allowed = !hasDynamic && (binding.types ?? [binding.type])
      .every((type) => features.includes(updateAfterBindFeature(type)!));
    return allowed && random.chance(0.8)
      ? { ...binding, flags: ["update_after_bind", ...binding.flags] }
      : binding;
  });
  return { ...layout, flags: ["update_after_bind_pool"], bindings };
}
