// The findings for leaked sets and leaked pools.

import { quote } from "../../../base/text/suggest.ts";
import { number, plural, series } from "../../../base/text/words.ts";
import type { LimitUsage, PoolUsage } from "../../../engine/calls/pool_usage.ts";
import type { Leak, PoolAdvice } from "../../../model/format/advice.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Stack } from "../../../model/format/parts.ts";
import type { Finding } from "../../../model/format/result.ts";
import { describeSite } from "../../../model/format/sites.ts";
import { type LayoutIndex, type Origin, totalOf } from "../history/layouts.ts";
import type { FoundLeak } from "../leaks/detector.ts";

const MAX_NAMED_LAYOUTS = 8;

/** Caches each leak's layouts, because every one of its many pools needs them. */
const LEAKED_LAYOUTS = new WeakMap<FoundLeak, Pick<Leak, "layouts" | "otherLayouts">>();

/** Counts the leaked sets by a property of their origin, most common first. */
function leakedBy<Key>(
  { cohorts }: FoundLeak,
  { origins }: LayoutIndex,
  keyOf: (origin: Origin) => Key | undefined,
): [Key, number][] {
  const totals = new Map<Key, number>();
  for (const [origin, { count }] of cohorts.flatMap(({ live }) => [...live])) {
    const key = keyOf(origins[origin]!);
    if (key !== undefined && count > 0) totals.set(key, (totals.get(key) ?? 0) + count);
  }
  return [...totals].sort((a, b) => b[1] - a[1]);
}

/** Returns the most common call site of the layout that leaks most. */
export function leakingCall(found: FoundLeak, layouts: LayoutIndex): Stack | undefined {
  const [most] = leakedBy(found, layouts, ({ layout }) => layout)[0]!;
  const [ofLayout] = leakedBy(found, layouts, (one) => one.layout === most ? one.stack : undefined);
  return (ofLayout ?? leakedBy(found, layouts, ({ stack }) => stack)[0])?.[0];
}

/** Describes a leak for one pool's advice, including when the pool runs out. */
export function leakOf(
  found: FoundLeak,
  layouts: LayoutIndex,
  record: PoolUsage,
  shortfalls: PoolAdvice["shortfalls"],
): Leak {
  const { rate, per, seen, pools, bursts } = found;
  const named = LEAKED_LAYOUTS.getOrInsertComputed(found, () => {
    const byLayout = leakedBy(found, layouts, ({ layout }) => layout);
    const leaked = byLayout.filter(([, count]) => count >= byLayout[0]![1] / 50);
    const names = leaked.slice(0, MAX_NAMED_LAYOUTS).map(([layout]) => layouts.all[layout]!.name);
    const otherLayouts = leaked.length - names.length;
    return { layouts: names, ...otherLayouts > 0 && { otherLayouts } };
  });
  const head = { rate: +rate.toPrecision(3), per, seen, ...named, bursts, pools: pools.length };
  if (pools.length > 1) return { ...head, runsOut: null };
  const [earliest] = shortfalls.toSorted((a, b) => a.first.call - b.first.call);
  if (earliest) {
    return { ...head, runsOut: { at: earliest.first, after: null, budget: earliest.budget } };
  }
  return { ...head, runsOut: runsOutLater(found, layouts, record) };
}

/** Extrapolates which pool limit the leak will exhaust first, and when. */
function runsOutLater(
  found: FoundLeak,
  layouts: LayoutIndex,
  { usage }: PoolUsage,
): Leak["runsOut"] {
  const { rate, cohorts, pools: [pool] } = found;
  const byCost = leakedBy(found, layouts, ({ amounts }) => amounts);
  const leaked = byCost.reduce((sum, [, count]) => sum + count, 0);
  const drain = totalOf(
    byCost.flatMap(([amounts, count]) =>
      Array.from(amounts, ([kind, amount]) => ({ kind, amount: amount * rate * count / leaked }))
    ),
  );
  // A burst before the leak began has been freed, so its peak does not reduce the remaining
  // capacity.
  const mostSets = pool!.sets.cohorts.reduce(
    (most, { period, peak }) => period >= cohorts[0]!.period ? Math.max(most, peak) : most,
    0,
  );
  const highestCost = (kind: string): number =>
    pool!.origins.keys().reduce((most, { amounts }) => Math.max(most, amounts.get(kind) ?? 0), 0);
  const ticksLeft = ({ resource: { kind }, capacity, peak }: LimitUsage): number =>
    Math.floor(
      (capacity - Math.min(peak, mostSets * highestCost(kind))) / drain.get(kind)! + 1e-6,
    ) + 1;
  return [...usage.values()].filter(({ resource, mayGrow }) => drain.has(resource.kind) && !mayGrow)
    .map((limit) => ({ at: null, after: ticksLeft(limit), budget: limit.name }))
    .sort((a, b) => a.after - b.after)[0] ?? null;
}

/** Returns "2 sets per frame", or "1 set every 5 frames". */
function rateText(rate: number, noun: string, per: string): string {
  return rate >= 0.95
    ? `${rate < 100 ? +rate.toFixed(1) : number(rate)} ${noun}${rate < 1.05 ? "" : "s"} per ${per}`
    : `1 ${noun} every ${rate > 0.1 ? +(1 / rate).toFixed(1) : number(1 / rate)} ${per}s`;
}

/**
 * Says how long the rise was seen, since a run cannot show that it continues. Reports from earlier
 * releases do not store the duration.
 */
function seenText({ seen, per }: Pick<Leak, "seen" | "per">): string {
  const caveat = "A program that is still warming up looks the same.";
  if (!seen) return caveat;
  const { ticks, seconds } = seen;
  const time = seconds === undefined
    ? ""
    : ` (${seconds < 10 ? +seconds.toPrecision(2) : number(seconds)} s)`;
  return `The rise was seen for ${plural(ticks, per)}${time}. ${caveat}`;
}

/** Returns the finding for a leak of sets. */
export function leakFinding(pool: string, leak: Leak, stack?: Stack): Finding {
  const { rate, per, layouts, otherLayouts, bursts, pools, runsOut } = leak;
  const subject = pools > 1
    ? `Pool ${quote(pool)} and ${plural(pools - 1, "other")} leak`
    : `Pool ${quote(pool)} leaks`;
  const pattern = bursts
    ? `: about ${number(bursts.sets)} sets are left behind on each of ` +
      `${number(bursts.count)} occasions`
    : "";
  const end = runsOut?.at
    ? ` It exceeds its ${runsOut.budget} limit at ${describeSite(runsOut.at)}.`
    : runsOut
    ? ` At that rate, ${runsOut.budget} runs out after ${plural(runsOut.after!, `more ${per}`)}.`
    : "";
  const names = [...layouts.map(quote), ...otherLayouts ? [plural(otherLayouts, "other")] : []];
  const named = `${names.length > 1 ? "the layouts" : "layout"} ${series(names)}`;
  const message = `${subject} ${rateText(rate, "set", per)}, of ${named}${pattern}.${end} ` +
    seenText(leak);
  return makeFinding("leak", message, { pool, stack });
}

/**
 * Returns the finding for a leak of pools. `enough` pools would hold all of the allocator's sets.
 */
export function poolLeakFinding(found: FoundLeak, enough: number): Finding {
  const { rate, per, pools } = found;
  const { name } = pools[0]!.spec;
  return makeFinding(
    "pool-leak",
    `The allocator of pool ${quote(name)} adds ${rateText(rate, "pool", per)}, though ` +
      `its number of live sets does not rise. It has ${plural(pools.length, "pool")}, while ${
        number(enough)
      } would ` +
      `hold all its sets. ${seenText(found)}`,
    { pool: name, stack: pools.at(-1)!.createdBy },
  );
}
