// Chooses the pools and the series that are tested for a leak.

import { MIN_TICKS, type Unit } from "../history/clock.ts";
import { MAX_LISTED_POOLS } from "../history/equal_pools.ts";
import type { Floor } from "../history/floor.ts";
import type { History } from "../history/history.ts";
import type { Cohort } from "../history/lifetimes.ts";
import type { PoolHistory } from "../history/pool_history.ts";
import type { ProgramAllocatorHistory } from "../history/program_allocators.ts";
import { EXIT_TICKS } from "../history/releases.ts";
import { describe, type Description } from "./describe.ts";
import { countOf, survivorsOf, type TimeSpan } from "./series.ts";
import { trendOf } from "./trend.ts";

/** At most this many pools are tested individually. The rest are tested together. */
const MAX_JUDGED_ALONE = 64;

/**
 * The count of live sets confirms a rise in survivors if it rises at over this fraction of their
 * rate.
 */
const CONFIRMING_RATE = 3 / 4;

type Leaked = Description & { cohorts: Cohort[] };

/** Sets or pools that keep accumulating until the end of the history, and the pools concerned. */
export type FoundLeak = Leaked & { pools: PoolHistory[] };

/** A reason to suspect a leak that could not be established. */
export type Suspicion = "rising" | "stuck";

/**
 * Finds leaks of sets, fastest first. Each pool is tested together with the pools that it
 * succeeded. A program may keep creating pools, so its remaining pools are then tested together; a
 * scenario has only the pools that it names. The `exempt` pools are not tested.
 */
export function setLeaks(
  history: History,
  isFromProgram: boolean,
  exempt: ReadonlySet<PoolHistory>,
): FoundLeak[] {
  const left = new Set(history.pools.values()).difference(exempt);
  const leaks: FoundLeak[] = [];
  const add = (leak: FoundLeak | undefined): void => {
    if (leak) leaks.push(leak);
    for (const pool of leak?.pools ?? []) left.delete(pool);
  };
  const holding = [...left].filter(({ sets }) => sets.live > 0);
  const byAllocator = Map.groupBy(
    holding.sort((a, b) => b.lastUse - a.lastUse),
    (pool) => history.allocators.of(pool),
  );
  // Each pool is tested with its predecessors, so a very large allocator needs only its latest pool
  // tested.
  const alone = holding.filter((pool) => {
    const own = byAllocator.get(history.allocators.of(pool))!;
    return !isFromProgram || own.length <= MAX_LISTED_POOLS || own[0] === pool;
  });
  for (const pool of alone.slice(0, MAX_JUDGED_ALONE)) {
    if (!left.has(pool)) continue;
    const earlier = [...left].filter((other) =>
      follows(pool, other) && (isFromProgram || !other.hasFreed)
    );
    const { floor } = earlier.length > 0 ? history.allocators.of(pool) : pool;
    const survivors = leakIn([pool, ...earlier], history, floor);
    const backlog = earlier.some((other) => inheritedLoad(pool, other, history))
      ? undefined
      : backlogIn([pool], pool.floor, history);
    // Survivors show which sets leak. Some may still be freed, so the live count has the more
    // accurate rate.
    add(
      survivors && survivors.per === backlog?.per
        ? { ...survivors, rate: backlog.rate }
        : survivors ?? backlog,
    );
  }
  if (isFromProgram) {
    if (left.size > 1) add(leakIn([...left], history));
    for (const { pools, floor } of new Set(holding.map((pool) => history.allocators.of(pool)))) {
      if (pools.size > 1 && pools.isSubsetOf(left)) add(backlogIn([...pools], floor, history));
    }
  }
  return leaks.sort((a, b) => b.rate - a.rate);
}

/**
 * Whether `pool` succeeded `other`. An allocator moves from pool to pool, so its newest pool alone
 * shows no trend.
 */
function follows(pool: PoolHistory, other: PoolHistory): boolean {
  return other !== pool && other.kind === pool.kind && other.lastUse <= pool.firstUse!;
}

/** Whether the pool may be filling only because the earlier one is full, or is being drained. */
function inheritedLoad(pool: PoolHistory, earlier: PoolHistory, { clock }: History): boolean {
  const per = clock.bestUnit ?? "round";
  return 2 * clock.timeOf(pool.firstUse!, per) > clock.now[per] ||
    earlier.sets.cohorts.some(({ lastFreePeriod }) => lastFreePeriod > pool.firstUse!);
}

/** A pool that is emptied now and then leaks only once it holds far more than ever before. */
export function isExplainedByResets(pool: PoolHistory, live = pool.sets.live): boolean {
  return live < 2 * pool.mostEmptied;
}

/** Tests the survivors in these pools for a steady rise. */
function leakIn(pools: PoolHistory[], history: History, floor?: Floor): FoundLeak | undefined {
  const { clock, endsInLoop } = history;
  const live = pools.reduce((sum, { sets }) => sum + sets.live, 0);
  const mayLeak = (pool: PoolHistory): boolean => !isExplainedByResets(pool, live);
  const cohorts = pools.flatMap((pool) =>
    mayLeak(pool) ? pool.sets.cohorts : pool.sets.cohorts.map((one) => ({ ...one, survivors: 0 }))
  );
  const first = cohorts.reduce(
    (least, { period }) => Math.min(least, period),
    pools.reduce((least, { firstUse = Infinity }) => Math.min(least, firstUse), clock.period),
  );
  for (const per of new Set([clock.bestUnit, endsInLoop ? "round" as const : undefined])) {
    if (per === undefined) continue;
    // A full pool cannot gain sets, so its leak shows only in the time before it filled.
    const until = failsUntilTheEnd(pools[0]!, history, per) ? pools[0]!.failing!.since : clock.now;
    const leak = leakAmong(cohorts, first, { clock, per, end: until[per] }, floor);
    if (leak) return { ...leak, pools: leakingPools(leak.cohorts, pools.filter(mayLeak)) };
  }
}

/**
 * Tests cohorts for a steady rise in survivors. The count of live sets must rise too if the
 * survivors may be replacing sets from loading, or if the rise shows only when a few long lifetimes
 * are ignored.
 */
function leakAmong(
  all: Cohort[],
  first: number,
  span: TimeSpan,
  floor?: Floor,
): Leaked | undefined {
  const survivors = survivorsOf(all, first, span);
  const clear = trendOf(survivors).rise;
  const rise = clear ?? trendOf({ ...survivors, settled: survivors.mostlySettled }).rise;
  if (!rise) return undefined;
  if (!clear || survivors.replacesLoaded) {
    if (!floor) return undefined;
    const [count, strict] = [countOf(floor, span), survivors.replacesLoaded];
    const start = strict ? rise.gains[0]!.time : count.start;
    const counted = trendOf({ ...count, start }, { strict }).rise;
    if (!counted || counted.rate <= CONFIRMING_RATE * rise.rate) return undefined;
  }
  const cohorts = rise.gains.map(({ cohort }) => cohort!);
  return { ...describe(rise, survivors, span), cohorts };
}

/**
 * Tests the count of live sets for a steady rise. A queue that frees its oldest sets, but too few
 * of them, has no survivors, so only its count shows the leak.
 */
function backlogIn(pools: PoolHistory[], floor: Floor, { clock }: History): FoundLeak | undefined {
  const per = clock.bestUnit;
  const holding = pools.filter(({ sets }) => sets.live > 0);
  const live = holding.reduce((sum, { sets }) => sum + sets.live, 0);
  const wasFreed = live < (floor.steps.at(-1)?.sets ?? 0);
  if (!per || wasFreed || !pools.some(({ hasFreed }) => hasFreed)) return undefined;
  const span = { clock, per, end: clock.now[per] };
  const count = countOf(floor, span);
  const { rise } = trendOf(count, { strict: true });
  if (!rise) return undefined;
  const cohorts = holding.flatMap(({ sets }) => sets.cohorts)
    .filter(({ period, survivors }) => survivors > 0 && period > floor.firstPeriod!)
    .sort((a, b) => a.period - b.period);
  if (cohorts.length === 0) return undefined;
  return { ...describe(rise, count, span), cohorts, pools: holding };
}

/**
 * Returns the pools that hold the leaked sets. If there are several, it adds the earlier pools that
 * sets of the same origins filled.
 */
function leakingPools(cohorts: Cohort[], pools: PoolHistory[]): PoolHistory[] {
  const leaked = new Set(cohorts);
  const holding = pools.filter(({ sets }) => sets.cohorts.some((cohort) => leaked.has(cohort)));
  const kinds = new Set(holding.length > 1 ? holding.map(({ kind }) => kind) : []);
  const origins = new Set(cohorts.flatMap(({ live }) => [...live.keys()]));
  const filledEarlier = pools.filter(({ kind, sets }) =>
    kinds.has(kind) && sets.cohorts.some(({ live }) => live.keys().some((one) => origins.has(one)))
  );
  const all = [...new Set([...holding, ...filledEarlier])].sort((a, b) =>
    a.firstUse! - b.firstUse!
  );
  // The same code may also allocate from pools that it resets, and their last sets are no leak.
  const neverRecycled = all.filter((pool) => !isExplainedByResets(pool));
  return neverRecycled.length > 1 ? neverRecycled : all;
}

function failsUntilTheEnd(
  { failing }: PoolHistory,
  { clock }: History,
  per: Unit,
): boolean {
  if (failing === undefined) return false;
  const [since, until, now] = [failing.since[per], failing.until[per], clock.now[per]];
  return now - until <= Math.max(EXIT_TICKS, (now - since) / 10);
}

/** Returns why a pool may leak, for a pool in which no leak was established. */
export function suspicionOf(pool: PoolHistory, history: History): Suspicion | undefined {
  const { clock } = history;
  const { sets, floor, failing, hasFreed, mostEmptied, firstUse } = pool;
  const per = clock.bestUnit;
  if (per === undefined || firstUse === undefined) return undefined;
  const isStuck = !hasFreed && failsUntilTheEnd(pool, history, per) &&
    failing!.until[per] - failing!.since[per] >= MIN_TICKS &&
    pool.failures.recovered < pool.failures.total;
  if (isStuck) return "stuck";
  if (sets.live <= mostEmptied) return undefined;
  const span = { clock, per, end: clock.now[per] };
  const survivors = survivorsOf(sets.cohorts, firstUse, span);
  const { gains, start, end } = survivors;
  // If the count of live sets never changes, the survivors only replace older sets.
  const lately = gains.filter(({ time }) => time >= start + (end - start) / 4);
  const isConstant = new Set(lately.map(({ cohort }) => cohort!.peak)).size === 1;
  const isRising = (!isConstant && trendOf(survivors).verdict !== "no") ||
    trendOf(countOf(floor, span), { strict: true }).verdict !== "no";
  return isRising ? "rising" : undefined;
}

/** Tests whether an allocator's number of live pools rises steadily. */
export function poolLeak(
  allocator: ProgramAllocatorHistory,
  { clock }: History,
): FoundLeak | undefined {
  const per = clock.bestUnit;
  const pools = [...allocator.pools];
  const cohorts = pools.flatMap(({ lifetime }) => lifetime.cohorts);
  const first = cohorts.reduce((least, { period }) => Math.min(least, period), clock.period);
  const leak = per && leakAmong(cohorts, first, { clock, per, end: clock.now[per] });
  return leak && { ...leak, pools: pools.filter(({ lifetime }) => lifetime.live > 0) };
}
