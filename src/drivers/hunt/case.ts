import { costOf } from "../../model/ledger/set_cost.ts";
import type { Layout, PoolSpec, Scenario, SetRequest, Step } from "../../model/scenario/types.ts";
import type { YcbcrFormat } from "../../model/scenario/vocabulary.ts";

export const POOL = "pool";
/** A second pool like the first. It exists only where a step names it. */
export const OTHER_POOL = "other";

/** A generated scenario: one description of a pool, and steps that are plain calls. */
export interface HuntCase {
  layouts: Layout[];
  pool: PoolSpec;
  steps: Step[];
  allocationCallbacks?: boolean;
}

export function toScenario({ layouts, pool, steps, allocationCallbacks }: HuntCase): Scenario {
  const hasOther = steps.some((step) => "pool" in step && step.pool === OTHER_POOL);
  return {
    name: "case",
    description: "",
    seed: 1,
    layouts,
    pools: hasOther ? [pool, { ...pool, name: OTHER_POOL }] : [pool],
    allocators: [],
    steps,
    ...allocationCallbacks && { allocationCallbacks },
  };
}

/** What `times` of each set take together, by budget. All mutable descriptors count as one budget. */
export function totalDemand(
  layouts: readonly Layout[],
  wanted: Iterable<{ set: SetRequest; times: number }>,
  ycbcrCost: (format: YcbcrFormat) => number,
): Map<string, number> {
  const totals = new Map<string, number>();
  for (const { set, times } of wanted) {
    const layout = layouts.find(({ name }) => name === set.layout)!;
    for (const { kind, amount } of costOf(layout, set.variableCount, ycbcrCost).items) {
      totals.set(kind, (totals.get(kind) ?? 0) + amount * times);
    }
  }
  return totals;
}

/** What the steps ask for in all, as if nothing were ever given back. */
export function demandOfSteps({ layouts, steps }: HuntCase): Map<string, number> {
  const wanted = steps.flatMap((step) =>
    step.op === "allocate"
      ? step.sets.map((set) => ({ set, times: step.count / step.sets.length }))
      : []
  );
  return totalDemand(layouts, wanted, () => 1);
}
