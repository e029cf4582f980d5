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
import { shortageProfile } from "../owners/breakdown.ts";
import type { OwnerGroups } from "../owners/groups.ts";
import { holdersText } from "../owners/text.ts";
import { sharedName } from "../suppress/match.ts";

/** A pool that a driver let the program overdraw. */
export function overdraftFinding(
  { name, shortfalls, verdict }: PoolAdvice,
  { spec, firstOverdraft }: PoolHistory,
  places: OwnerGroups,
): Finding {
  const { first, budget } = shortfalls.toSorted((a, b) => a.first.call - b.first.call)[0]!;
  const holders = firstOverdraft && shortageProfile("overdraft", firstOverdraft, spec, places);
  return makeFinding(
    "overcommit",
    `Pool ${quote(name)} goes over its ${budget} at ${describeSite(first)}. This driver allowed ` +
      `it, and others refuse. ${holdersText(holders ?? {})}`.trimEnd(),
    {
      advice: verdict.fails
        ? "Make the pool larger. If the program takes another pool when one refuses, that " +
          "code did not run here: `poolscope stress` can prove it sound."
        : "To see what the program does when this pool refuses, run `stress` to its end, without --lab.",
      pool: name,
      stack: firstOverdraft?.stack,
    },
  );
}

type SummedCall = InvalidCall & { pools?: number };

/**
 * A line that breaks one rule is one fault, on however many pools, and however often it was compiled.
 * Pools with different names stay apart, because a suppression may name only one of them.
 */
export function sumByPlace(calls: Iterable<InvalidCall>): SummedCall[] {
  const byPlace = Map.groupBy(calls, (call) => {
    const { vuid, pool, stack = [] } = call;
    if (stack.length === 0) return call;
    return `${vuid} ${pool && sharedName(pool.name)} ${stack.map(frameKey)}`;
  });
  return Array.from(byPlace.values(), (same) => ({
    ...same[0]!,
    pools: new Set(same.map(({ pool }) => pool)).size,
    count: same.reduce((sum, { count }) => sum + count, 0),
    lastIndex: same.reduce((last, { lastIndex }) => Math.max(last, lastIndex), 0),
  }));
}

/** `crashedAt` is the index of the last call of a program that crashed. */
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
      advice: "A driver may do anything after such a call.",
      pool: pool?.name,
      stack,
      related,
      vuid: call.vuid || undefined,
      endedProgram: call.lastIndex >= crashedAt || undefined,
    },
  );
}
