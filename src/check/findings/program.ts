// Findings that only a program's history can have.

import type { PoolRecord } from "../../engine/calls/pool_record.ts";
import type { PoolAdvice } from "../../format/advice.ts";
import { makeFinding } from "../../format/make_finding.ts";
import type { Finding } from "../../format/result.ts";
import { describeSite } from "../../format/sites.ts";
import type { InvalidCall } from "../../scenario/call_sink.ts";
import { codeName, FULL_POOL_CODES, isOutOfMemory } from "../../scenario/result_codes.ts";
import { quote } from "../../text/suggest.ts";
import { capitalised, number, plural, series, times } from "../../text/words.ts";
import type { OpenRefusal, RefusedCall } from "../history/open_refusal.ts";
import type { Unserved } from "../history/refusals.ts";

/** `fate` tells how the program ended, where that is known. */
export function unservedFinding(
  unserved: Unserved,
  recoveredFrom: ReadonlyMap<number, number>,
  fate: string | undefined,
): Finding {
  const { refusal, calls } = unserved;
  const { pool, allocation, code, site, stack, isForced, isGuaranteed } = refusal.first;
  const { name } = pool.spec;
  const lacking = neverHeld(refusal.last);
  const isOwed = isGuaranteed && !isForced;
  const own = callsOf(refusal);
  const lastCode = refusal.last.code;
  const sentences = [
    `At ${describeSite(site)}, pool ${quote(name)} refused ${allocation.info.description} with ` +
    `${codeName(code)}${causeOf(refusal.first)}.`,
    sequel(unserved, fate),
    lastCode !== code && `Its last try got ${codeName(lastCode)}.`,
    isOwed && "The specification seems to guarantee that request, so the driver may be at fault.",
    calls > own && `${plural(calls - own, "later refusal")} of this kind ended the same way.`,
    lacking && `Not even an empty pool like that can hold the request, for want of ${lacking}.`,
    recoveredFrom.size > 0 && !recoveredFrom.has(lastCode) &&
    FULL_POOL_CODES.some((full) => full === lastCode) &&
    `It had recovered from ${
      series(Array.from(recoveredFrom, ([other, count]) => `${codeName(other)} ${times(count)}`))
    }: treat both codes alike.`,
    refusal.gotSome &&
    "That does no harm if it takes sets ahead of need, and never missed the rest.",
  ];
  return makeFinding("unserved", sentences.filter(Boolean).join(" "), {
    severity: "error",
    fault: isOwed || isOutOfMemory(code) ? "unknown" : "application",
    advice: lacking
      ? "Give new pools room for every layout, and give up when a new pool refuses."
      : "After a refusal with either code, ask again in another pool.",
    pool: name,
    stack,
    forced: isForced || undefined,
  });
}

function callsOf({ calls }: OpenRefusal): number {
  return calls.values().reduce((sum, count) => sum + count, 0);
}

function causeOf({ short, isForced }: RefusedCall): string {
  if (isForced) {
    return ". The refusal was forced: the pool had room, but other code fills this allocator's " +
      "pools until they refuse, so with other timing this call can find one full";
  }
  const budgets = short.map(({ name, needed, capacity }) =>
    `${name} ${number(needed)} of ${number(capacity)}`
  );
  return short.length > 0 ? `: it needed ${series(budgets)}` : ", though its counts had room";
}

/** The budgets in which the request alone is more than the pool declares. */
function neverHeld({ short }: RefusedCall): string {
  return series(
    short.filter(({ requested, capacity }) => requested > capacity).map(({ name }) => name),
  );
}

/** What the program did after the refusal. */
function sequel({ refusal, presented }: Unserved, fate: string | undefined): string {
  const again = callsOf(refusal) - 1;
  const where = refusal.calls.size > 1 ? `, in ${plural(refusal.calls.size, "pool")}` : "";
  const asked = again > 0
    ? `was refused ${plural(again, "more time")}${where}`
    : refusal.gotSome
    ? "got only some of those sets"
    : "did not retry that request";
  const end = refusal.isEndless
    ? "was still trying when poolscope ended it"
    : presented
    ? "presented the frame without them"
    : fate ?? "its history ends without them";
  return `The program ${asked}, and ${end}.`;
}

/** A pool that a driver let the program overdraw. */
export function overdraftFinding(
  { name, shortfalls, verdict }: PoolAdvice,
  { overdraftStack }: PoolRecord,
): Finding {
  const { first, budget } = shortfalls.toSorted((a, b) => a.first.call - b.first.call)[0]!;
  return makeFinding(
    "overcommit",
    `Pool ${quote(name)} goes over its ${budget} at ${describeSite(first)}. This driver allowed ` +
      "it, and others refuse.",
    {
      advice: verdict.fails
        ? "Make the pool larger. If the program takes another pool when one refuses, that " +
          "code did not run here: `poolscope stress` can prove it sound."
        : "To see what the program does when this pool refuses, run `stress` without --lab.",
      pool: name,
      stack: overdraftStack,
    },
  );
}

export function invalidUsageFinding({ cause, pool, site, stack, count }: InvalidCall): Finding {
  const subject = pool ? `, on pool ${quote(pool.name)}` : "";
  const often = count > 1 ? ` That happened ${times(count)}.` : "";
  return makeFinding(
    "invalid-usage",
    `${capitalised(describeSite(site))}${subject}: ${cause}.${often}`,
    {
      fault: "application",
      advice: "A driver may do anything after such a call.",
      pool: pool?.name,
      stack,
    },
  );
}
