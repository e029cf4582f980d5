// A layout or a pool past a device's limits excuses the driver, as it does in `run`.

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

/** The structs that hold the limits which Vulkan 1.0 does not have, by their names in C. */
const HOLDERS = {
  indexing: "VkPhysicalDeviceDescriptorIndexingProperties",
  inlines: "VkPhysicalDeviceInlineUniformBlockProperties",
  structures: "VkPhysicalDeviceAccelerationStructurePropertiesKHR",
  vulkan13: "VkPhysicalDeviceVulkan13Properties",
} as const;

/** A program has to ask its device about each limit that would excuse this one. */
const WEAKEST_DEVICE: DeviceLimits = Object.fromEntries(
  [S.VkPhysicalDeviceLimits, ...Object.values(HOLDERS).map((type) => S[type])]
    .flatMap(({ offsets }) => Object.keys(offsets))
    .map((limit) => [limit, REQUIRED.find(([pattern]) => pattern.test(limit))![1]]),
);

/** An inline block past this limit is invalid usage, so the program must not go on. */
const BLOCK_SIZE = "maxInlineUniformBlockSize";

/** Which of the variables of excuses.c a program has. */
export type Excuses = Record<"setLimit" | "stageLimit" | "shimLimit", boolean>;

/** `handle` is the physical device in C, and `properties` its VkPhysicalDeviceProperties. */
export function limitChecks(
  scenario: Scenario,
  { crash, overrun }: Checks,
  { handle, properties, shimLimit }: { handle: string; properties: string; shimLimit: boolean },
): { excuses: Excuses; statements: string[] } {
  const [perSet, perStage] = [new Map<string, number>(), new Map<string, number>()];
  for (const { limit, used, excuses } of excusingLimits(usedLayouts(scenario), WEAKEST_DEVICE)) {
    if (excuses === "bad-access" && !crash && !overrun) continue;
    const most = excuses === "any-fault" ? perSet : perStage;
    most.set(limit, Math.max(used, most.get(limit) ?? 0));
  }
  const inPools = declaredPools(scenario).reduce((sum, one) => sum + updateAfterBindCount(one), 0);
  if (inPools > WEAKEST_DEVICE[ALL_POOLS_LIMIT]!) perSet.set(ALL_POOLS_LIMIT, inPools);
  const blockSize = perSet.get(BLOCK_SIZE);
  perSet.delete(BLOCK_SIZE);

  const holders = new Map<string, string>();
  const passes = ([limit, used]: [string, number]): string => {
    const holder = Object.entries(HOLDERS).find(([, type]) => limit in S[type].offsets);
    if (holder) holders.set(...holder);
    return `${holder?.[0] ?? `${properties}.limits`}.${limit} < ${used}`;
  };
  const flag = (name: string, uses: Map<string, number>): string[] =>
    uses.size === 0
      ? []
      : filled(`${name} =`, [...uses].map((use, i) => `${i > 0 ? "|| " : ""}${passes(use)}`), ";");
  const tests = [
    ...blockSize ? [`NEED(!(${passes([BLOCK_SIZE, blockSize])}));`] : [],
    ...flag("past_set_limit", perSet),
    ...flag("past_stage_limit", perStage),
    ...shimLimit ? shimDetection(properties) : [],
  ];

  const chain = new ChainWriter();
  for (const [name, type] of holders) chain.struct(type, name, {});
  if (holders.size > 0) {
    chain.struct("VkPhysicalDeviceProperties2", "offered", {});
    chain.lines.push(`vkGetPhysicalDeviceProperties2(${handle}, &offered);`);
  }
  return {
    excuses: { setLimit: perSet.size > 0, stageLimit: perStage.size > 0, shimLimit },
    statements: [...chain.lines, ...tests, ...mutableListChecks(scenario)],
  };
}

/** Asks the device about each list of a pool's that no layout has. */
function mutableListChecks(scenario: Scenario): string[] {
  const asked = new Set(
    usedLayouts(scenario).flatMap(({ bindings }) =>
      bindings.map(({ types }) => types?.toSorted().join())
    ),
  );
  return declaredPools(scenario).flatMap((pool) =>
    pool.sizes.flatMap(({ types }) => {
      if (types === undefined || asked.has(types.toSorted().join())) return [];
      asked.add(types.toSorted().join());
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
