// What each request of a plain program takes, from the budgets that its calls could pass.

import { Ledger } from "../../../model/ledger/ledger.ts";
import type { PoolLimit } from "../../../model/ledger/pool_limits.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import type { YcbcrFormat } from "../../../model/scenario/vocabulary.ts";
import { byName } from "../../../model/scenario/walk.ts";
import { type SetTerms, setTerms } from "../set_terms.ts";
import { type CallPlan, requestKey } from "./plan.ts";

export interface SetCostTable {
  /** Empty if all calls together fit the pool. Otherwise maxSets is the first. */
  budgets: PoolLimit[];
  /** By request, an expression for each of `budgets`. */
  takes: Map<string, string[]>;
  /** By request, a bit that it shares with the sets that count as equal to it. */
  shapes: Map<string, number>;
  /** The formats whose `cost_FORMAT` the expressions use. */
  formats: Set<YcbcrFormat>;
}

export function costsOf(scenario: Scenario, { requests, allocations }: CallPlan): SetCostTable {
  const ledger = new Ledger(scenario.pools[0]!, false, () => ({}));
  const layouts = byName(scenario.layouts);
  const asked = new Map(
    requests.entries().map((
      [key, { layout, variableCount }],
    ) => [key, setTerms(ledger, layouts.get(layout)!, variableCount)]),
  );

  const mayRunOut = (budget: PoolLimit): boolean => {
    let total = 0;
    for (const { step: { sets, count }, times } of allocations) {
      for (const [i, set] of sets.entries()) {
        for (const term of asked.get(requestKey(set))!.terms.get(budget) ?? []) {
          if (typeof term === "string") return true;
          total += term * times * Math.ceil((count - i) / sets.length);
        }
      }
    }
    return total > budget.capacity;
  };
  const { all, sets } = ledger.budgets;
  const budgets = all.some(mayRunOut) ? all.filter((one) => one === sets || mayRunOut(one)) : [];
  const sums = ({ terms }: SetTerms): string[] =>
    budgets.map((one) => terms.get(one)?.join(" + ") ?? "0");
  const shapes = [...new Set(asked.values().map(({ shape }) => shape))];
  return {
    budgets,
    takes: new Map(asked.entries().map(([key, set]) => [key, sums(set)])),
    shapes: new Map(asked.entries().map(([key, { shape }]) => [key, 2 ** shapes.indexOf(shape)])),
    formats: new Set(asked.values().flatMap(({ formats }) => formats)),
  };
}
