import { quote } from "../../base/text/suggest.ts";
import { number, plural, series } from "../../base/text/words.ts";
import type { Evidence } from "../../model/format/result.ts";
import { INLINE_BINDINGS, SETS } from "../../model/ledger/set_cost.ts";
import type { PoolUsage } from "../calls/pool_usage.ts";

/** The subject of a sentence about a record. */
export function subject({ spec, owner }: PoolUsage): string {
  return `${owner === "allocator" ? "A pool of allocator" : "Pool"} ${quote(spec.name)}`;
}

/** "16 sets", "16 uniform_buffer", "64 inline_uniform_block bytes". */
export function amountOf(count: number, budget: string): string {
  if (budget === SETS) return `${plural(count, "set")} (maxSets)`;
  if (budget === INLINE_BINDINGS) return plural(count, "inline uniform block binding");
  return `${number(count)} ${budget}${budget === "inline_uniform_block" ? " bytes" : ""}`;
}

/** The budgets that a call would pass, and by how much. */
export function shortfall({ budgets }: Evidence): string {
  return series(
    budgets.filter(({ used, requested, capacity }) => used + requested > capacity)
      .map(({ name, used, requested, capacity }) =>
        `${name} short by ${number(used + requested - capacity)} ` +
        `(${number(used + requested)} needed, ${number(capacity)} declared)`
      ),
  );
}

/** " That happened 64 times.", or nothing for once. */
export function howOften(count: number): string {
  return count > 1 ? ` That happened ${number(count)} times.` : "";
}

/** " on 4 threads", or nothing for one. */
export function onAllThreads({ threads }: PoolUsage): string {
  return threads > 1 ? ` on ${threads} threads` : "";
}
