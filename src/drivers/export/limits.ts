// The C statements that compare a scenario with the device's limits. As in `run`, the driver is not
// blamed if a layout or a pool exceeds them.

import { ChainWriter, layoutFields } from "../../model/c/structs.ts";
import { block, filled } from "../../model/c/text.ts";
import { updateAfterBindCount } from "../../model/scenario/descriptor_count.ts";
import {
  ALL_POOLS_LIMIT,
  type DeviceLimits,
  excusingLimits,
} from "../../model/scenario/device_limits.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import { declaredPools, layoutForList, usedLayouts } from "../../model/scenario/walk.ts";
import * as S from "../vulkan/structs.ts";
import type { Checks } from "./checks.ts";
import { shimDetection } from "./shim.ts";

/**
 * The minimum values that the specification requires ("Required Limits"). The first pattern that
 * matches a limit's name applies.
 */
const REQUIRED_MINIMUMS: [RegExp, number][] = [
  [/Size$/, 256],
  [/UniformBuffersDynamic$/, 8],
  [/(Dynamic|InputAttachments|InlineUniformBlocks)$/, 4],
  [/AccelerationStructures$/, 16],
  [/^maxPerStage.*UniformBuffers$/, 12],
  [/UpdateAfterBindUniformBuffers$/, 36],
  [/UpdateAfterBind/, 500_000],
  [/^maxPerStage.*Storage/, 4],
  [/^maxPerStageResources$/, 44],
  [/^maxPerStage/, 16],
  [/Storage/, 12],
  [/UniformBuffers$/, 36],
  [/./, 48],
];

/** The property structs for limits added after Vulkan 1.0, keyed by their C variable names. */
const PROPERTY_STRUCTS = {
  indexing: "VkPhysicalDeviceDescriptorIndexingProperties",
  inlines: "VkPhysicalDeviceInlineUniformBlockProperties",
  structures: "VkPhysicalDeviceAccelerationStructurePropertiesKHR",
  vulkan13: "VkPhysicalDeviceVulkan13Properties",
} as const;

/**
 * A device with only the required minimums. An exported program queries just the limits that its
 * scenario would exceed on this device.
 */
const WEAKEST_DEVICE: DeviceLimits = Object.fromEntries(
  [S.VkPhysicalDeviceLimits, ...Object.values(PROPERTY_STRUCTS).map((type) => S[type])]
    .flatMap(({ offsets }) => Object.keys(offsets))
    .map((limit) => [limit, REQUIRED_MINIMUMS.find(([pattern]) => pattern.test(limit))![1]]),
);

/** An inline uniform block that exceeds this limit is invalid usage, so the program must stop. */
const BLOCK_SIZE = "maxInlineUniformBlockSize";

/** The conditions that could clear the driver of blame, each a variable in exemptions.c. */
export type Exemptions = Record<"setLimit" | "stageLimit" | "shimLimit", boolean>;

/**
 * Returns the exemptions that can apply, and the statements that evaluate them. `handle` and
 * `properties` are the C expressions for the VkPhysicalDevice and its properties.
 */
export function limitChecks(
  scenario: Scenario,
  { crash, overrun }: Checks,
  { handle, properties, shimLimit }: { handle: string; properties: string; shimLimit: boolean },
): { exemptions: Exemptions; statements: string[] } {
  const [perSet, perStage] = [new Map<string, number>(), new Map<string, number>()];
  for (const { limit, used, excuses } of excusingLimits(usedLayouts(scenario), WEAKEST_DEVICE)) {
    if (excuses === "bad-access" && !crash && !overrun) continue;
    const largestUse = excuses === "any-fault" ? perSet : perStage;
    largestUse.set(limit, Math.max(used, largestUse.get(limit) ?? 0));
  }
  const inPools = declaredPools(scenario).reduce(
    (sum, pool) => sum + updateAfterBindCount(pool),
    0,
  );
  if (inPools > WEAKEST_DEVICE[ALL_POOLS_LIMIT]!) perSet.set(ALL_POOLS_LIMIT, inPools);
  const blockSize = perSet.get(BLOCK_SIZE);
  perSet.delete(BLOCK_SIZE);

  const queried = new Map<string, string>();
  const exceeds = ([limit, used]: [string, number]): string => {
    const struct = Object.entries(PROPERTY_STRUCTS).find(([, type]) => limit in S[type].offsets);
    if (struct) queried.set(...struct);
    return `${struct?.[0] ?? `${properties}.limits`}.${limit} < ${used}`;
  };
  const flag = (name: string, uses: Map<string, number>): string[] =>
    uses.size === 0
      ? []
      : filled(`${name} =`, [...uses].map((use, i) => `${i > 0 ? "|| " : ""}${exceeds(use)}`), ";");
  const tests = [
    ...blockSize ? [`NEED(!(${exceeds([BLOCK_SIZE, blockSize])}));`] : [],
    ...flag("over_set_limit", perSet),
    ...flag("over_stage_limit", perStage),
    ...shimLimit ? shimDetection(properties) : [],
  ];

  const chain = new ChainWriter();
  for (const [name, type] of queried) chain.struct(type, name, {});
  if (queried.size > 0) {
    chain.struct("VkPhysicalDeviceProperties2", "properties2", {});
    chain.lines.push(`vkGetPhysicalDeviceProperties2(${handle}, &properties2);`);
  }
  return {
    exemptions: { setLimit: perSet.size > 0, stageLimit: perStage.size > 0, shimLimit },
    statements: [...chain.lines, ...tests, ...mutableListChecks(scenario)],
  };
}

/** Queries support for each mutable type list that appears in a pool but in no layout. */
function mutableListChecks(scenario: Scenario): string[] {
  const checked = new Set(
    usedLayouts(scenario).flatMap(({ bindings }) =>
      bindings.map(({ types }) => types?.toSorted().join())
    ),
  );
  return declaredPools(scenario).flatMap((pool) =>
    pool.sizes.flatMap(({ types }) => {
      if (types === undefined || checked.has(types.toSorted().join())) return [];
      checked.add(types.toSorted().join());
      const chain = new ChainWriter();
      const fields = layoutFields(layoutForList(pool, types), chain, () => "NULL");
      chain.struct("VkDescriptorSetLayoutCreateInfo", "info", fields);
      return block("", [
        ...chain.lines,
        "VkDescriptorSetLayoutSupport pool_list = { STYPE(DESCRIPTOR_SET_LAYOUT_SUPPORT) };",
        "vkGetDescriptorSetLayoutSupport(device, &info, &pool_list);",
        "NEED(pool_list.supported);",
      ]);
    })
  );
}
