// A layout or a pool past a device's limits excuses the driver, as it does in `run`.

import { updateAfterBindCount } from "../scenario/descriptor_count.ts";
import { ALL_POOLS_LIMIT, limitsUsedBy, type LimitUse } from "../scenario/device_limits.ts";
import type { Layout, Scenario } from "../scenario/types.ts";
import { declaredPools, usedLayouts } from "../scenario/walk.ts";
import { Chain, layoutFields } from "./c/structs.ts";
import { filled, indent } from "./c/text.ts";
import type { Checks } from "./checks.ts";

/** What every device offers, by the first pattern that a limit's name fits (Required Limits). */
const REQUIRED: [RegExp, number][] = [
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

/** The structs that hold the limits which Vulkan 1.0 does not have, and their names in C. */
const HOLDERS: [RegExp, string, string][] = [
  [/TotalSize$/, "VkPhysicalDeviceVulkan13Properties", "vulkan13"],
  [/Inline/, "VkPhysicalDeviceInlineUniformBlockProperties", "inlines"],
  [/Acceleration/, "VkPhysicalDeviceAccelerationStructurePropertiesKHR", "structures"],
  [/UpdateAfterBind/, "VkPhysicalDeviceDescriptorIndexingProperties", "indexing"],
];

/** An inline block past this limit is invalid usage, so the program must not go on. */
const BLOCK_SIZE = "maxInlineUniformBlockSize";

export interface LimitChecks {
  /** Whether the statements set `past_set_limit`, which excuses any fault. */
  setLimit: boolean;
  /** Whether they set `past_stage_limit`, which excuses only a crash or an overrun. */
  stageLimit: boolean;
  statements: string[];
}

/** `handle` is the physical device in C, and `properties` its VkPhysicalDeviceProperties. */
export function limitChecks(
  scenario: Scenario,
  { crash, overrun }: Checks,
  { handle, properties }: { handle: string; properties: string },
): LimitChecks {
  const most = new Map<string, number>();
  const uses = [...usedLayouts(scenario).flatMap(limitsUsedBy), updateAfterBindUse(scenario)];
  for (const { limit, used, stage } of uses) {
    const [, required] = REQUIRED.find(([pattern]) => pattern.test(limit))!;
    if (used <= required || (stage && !crash && !overrun)) continue;
    most.set(limit, Math.max(used, most.get(limit) ?? 0));
  }
  const holders = new Map<string, string>();
  const passes = (limit: string): string => {
    const [, type, name] = HOLDERS.find(([pattern]) => pattern.test(limit)) ?? [];
    if (type && name) holders.set(name, type);
    return `${name ?? `${properties}.limits`}.${limit} < ${most.get(limit)}`;
  };
  const flag = (name: string, limits: string[]): string[] =>
    limits.length === 0
      ? []
      : filled(`${name} =`, limits.map((one, i) => `${i > 0 ? "|| " : ""}${passes(one)}`), ";");
  const limits = [...most.keys()].filter((limit) => limit !== BLOCK_SIZE);
  const perStage = limits.filter((limit) => limit.startsWith("maxPerStage"));
  const perSet = limits.filter((limit) => !perStage.includes(limit));
  const tests = [
    ...most.has(BLOCK_SIZE) ? [`NEED(!(${passes(BLOCK_SIZE)}));`] : [],
    ...flag("past_set_limit", perSet),
    ...flag("past_stage_limit", perStage),
  ];

  const chain = new Chain();
  for (const [name, type] of holders) chain.struct(type, name, {});
  if (holders.size > 0) {
    chain.struct("VkPhysicalDeviceProperties2", "offered", {});
    chain.lines.push(`vkGetPhysicalDeviceProperties2(${handle}, &offered);`);
  }
  return {
    setLimit: perSet.length > 0,
    stageLimit: perStage.length > 0,
    statements: [...chain.lines, ...tests, ...mutableListChecks(scenario)],
  };
}

function updateAfterBindUse(scenario: Scenario): LimitUse {
  const used = declaredPools(scenario).reduce((sum, pool) => sum + updateAfterBindCount(pool), 0);
  return { limit: ALL_POOLS_LIMIT, used };
}

/** A pool has no query of its own, so each list that no layout has is put to the device as a layout. */
function mutableListChecks(scenario: Scenario): string[] {
  const asked = new Set(
    usedLayouts(scenario).flatMap(({ bindings }) =>
      bindings.map(({ types }) => types?.toSorted().join())
    ),
  );
  return declaredPools(scenario).flatMap(({ name, flags, sizes }) =>
    sizes.flatMap(({ types }) => {
      if (types === undefined || asked.has(types.toSorted().join())) return [];
      asked.add(types.toSorted().join());
      const chain = new Chain();
      const layout: Layout = {
        name,
        flags: flags.includes("host_only") ? ["host_only_pool"] : [],
        bindings: [{ binding: 0, type: "mutable", count: 1, flags: [], types }],
      };
      chain.struct(
        "VkDescriptorSetLayoutCreateInfo",
        "info",
        layoutFields(layout, chain, () => "NULL"),
      );
      return [
        "{",
        ...indent([
          ...chain.lines,
          "VkDescriptorSetLayoutSupport pool_list = { STYPE(DESCRIPTOR_SET_LAYOUT_SUPPORT) };",
          "vkGetDescriptorSetLayoutSupport(device, &info, &pool_list);",
          "NEED(pool_list.supported);",
        ]),
        "}",
      ];
    })
  );
}
