import { SmallMap } from "../../../base/system/small_map.ts";
import type { FailureSummary } from "../../../model/format/advice.ts";
import type { Stack } from "../../../model/format/parts.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import type { Time } from "./clock.ts";
import { Floor } from "./floor.ts";
import type { Origin } from "./layouts.ts";
import { Lifetimes } from "./lifetimes.ts";
import { OwnershipTracker, type SetsByOrigin } from "./ownership.ts";

/**
 * What followed an allocation failure. `unserved`, like the finding of that id, means that the
 * program did not recover. `doubtful` means that it allocated the sets so late that they may have
 * been for other work.
 */
export type FailureOutcome = "recovered" | "doubtful" | "unserved" | "undecided";

/**
 * The number of failed calls by outcome. Those that are neither recovered nor unserved are
 * undecided.
 */
export interface FailureCounts {
  total: number;
  recovered: number;
  unserved: number;
  /** How many of the recovered calls are doubtful: the program may have dropped the work. */
  doubtful: number;
}

export const NO_FAILURES: Readonly<FailureCounts> = {
  total: 0,
  recovered: 0,
  unserved: 0,
  doubtful: 0,
};

export function totalFailures(all: readonly FailureCounts[]): FailureCounts {
  const sum = (key: keyof FailureCounts): number => all.reduce((n, one) => n + one[key], 0);
  return {
    total: sum("total"),
    recovered: sum("recovered"),
    unserved: sum("unserved"),
    doubtful: sum("doubtful"),
  };
}

/** Returns the counts in the form that reports store. */
export function shownFailures({ total, recovered, doubtful }: FailureCounts): FailureSummary {
  return { total, recovered, ...doubtful > 0 && { doubtful } };
}

/** A call that failed or exceeded its pool's limits, and the pool's live sets at that time. */
export interface Shortage {
  stack: Stack | undefined;
  held: SetsByOrigin;
  /** The kind of limit that ran out, if any did. */
  kind: string | undefined;
}

/** Interns `PoolHistory.kind`, so that thousands of pools of one kind share one string. */
const KINDS = new Map<string, string>();

/**
 * What the ledger does not record about a pool: its sets over time, and the outcomes of its
 * failures.
 */
export class PoolHistory {
  /**
   * The lifetimes of the pool's sets, and of the pool itself. What the program frees at exit still
   * counts as live.
   */
  readonly sets = new Lifetimes();
  readonly lifetime = new Lifetimes();
  liveSets = 0;
  readonly ownership = new OwnershipTracker();
  readonly floor = new Floor();
  readonly failures: FailureCounts = { ...NO_FAILURES };
  /** The origins of all sets that were requested from the pool. */
  readonly origins = new SmallMap<Origin, true>();
  /**
   * How many pools this history covers. A new pool may reuse the history of an identical, destroyed
   * one.
   */
  created = 0;
  /**
   * The flags and descriptor types. Pools that differ only in their counts, as those of a growing
   * allocator do, are of one kind.
   */
  readonly kind: string;
  readonly canFree: boolean;
  createdBy: Stack | undefined;
  /** The first call that succeeded beyond the pool's limits, and the first unrecovered failure. */
  firstOvercommit: Shortage | undefined;
  firstUnrecovered: Shortage & { since: number } | undefined;
  /**
   * The period of the first allocation since the pool was last emptied, and that of the latest
   * allocation.
   */
  firstUse: number | undefined;
  lastUse = 0;
  /** The most sets that one reset or destruction of the pool has freed. */
  mostEmptied = 0;
  hasFreed = false;
  isDestroyed = false;
  /** The times of the first and the latest failure since the pool's last successful allocation. */
  failing: { since: Time; until: Time } | undefined;
  /** An allocation that failed elsewhere was retried successfully in this pool. */
  wasFallback = false;
  /**
   * This pool was the fallback for a pool of the same kind, so the allocator will fill it until it
   * fails too.
   */
  isSuccessor = false;

  constructor(readonly spec: PoolSpec) {
    const kind = `${spec.flags} ${spec.sizes.map(({ type }) => type)}`;
    this.kind = KINDS.getOrInsert(kind, kind);
    this.canFree = spec.flags.includes("free_descriptor_set");
  }

  countFailures(outcome: FailureOutcome, calls: number): void {
    if (outcome !== "undecided") this.failures[outcome] += calls;
    if (outcome === "doubtful") this.failures.recovered += calls;
  }
}

/** Returns a key that is equal for pools with identical create info. */
export function creationOf(spec: PoolSpec): string {
  return JSON.stringify({ ...spec, name: "" });
}
