import { costOf } from "../../model/ledger/set_cost.ts";
import type { Layout, PoolSpec, Scenario, SetRequest, Step } from "../../model/scenario/types.ts";
import type { YcbcrFormat } from "../../model/scenario/vocabulary.ts";

export const POOL = "pool";
/** A second pool, created like the first. It exists only in cases whose steps name it. */
export const OTHER_POOL = "other";

/** A generated test case: one pool description, and steps that are direct pool calls. */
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

/**
 * The total that the requests consume of each pool limit, when each is allocated `times` times. All
 * mutable descriptors count against one limit.
 */
export function totalDemand(
  layouts: readonly Layout[],
  requests: Iterable<{ set: SetRequest; times: number }>,
  ycbcrCost: (format: YcbcrFormat) => number,
): Map<string, number> {
  const totals = new Map<string, number>();
  for (const { set, times } of requests) {
    const layout = layouts.find(({ name }) => name === set.layout)!;
    for (const { kind, amount } of costOf(layout, set.variableCount, ycbcrCost).items) {
      totals.set(kind, (totals.get(kind) ?? 0) + amount * times);
    }
  }
  return totals;
}

/** The total that the steps request of each pool limit, ignoring frees and resets. */
export function demandOfSteps({ layouts, steps }: HuntCase): Map<string, number> {
  const requests = steps.flatMap((step) =>
    step.op === "allocate"
      ? step.sets.map((set) => ({ set, times: step.count / step.sets.length }))
      : []
  );
  return totalDemand(layouts, requests, () => 1);
}
