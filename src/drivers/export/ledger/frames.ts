// Writes a frames step as C: for each allocator, a function that creates its pools and a call to
// run_frames.

import { declarePool } from "../../../model/c/structs.ts";
import { block, indent } from "../../../model/c/text.ts";
import { bucketPool, costOf } from "../../../model/ledger/set_cost.ts";
import { largestMaxSets } from "../../../model/scenario/scale.ts";
import type {
  FramesStep,
  PoolSpec,
  Scenario,
  StrategyName,
} from "../../../model/scenario/types.ts";
import { planeCount } from "../../../model/scenario/vocabulary.ts";
import { byName } from "../../../model/scenario/walk.ts";
import type { Symbols } from "./symbols.ts";

const STRATEGY_NAMES: Record<StrategyName, string> = {
  ring: "RING",
  overflow: "OVERFLOW_POOL",
  grow: "GROW",
  "per-frame": "PER_FRAME",
  buckets: "BUCKETS_BY_SHAPE",
};

export function framesAsC(
  step: FramesStep,
  scenario: Scenario,
  symbols: Symbols,
  stream: number,
): string[] {
  symbols.use("frames");
  const layouts = byName(scenario.layouts);
  const entries = step.sets.filter(({ perFrame }) => perFrame.max > 0);
  if (entries.length === 0) return ["/* These frames allocate no sets. */"];
  const costs = entries.map(({ layout }) => costOf(layouts.get(layout)!, undefined, planeCount));
  const shapes = costs.map(({ shape }) => costs.findIndex((cost) => cost.shape === shape));

  function run(poolOf: (entry: number) => PoolSpec, fields: string[]): string[] {
    const demands = entries.map(({ layout, perFrame, life }, i) =>
      `{ ${
        symbols.request(poolOf(i), { layout })
      }, ${perFrame.min}, ${perFrame.max}, ${life.min}, ${life.max}, ${shapes[i]}, 0 },`
    );
    const { count, inFlight, spikes = { every: 1, factor: 1 } } = step;
    return block("", [
      "Demand demands[] = {",
      ...indent(demands),
      "};",
      "Allocator allocator = {",
      ...indent([...fields, `.in_flight = ${inFlight}`].map((field) => `${field},`)),
      "};",
      `run_frames(&allocator, demands, ${entries.length}, ${count}, ${spikes.every}, ${spikes.factor}, (Random)SEEDED(${stream}));`,
    ]);
  }

  const frees = ({ flags }: PoolSpec): boolean => flags.includes("free_descriptor_set");
  const plain = scenario.pools.find(({ name }) => name === step.pool);
  if (plain) {
    return run(() => plain, [
      ".strategy = PLAIN_POOL",
      `.plain = &${symbols.pools.of(plain.name)}`,
      `.frees_sets = ${+frees(plain)}`,
    ]);
  }

  return step.allocators.flatMap((name) => {
    const spec = scenario.allocators.find((allocator) => allocator.name === name)!;
    const { strategy, pool, countSets, factor, recoverFrom } = spec;
    const inBuckets = strategy === "buckets";
    const resetsPools = strategy === "ring" || strategy === "per-frame";
    const pools = costs.map((cost) => inBuckets ? bucketPool(pool, cost) : pool);
    const create = symbols.poolCreators.of(`${name} ${stream}`);
    const statements = run((entry) => pools[shapes[entry]!]!, [
      `.strategy = ${STRATEGY_NAMES[strategy]}`,
      `.count_sets = ${+(inBuckets || (resetsPools && countSets))}`,
      `.frees_sets = ${+(!resetsPools && frees(pool))}`,
      `.recovers_from_any = ${+!recoverFrom}`,
      `.recovers_from = (const VkResult[]){ ${
        [...(recoverFrom ?? []).filter(Boolean), "VK_SUCCESS"].join(", ")
      } }`,
      `.factor = ${factor}, .next_size = ${pool.maxSets}, .largest = ${largestMaxSets(spec)}`,
      `.create = ${create}`,
    ]);
    const bodies = [...new Set(inBuckets ? shapes : [0])].flatMap((shape) =>
      block(inBuckets ? `if (shape == ${shape}) ` : "", scaledPool(pools[shape]!, symbols))
    );
    symbols.functions.push(
      block(`static void ${create}(Pool *pool, uint32_t max_sets, uint32_t shape) `, [
        `double scale = max_sets / ${pool.maxSets}.0;`,
        "(void)shape;",
        ...bodies,
      ]),
    );
    return statements;
  });
}

/** Creates `*pool` with every count multiplied by `scale`. */
function scaledPool(pool: PoolSpec, symbols: Symbols): string[] {
  const scaled = (count: number, unit = 1): string => `scaled(${count}, scale, ${unit})`;
  return [
    `*pool = (Pool)${symbols.poolInitialiser(pool, scaled)};`,
    ...declarePool(pool, scaled),
    "create_pool(pool, &info);",
  ];
}
