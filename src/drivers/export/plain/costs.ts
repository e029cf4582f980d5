// What each request of a plain program consumes of the pool limits that its calls could exceed.

import { Ledger } from "../../../model/ledger/ledger.ts";
import type { PoolLimit } from "../../../model/ledger/pool_limits.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import type { YcbcrFormat } from "../../../model/scenario/vocabulary.ts";
import { byName } from "../../../model/scenario/walk.ts";
import { type SetTerms, setTerms } from "../set_terms.ts";
import { type CallPlan, requestKey } from "./plan.ts";

export interface SetCostTable {
  /**
   * The limits to track, starting with maxSets. Empty if all the calls together fit in the pool.
   */
  limits: PoolLimit[];
  /** For each request, a C expression for what it consumes of each of `limits`. */
  amounts: Map<string, string[]>;
  /** For each request, a bit that it shares with the requests of the same descriptor counts. */
  shapes: Map<string, number>;
  /** The formats whose `cost_FORMAT` the expressions use. */
  formats: Set<YcbcrFormat>;
}

export function costsOf(scenario: Scenario, { requests, allocations }: CallPlan): SetCostTable {
  const ledger = new Ledger(scenario.pools[0]!, false, () => ({}));
  const layouts = byName(scenario.layouts);
  const termsByRequest = new Map(
    requests.entries().map((
      [key, { layout, variableCount }],
    ) => [key, setTerms(ledger, layouts.get(layout)!, variableCount)]),
  );

  const mayBeExceeded = (limit: PoolLimit): boolean => {
    let total = 0;
    for (const { step: { sets, count }, times } of allocations) {
      for (const [i, set] of sets.entries()) {
        for (const term of termsByRequest.get(requestKey(set))!.terms.get(limit) ?? []) {
          if (typeof term === "string") return true;
          total += term * times * Math.ceil((count - i) / sets.length);
        }
      }
    }
    return total > limit.capacity;
  };
  const { all, sets } = ledger.limits;
  const limits = all.some(mayBeExceeded)
    ? all.filter((limit) => limit === sets || mayBeExceeded(limit))
    : [];
  const sums = ({ terms }: SetTerms): string[] =>
    limits.map((limit) => terms.get(limit)?.join(" + ") ?? "0");
  const shapes = [...new Set(termsByRequest.values().map(({ shape }) => shape))];
  return {
    limits,
    amounts: new Map(termsByRequest.entries().map(([key, set]) => [key, sums(set)])),
    shapes: new Map(
      termsByRequest.entries().map(([key, { shape }]) => [key, 2 ** shapes.indexOf(shape)]),
    ),
    formats: new Set(termsByRequest.values().flatMap(({ formats }) => formats)),
  };
}
