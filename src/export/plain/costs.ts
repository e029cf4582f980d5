// What each request of a plain program takes, from the budgets that its calls could pass.

import type { Budget } from "../../ledger/budgets.ts";
import { Ledger } from "../../ledger/ledger.ts";
import { costOf } from "../../ledger/set_cost.ts";
import type { Scenario } from "../../scenario/types.ts";
import type { YcbcrFormat } from "../../scenario/vocabulary.ts";
import { byName } from "../../scenario/walk.ts";
import { type CallPlan, requestKey } from "./plan.ts";

export interface Costs {
  /** Empty if all calls together fit the pool. Otherwise maxSets is the first. */
  budgets: Budget[];
  /** By request, an expression for each of `budgets`. */
  takes: Map<string, string[]>;
  /** By request, a bit that it shares with the sets that count as equal to it. */
  shapes: Map<string, number>;
  /** The formats whose `cost_FORMAT` the expressions use. */
  formats: Set<YcbcrFormat>;
}

export function costsOf(scenario: Scenario, { requests, allocations }: CallPlan): Costs {
  const ledger = new Ledger(scenario.pools[0]!, false, () => ({}));
  const layouts = byName(scenario.layouts);
  const formats = new Set<YcbcrFormat>();
  const shapeNames: string[] = [];
  const shapes = new Map<string, number>();
  const terms = new Map<string, Map<Budget, (number | string)[]>>();
  for (const [key, { layout: name, variableCount }] of requests) {
    const layout = layouts.get(name)!;
    // What a YCbCr sampler costs is known only on the device, so each is a term of its own.
    const cost = costOf(layout, variableCount, () => 0);
    const own = new Map<Budget, (number | string)[]>(
      ledger.charge([cost]).lines.map(({ budget, amount }) => [budget, [amount]]),
    );
    let { shape } = cost;
    for (const binding of layout.bindings) {
      const samplers = costOf({ ...layout, bindings: [binding] }, variableCount, () => 1).items[1];
      if (!binding.ycbcr || !samplers) continue;
      const term = `${samplers.amount} * cost_${binding.ycbcr}`;
      own.getOrInsert(ledger.budgets.budgetFor(samplers), []).push(term);
      formats.add(binding.ycbcr);
      shape += ` ${term}`;
    }
    if (!shapeNames.includes(shape)) shapeNames.push(shape);
    shapes.set(key, 2 ** shapeNames.indexOf(shape));
    terms.set(key, own);
  }

  const mayRunOut = (budget: Budget): boolean => {
    let total = 0;
    for (const { step: { sets, count }, times } of allocations) {
      for (const [i, set] of sets.entries()) {
        for (const term of terms.get(requestKey(set))!.get(budget) ?? []) {
          if (typeof term === "string") return true;
          total += term * times * Math.ceil((count - i) / sets.length);
        }
      }
    }
    return total > budget.capacity;
  };
  const { all, sets } = ledger.budgets;
  const budgets = all.some(mayRunOut) ? all.filter((one) => one === sets || mayRunOut(one)) : [];
  const takes = new Map(Array.from(
    terms,
    ([key, own]) => [key, budgets.map((budget) => own.get(budget)?.join(" + ") ?? "0")],
  ));
  return { budgets, takes, shapes, formats };
}
