import type { PoolUsage } from "../../../engine/calls/pool_usage.ts";
import type { Needs, Note, PoolAdvice } from "../../../model/format/advice.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import { type FailureCounts, totalFailures } from "../history/pool_history.ts";
import { greaterNeeds, needsOf } from "../sizes.ts";

/**
 * A pool limit is much too large when it is over four times its peak usage, with 64 or more unused.
 */
const OVERSIZE_FACTOR = 4;
const OVERSIZE_EXCESS = 64;

type Observed =
  & Pick<
    PoolAdvice,
    "needs" | "shortfalls" | "oversized" | "exposure" | "failedInCapture"
  >
  & Partial<Pick<PoolUsage, "hasTruePeaks">>
  & {
    /** `needs` without the failed requests. It is absent if there were none. */
    allocated?: Needs;
  };

/** What a sweep concluded about a pool's failures, the most severe first. */
const SWEPT_STATES = ["unserved", "undecided", "recovers"] as const;

export type SweptPoolState = typeof SWEPT_STATES[number];

export function worstSweptState(
  states: readonly (SweptPoolState | undefined)[],
): SweptPoolState | undefined {
  return SWEPT_STATES.find((state) => states.includes(state));
}

/** Everything that is known about a pool, or about several identical pools, before it is judged. */
export interface PoolFacts extends Observed, Pick<PoolAdvice, "churned" | "leak"> {
  spec: PoolSpec;
  /** The number of pools that these facts describe. */
  count: number;
  /** The pool belongs to a program, so its peak usage is only a lower bound on what it needs. */
  isProgram?: boolean;
  /** Part of the history is missing, or calls were left out of it. */
  isIncomplete: boolean;
  /** The pool was created or used in a way that breaks a valid usage rule. */
  isInvalid: boolean;
  /** Why the pool may leak, if a leak is suspected but not established. */
  suspicion?: Note;
  /** A variable binding is allocated without a count, so the peak usage leaves it out. */
  lacksCount?: boolean;
  /** The most that the pool can need with any seed, if that is known. */
  worstCase?: Needs;
  failures: FailureCounts;
  /** A sweep compares whole runs, so its conclusion outranks what `failures` suggests. */
  swept?: SweptPoolState;
  /**
   * Allocations that failed in another pool were retried in this one, so its usage depends on the
   * driver.
   */
  wasFallback?: boolean;
  /** The run was a stress test, in which exceeding a pool's limits does not fail the check. */
  isStressed?: boolean;
  /**
   * The allocator's peak number of pools. It is set only if the program recovered from a full pool.
   */
  poolsNeeded?: number;
}

/**
 * Returns what the ledger recorded about a pool: its peak usage, and the limits that are too low or
 * too high.
 */
export function observedIn(record: PoolUsage): Observed {
  const { usage, firstOver, exposure, failedInCapture, hasTruePeaks } = record;
  const shortfalls: PoolAdvice["shortfalls"] = [];
  const oversized: PoolAdvice["oversized"] = [];
  for (const { name, mayGrow, capacity, peak } of usage.values()) {
    const amounts = { budget: name, capacity, needed: peak };
    if (peak > capacity && !mayGrow) {
      shortfalls.push({ ...amounts, first: firstOver.get(name)! });
    }
    if (capacity > OVERSIZE_FACTOR * peak && capacity - peak >= OVERSIZE_EXCESS) {
      oversized.push(amounts);
    }
  }
  return {
    needs: needsOf(usage.values()),
    allocated: failedInCapture && needsOf(record.allocatedUsage()),
    shortfalls,
    oversized,
    exposure,
    failedInCapture,
    hasTruePeaks,
  };
}

/**
 * Combines the observations of identical pools. A limit is too large only if it is so in every
 * pool.
 */
export function mergeObserved(all: readonly Observed[]): Observed {
  const greatest = <T extends { budget: string; needed: number }>(entries: T[]): T[][] =>
    Array.from(
      Map.groupBy(entries, ({ budget: limit }) => limit).values(),
      (same) => same.sort((a, b) => b.needed - a.needed),
    );
  const failed = all.flatMap(({ failedInCapture }) => failedInCapture ?? []);
  return {
    needs: all.map(({ needs }) => needs).reduce(greaterNeeds),
    allocated: all.map(({ needs, allocated = needs }) => allocated).reduce(greaterNeeds),
    shortfalls: greatest(all.flatMap(({ shortfalls }) => shortfalls)).map(([most]) => most!),
    oversized: greatest(all.flatMap(({ oversized }) => oversized))
      .flatMap((same) => same.length === all.length ? [same[0]!] : []),
    hasTruePeaks: all.some(({ hasTruePeaks }) => hasTruePeaks),
    exposure: all.find(({ exposure }) => exposure)?.exposure ?? null,
    failedInCapture: failed[0] &&
      { ...failed[0], count: failed.reduce((sum, { count }) => sum + count, 0) },
  };
}

/** Combines the facts of pools that must all get the same sizes, under the name of the fullest. */
export function mergeFacts(all: readonly PoolFacts[]): PoolFacts {
  const byNeed = all.toSorted((a, b) => totalNeed(b) - totalNeed(a));
  const first = <Key extends keyof PoolFacts>(key: Key): PoolFacts[Key] =>
    (byNeed.find((facts) => facts[key]) ?? byNeed[0]!)[key];
  return {
    ...byNeed[0]!,
    count: all.reduce((sum, { count }) => sum + count, 0),
    ...mergeObserved(all),
    exposure: first("exposure"),
    leak: first("leak"),
    isIncomplete: first("isIncomplete"),
    isInvalid: first("isInvalid"),
    suspicion: first("suspicion"),
    lacksCount: first("lacksCount"),
    worstCase: first("worstCase") &&
      all.flatMap(({ worstCase }) => worstCase ?? []).reduce(greaterNeeds),
    failures: totalFailures(all.map(({ failures }) => failures)),
    swept: worstSweptState(all.map(({ swept }) => swept)),
    wasFallback: first("wasFallback"),
    poolsNeeded: first("poolsNeeded"),
  };
}

/** Whether the program did not recover from one of the pool's failures. */
export function isUnserved({ swept, failures }: Pick<PoolFacts, "swept" | "failures">): boolean {
  return swept ? swept === "unserved" : failures.unserved > 0;
}

function totalNeed({ needs }: PoolFacts): number {
  return Object.values(needs.sizes).reduce((sum, count) => sum + count, needs.maxSets);
}
