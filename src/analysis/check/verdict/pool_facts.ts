import type { PoolUsage } from "../../../engine/calls/pool_usage.ts";
import type { Needs, Note, PoolAdvice } from "../../../model/format/advice.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import { type FailureCounts, totalFailures } from "../history/pool_history.ts";
import { greaterNeeds, needsOf } from "../sizes.ts";

/** A budget is much too large when it is over four times its peak, and the excess is not trivial. */
const OVERSIZE_FACTOR = 4;
const OVERSIZE_EXCESS = 64;

type Observed =
  & Pick<
    PoolAdvice,
    "needs" | "shortfalls" | "oversized" | "exposure" | "failedInCapture"
  >
  & Partial<Pick<PoolUsage, "hasTruePeaks">>;

/** All that is known of a pool, or of several that were created the same, before it is judged. */
export interface PoolFacts extends Observed, Pick<PoolAdvice, "churned" | "leak"> {
  spec: PoolSpec;
  /** How many pools these facts are of. */
  count: number;
  /** It is a program's, whose run shows only the least that it needs. */
  isProgram?: boolean;
  /** Part of the history is missing, or calls were left out of it. */
  isIncomplete: boolean;
  /** It was created or used against a rule of valid usage. */
  isInvalid: boolean;
  /** Why it may leak, where that is not proven. */
  suspicion?: Note;
  /** The most that it can need with any seed, where that is known. */
  worstCase?: Needs;
  refusals: FailureCounts;
  /** What it needs depends on when another pool refuses, which differs between drivers. */
  servedOthers?: boolean;
  /** An overdraft was allowed while the program's answer to a refusal was under test. */
  isStressed?: boolean;
  /** Set where the program was seen to answer a full pool of this allocator: the most pools that it had. */
  poolsNeeded?: number;
}

/** What the ledger saw of a pool. */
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
    shortfalls,
    oversized,
    exposure,
    failedInCapture,
    hasTruePeaks,
  };
}

export function mergeObserved(all: readonly Observed[]): Observed {
  const greatest = <T extends { budget: string; needed: number }>(entries: T[]): T[][] =>
    Array.from(
      Map.groupBy(entries, ({ budget }) => budget).values(),
      (same) => same.sort((a, b) => b.needed - a.needed),
    );
  const failed = all.flatMap(({ failedInCapture }) => failedInCapture ?? []);
  return {
    needs: all.map(({ needs }) => needs).reduce(greaterNeeds),
    shortfalls: greatest(all.flatMap(({ shortfalls }) => shortfalls)).map(([most]) => most!),
    oversized: greatest(all.flatMap(({ oversized }) => oversized))
      .flatMap((same) => same.length === all.length ? [same[0]!] : []),
    hasTruePeaks: all.some(({ hasTruePeaks }) => hasTruePeaks),
    exposure: all.find(({ exposure }) => exposure)?.exposure ?? null,
    failedInCapture: failed[0] &&
      { ...failed[0], count: failed.reduce((sum, { count }) => sum + count, 0) },
  };
}

/** The facts of pools that must all get the same sizes. The neediest gives them its name. */
export function mergeFacts(all: readonly PoolFacts[]): PoolFacts {
  const byNeed = all.toSorted((a, b) => neediness(b) - neediness(a));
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
    worstCase: first("worstCase") &&
      all.flatMap(({ worstCase }) => worstCase ?? []).reduce(greaterNeeds),
    refusals: totalFailures(all.map(({ refusals }) => refusals)),
    servedOthers: first("servedOthers"),
    poolsNeeded: first("poolsNeeded"),
  };
}

function neediness({ needs }: PoolFacts): number {
  return Object.values(needs.sizes).reduce((sum, count) => sum + count, needs.maxSets);
}
