// The phrases that the messages of findings share.

import { quote } from "../../base/text/suggest.ts";
import { number, plural, series } from "../../base/text/words.ts";
import type { Evidence } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import { INLINE_BINDINGS, SETS } from "../../model/ledger/set_cost.ts";
import type { PoolUsage } from "../calls/pool_usage.ts";

/** Names a pool at the start of a sentence: `Pool "main"`, or `A pool of allocator "ring"`. */
export function subject({ spec, owner }: Pick<PoolUsage, "spec" | "owner">): string {
  return `${owner === "allocator" ? "A pool of allocator" : "Pool"} ${quote(spec.name)}`;
}

/** `Pool "main" failed to allocate 1 set of "material" at call 17 (step 1)`. */
export function failedToAllocate(record: PoolUsage, call: Evidence): string {
  return `${subject(record)} failed to allocate ${call.request} at ${describeSite(call)}`;
}

/** What a pool limit counts, as a singular noun. */
export function unitOfLimit(limit: string): string {
  if (limit === SETS) return "set";
  if (limit === INLINE_BINDINGS) return "inline uniform block binding";
  return `${limit} ${limit === "inline_uniform_block" ? "byte" : "descriptor"}`;
}

/** "16 sets (maxSets)", "16 uniform_buffer descriptors", "64 inline_uniform_block bytes". */
export function amountOf(count: number, limit: string): string {
  return plural(count, unitOfLimit(limit)) + (limit === SETS ? " (maxSets)" : "");
}

/** Lists the pool limits that were too low for a call, and by how much. */
export function shortfall({ budgets }: Evidence): string {
  return series(
    budgets.filter(({ used, requested, capacity }) => used + requested > capacity)
      .map(({ name, used, requested, capacity }) =>
        `${name} was short by ${number(used + requested - capacity)} ` +
        `(${number(used + requested)} needed, ${number(capacity)} declared)`
      ),
  );
}

/** " That happened 64 times.", or "" if it happened once. */
export function howOften(count: number): string {
  return count > 1 ? ` That happened ${number(count)} times.` : "";
}

/** " on 4 threads", or "" for a single thread. */
export function onAllThreads({ threads }: PoolUsage): string {
  return threads > 1 ? ` on ${threads} threads` : "";
}
