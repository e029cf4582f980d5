import { costOf } from "../ledger/set_cost.ts";
import type { Layout, PoolSpec, Scenario, SetRequest, Step } from "../scenario/types.ts";
import type { YcbcrFormat } from "../scenario/vocabulary.ts";

/** A generated scenario: one pool, and steps that are plain calls. */
export interface Case {
  layouts: Layout[];
  pool: PoolSpec;
  steps: Step[];
}

/** The findings that a hunt looks for. */
export type FaultId = "crash" | "hang" | "broken-guarantee" | "wrong-code" | "handles-not-null";

export function toScenario({ layouts, pool, steps }: Case): Scenario {
  return { name: "case", description: "", seed: 1, layouts, pools: [pool], allocators: [], steps };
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
export function demandOfSteps({ layouts, steps }: Case): Map<string, number> {
  const wanted = steps.flatMap((step) =>
    step.op === "allocate"
      ? step.sets.map((set) => ({ set, times: step.count / step.sets.length }))
      : []
  );
  return totalDemand(layouts, wanted, () => 1);
}
