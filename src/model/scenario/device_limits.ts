// The device limits that apply to descriptor set layouts, under the specification's names.

import { quote } from "../../base/text/suggest.ts";
import { number } from "../../base/text/words.ts";
import type { Binding, Layout } from "./types.ts";
import {
  CORE_TYPES,
  DESCRIPTOR_TYPES,
  type DescriptorType,
  namesOf,
  SHADER_STAGE,
  type ShaderStage,
} from "./vocabulary.ts";

/** The limits that are known for a device. Any may be missing. */
export type DeviceLimits = Partial<Record<string, number>>;

/** A GPU that is known only from a file. */
export interface GpuFile {
  name: string;
  limits: DeviceLimits;
  /** The features that the file shows to be unsupported. */
  lacks: Set<string>;
}

export const ALL_POOLS_LIMIT = "maxUpdateAfterBindDescriptorsInAllPools";

/** How much of one device limit a layout uses. */
export interface LimitUse {
  limit: string;
  used: number;
  /** For a per-stage limit: the stage that uses the most. */
  stage?: ShaderStage;
}

/** The types that count against the limits whose names end in each of these words. */
const COUNTED: Record<string, DescriptorType[]> = {
  Samplers: ["sampler", "combined_image_sampler"],
  UniformBuffers: ["uniform_buffer", "uniform_buffer_dynamic"],
  StorageBuffers: ["storage_buffer", "storage_buffer_dynamic"],
  SampledImages: ["combined_image_sampler", "sampled_image", "uniform_texel_buffer"],
  StorageImages: ["storage_image", "storage_texel_buffer"],
  InputAttachments: ["input_attachment"],
  InlineUniformBlocks: ["inline_uniform_block"],
  AccelerationStructures: ["acceleration_structure"],
};

const COUNTED_PER_SET: Record<string, DescriptorType[]> = {
  ...COUNTED,
  UniformBuffersDynamic: ["uniform_buffer_dynamic"],
  StorageBuffersDynamic: ["storage_buffer_dynamic"],
};

const RESOURCES = CORE_TYPES.filter((type) => type !== "sampler");

/**
 * Every limit that a layout counts towards. Most limits apply to a whole pipeline layout, so a set
 * layout that exceeds one by itself cannot be used in any pipeline. A variable-count binding counts
 * at its maximum.
 */
export function limitsUsedBy({ flags, bindings }: Layout): LimitUse[] {
  const blocks = bindings.filter(({ type }) => type === "inline_uniform_block").map(({ count }) =>
    count
  );
  const uses: LimitUse[] = [{ limit: "maxInlineUniformBlockSize", used: Math.max(0, ...blocks) }];
  // A host-only layout is never part of a pipeline.
  if (!flags.includes("host_only_pool")) {
    const kind = flags.includes("update_after_bind_pool") ? "UpdateAfterBind" : "";
    const seen = bindingsByStage(bindings);
    const perStage = (limit: string, types: DescriptorType[]): LimitUse =>
      seen.map(([stage, own]) => ({ limit, stage, used: countOf(own, types) }))
        .reduce((most, use) => use.used > most.used ? use : most);
    uses.push(
      ...Object.entries(COUNTED).map(([word, types]) =>
        perStage(`maxPerStageDescriptor${kind}${word}`, types)
      ),
      perStage(`maxPerStage${kind}Resources`, RESOURCES),
      ...Object.entries(COUNTED_PER_SET).map(([word, types]) => ({
        limit: `maxDescriptorSet${kind}${word}`,
        used: countOf(bindings, types),
      })),
      { limit: "maxInlineUniformTotalSize", used: blocks.reduce((a, b) => a + b, 0) },
    );
  }
  return uses.filter(({ used }) => used > 0);
}

export function limitsExceededBy(layout: Layout, limits: DeviceLimits): LimitUse[] {
  return limitsUsedBy(layout).map((use) => ({ ...use, limit: effectiveLimit(use.limit, limits) }))
    .filter(({ limit, used }) => used > (limits[limit] ?? Infinity));
}

/**
 * The limit that applies. An update-after-bind limit may be 0 if its feature is absent, so the
 * plain limit applies then, and also whenever it is higher
 * (VUID-VkPipelineLayoutCreateInfo-pSetLayouts-03023 and similar rules).
 */
export function effectiveLimit(limit: string, limits: DeviceLimits): string {
  const plain = limit.replace("UpdateAfterBind", "");
  return limits[limit] === 0 || limits[limit]! < limits[plain]! ? plain : limit;
}

/**
 * The layout with the flags that select the limits which a driver may apply to it. No limit is
 * stated for a host-only layout, but the larger of the plain and the update-after-bind limits may
 * apply (VkDescriptorSetLayoutCreateFlagBits).
 */
export function asLimitedByDriver(layout: Layout, limits: DeviceLimits): Layout {
  if (!layout.flags.includes("host_only_pool")) return layout;
  return { ...layout, flags: ALL_POOLS_LIMIT in limits ? ["update_after_bind_pool"] : [] };
}

/** A limit that a layout exceeds, which may explain what looks like a driver bug. */
export interface ExcusingLimit extends LimitUse {
  layout: Layout;
  excuses: "any-fault" | "bad-access";
}

/**
 * The exceeded limits that excuse a driver's behaviour with these layouts. Any limit excuses a bad
 * memory access, because the driver may size fixed arrays by it. A per-stage limit does not excuse
 * an allocation failure, because a pool does not count stages.
 */
export function excusingLimits(layouts: readonly Layout[], limits: DeviceLimits): ExcusingLimit[] {
  return layouts.flatMap((layout) =>
    limitsExceededBy(asLimitedByDriver(layout, limits), limits)
      .map((use): ExcusingLimit => ({
        ...use,
        layout,
        excuses: use.stage ? "bad-access" : "any-fault",
      }))
  );
}

/**
 * Returns, for example, `Layout "a" counts 64 towards maxDescriptorSetInlineUniformBlocks, and the
 * limit is 8`, with no full stop.
 */
export function describeExcess(
  { name, bindings }: Layout,
  { limit, used, stage }: LimitUse,
  limits: DeviceLimits,
): string {
  const where = !stage
    ? ""
    : bindings.some(({ stages }) => stages)
    ? ` in the ${stage} stage`
    : " (its bindings name no stages, so all of them count in every stage)";
  return `Layout ${quote(name)} counts ${number(used)} towards ${limit}${where}, and the limit is ${
    number(limits[limit]!)
  }`;
}

/** All of a layout's descriptors, as maxPerSetDescriptors counts them. */
export function descriptorsInLayout({ bindings }: Layout): number {
  return countOf(bindings, namesOf(DESCRIPTOR_TYPES));
}

/**
 * The bindings that each stage can access. The list ends at the first stage that can access all of
 * them, because no later stage can use more.
 */
function bindingsByStage(bindings: readonly Binding[]): [ShaderStage, Binding[]][] {
  const all = namesOf(SHADER_STAGE.values)
    .map((
      stage,
    ): [ShaderStage, Binding[]] => [stage, bindings.filter((one) => isSeenBy(one, stage))]);
  const seesAll = all.findIndex(([, own]) => own.length === bindings.length);
  return seesAll < 0 ? all : all.slice(0, seesAll + 1);
}

function isSeenBy({ type, types = [], stages }: Binding, stage: ShaderStage): boolean {
  return stages?.includes(stage) ??
    (stage === "fragment" || ![type, ...types].includes("input_attachment"));
}

/**
 * Counts the descriptors of the `counted` types. A mutable descriptor counts once if any of its
 * types would, and an inline uniform block counts as one, whatever its size.
 */
function countOf(bindings: readonly Binding[], counted: readonly DescriptorType[]): number {
  return bindings.filter(({ type, types }) =>
    (types ?? [type]).some((one) => counted.includes(one))
  )
    .reduce(
      (sum, { type, count }) =>
        sum + (type === "inline_uniform_block" ? Math.min(1, count) : count),
      0,
    );
}
