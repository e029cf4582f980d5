// The limits of a device that bear on descriptor set layouts, under the specification's names.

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
  /** The features that the file shows it not to have. */
  lacks: Set<string>;
}

export const ALL_POOLS_LIMIT = "maxUpdateAfterBindDescriptorsInAllPools";

/** How much of one limit a layout takes. */
export interface LimitUse {
  limit: string;
  used: number;
  /** Set for a per-stage limit: the stage that takes the most. */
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
 * Every limit that a layout takes something of. Most limits are for a whole pipeline layout, so a set
 * layout that passes one alone can be in no pipeline. A variable binding counts at its maximum.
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

export function limitsPassedBy(layout: Layout, limits: DeviceLimits): LimitUse[] {
  return limitsUsedBy(layout).map((use) => ({ ...use, limit: limitInForce(use.limit, limits) }))
    .filter(({ limit, used }) => used > (limits[limit] ?? Infinity));
}

/**
 * An update-after-bind limit may be 0 where its feature is absent. The plain limit then holds, and
 * so it does wherever it is the higher (VUID-VkPipelineLayoutCreateInfo-pSetLayouts-03023 and its kin).
 */
export function limitInForce(limit: string, limits: DeviceLimits): string {
  const plain = limit.replace("UpdateAfterBind", "");
  return limits[limit] === 0 || limits[limit]! < limits[plain]! ? plain : limit;
}

/**
 * The layout as a driver may limit it. No limit is stated for a host-only one, but the larger of the
 * plain and the update-after-bind limits may apply (VkDescriptorSetLayoutCreateFlagBits).
 */
export function asLimitedByDriver(layout: Layout, limits: DeviceLimits): Layout {
  if (!layout.flags.includes("host_only_pool")) return layout;
  return { ...layout, flags: ALL_POOLS_LIMIT in limits ? ["update_after_bind_pool"] : [] };
}

/** A limit that a layout passes, and which may therefore explain what a driver does. */
export interface ExcusingLimit extends LimitUse {
  layout: Layout;
  excuses: "any-fault" | "bad-access";
}

/**
 * The limits that excuse a driver which is given these layouts. Its fixed arrays may be sized by any
 * limit. But a pool counts no stages, so a per-stage limit does not explain what it refuses.
 */
export function excusingLimits(layouts: readonly Layout[], limits: DeviceLimits): ExcusingLimit[] {
  return layouts.flatMap((layout) =>
    limitsPassedBy(asLimitedByDriver(layout, limits), limits)
      .map((use): ExcusingLimit => ({
        ...use,
        layout,
        excuses: use.stage ? "bad-access" : "any-fault",
      }))
  );
}

/** `Layout "a" takes 64 of maxDescriptorSetInlineUniformBlocks, and the limit is 8`, with no full stop. */
export function describeExcess(
  { name, bindings }: Layout,
  { limit, used, stage }: LimitUse,
  limits: DeviceLimits,
): string {
  const where = !stage
    ? ""
    : bindings.some(({ stages }) => stages)
    ? ` in the ${stage} stage`
    : " (its bindings name no stages, so each stage sees them all)";
  return `Layout ${quote(name)} takes ${number(used)} of ${limit}${where}, and the limit is ${
    number(limits[limit]!)
  }`;
}

/** All of a layout's descriptors, as maxPerSetDescriptors counts them. */
export function descriptorsInLayout({ bindings }: Layout): number {
  return countOf(bindings, namesOf(DESCRIPTOR_TYPES));
}

/** What each stage sees, up to the first that sees everything, which no later one can exceed. */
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

/** A mutable descriptor counts once wherever one of its types would. An inline block is one, whatever its bytes. */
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
