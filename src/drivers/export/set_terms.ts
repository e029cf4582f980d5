// What a set consumes of each pool limit, as the terms of a sum in C. poolscope's ledger decides
// which limit each descriptor counts against.

import type { Ledger } from "../../model/ledger/ledger.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { costOf, resourceName } from "../../model/ledger/set_cost.ts";
import type { Layout } from "../../model/scenario/types.ts";
import type { YcbcrFormat } from "../../model/scenario/vocabulary.ts";

export interface SetTerms {
  /**
   * For each pool limit, the amounts to add up. The cost of a YCbCr sampler is known only on the
   * device, so its term is a C expression.
   */
  terms: Map<PoolLimit, (number | string)[]>;
  /** Equal for sets with the same descriptor counts, which cannot fragment a pool. */
  shape: string;
  /** The mutable descriptors by type list, because several lists may count against one limit. */
  mutableLists: Map<string, number>;
  /** The formats whose `cost_FORMAT` the terms use. */
  formats: YcbcrFormat[];
}

export function setTerms(ledger: Ledger, layout: Layout, variableCount?: number): SetTerms {
  const cost = costOf(layout, variableCount, () => 0);
  const { lines } = ledger.charge([cost]);
  const set: SetTerms = {
    terms: new Map(lines.map(({ limit, amount }) => [limit, [amount]])),
    shape: cost.shape,
    mutableLists: new Map(
      cost.items.filter(({ kind }) => kind === "mutable")
        .map((item) => [resourceName(item), item.amount]),
    ),
    formats: [],
  };
  for (const binding of layout.bindings) {
    const samplers = costOf({ ...layout, bindings: [binding] }, variableCount, () => 1).items[1];
    if (!binding.ycbcr || !samplers) continue;
    const term = `${samplers.amount} * cost_${binding.ycbcr}`;
    set.terms.getOrInsert(ledger.limits.limitFor(samplers), []).push(term);
    set.shape += ` ${term}`;
    set.formats.push(binding.ycbcr);
  }
  return set;
}
