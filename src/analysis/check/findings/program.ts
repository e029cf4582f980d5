// Findings that only a program's history can have.

import { quote } from "../../../base/text/suggest.ts";
import { capitalised, plural, times } from "../../../base/text/words.ts";
import type { InvalidCall } from "../../../model/calls/reading_notes.ts";
import type { PoolAdvice } from "../../../model/format/advice.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import { describeSite } from "../../../model/format/sites.ts";
import { frameKey } from "../../../model/format/stacks.ts";
import type { PoolHistory } from "../history/pool_history.ts";
import { ownershipAtShortage } from "../owners/breakdown.ts";
import type { OwnerGroups } from "../owners/groups.ts";
import { ownersText } from "../owners/text.ts";
import { sharedName } from "../suppress/match.ts";

/** Returns the finding for a pool whose limits the driver let the program exceed. */
export function overcommitFinding(
  { name, shortfalls, verdict }: PoolAdvice,
  { spec, firstOvercommit }: PoolHistory,
  owners: OwnerGroups,
): Finding {
  const { first, budget: limit } = shortfalls.toSorted((a, b) => a.first.call - b.first.call)[0]!;
  const ownership = firstOvercommit &&
    ownershipAtShortage("overdraft", firstOvercommit, spec, owners);
  return makeFinding(
    "overcommit",
    `Pool ${quote(name)} exceeds its ${limit} limit at ${
      describeSite(first)
    }. This driver allowed ` +
      `the allocation, but other drivers fail it. ${ownersText(ownership ?? {})}`.trimEnd(),
    {
      advice: verdict.fails
        ? "Make the pool larger. If the program moves to another pool when an allocation fails, " +
          "that code did not run here; `poolscope stress` can test it."
        : "To see what the program does when an allocation from this pool fails, run `stress` to completion, without --lab.",
      pool: name,
      stack: firstOvercommit?.stack,
    },
  );
}

type SummedCall = InvalidCall & { pools?: number };

/**
 * Merges the invalid calls that break one rule at one call site, however many pools they use and
 * however many copies of the line the compiler emitted. Pools with different names stay separate,
 * because a suppression may name only one of them.
 */
export function sumByCallSite(calls: Iterable<InvalidCall>): SummedCall[] {
  const byCallSite = Map.groupBy(calls, (call) => {
    const { vuid, pool, stack = [] } = call;
    if (stack.length === 0) return call;
    return `${vuid} ${pool && sharedName(pool.name)} ${stack.map(frameKey)}`;
  });
  return Array.from(byCallSite.values(), (same) => ({
    ...same[0]!,
    pools: new Set(same.map(({ pool }) => pool)).size,
    count: same.reduce((sum, { count }) => sum + count, 0),
    lastIndex: same.reduce((last, { lastIndex }) => Math.max(last, lastIndex), 0),
  }));
}

/**
 * Returns the finding for an invalid call. If the program crashed, `crashedAt` is the index of its
 * last call.
 */
export function invalidUsageFinding(call: SummedCall, crashedAt = Infinity): Finding {
  const { cause, pool, site, stack, related, count, pools = 1 } = call;
  const subject = pool ? `, on pool ${quote(pool.name)}` : "";
  const spread = pools > 1 ? `, on ${plural(pools, "pool")}` : "";
  const often = count > 1 ? ` That happened ${times(count)}${spread}.` : "";
  return makeFinding(
    "invalid-usage",
    `${capitalised(describeSite(site))}${subject}: ${cause}.${often}`,
    {
      fault: "application",
      advice: "The driver's behaviour is undefined after an invalid call.",
      pool: pool?.name,
      stack,
      related,
      vuid: call.vuid || undefined,
      endedProgram: call.lastIndex >= crashedAt || undefined,
    },
  );
}
