import { SmallMap } from "../../../base/system/small_map.ts";
import type { FailureSummary } from "../../../model/format/advice.ts";
import type { Stack } from "../../../model/format/parts.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import type { Time } from "./clock.ts";
import { Floor } from "./floor.ts";
import type { Origin } from "./layouts.ts";
import { Lifetimes } from "./lifetimes.ts";
import { type Held, Holdings } from "./ownership.ts";

/** A `doubtful` recovery got such sets only so late that they may have been for something else. */
export type FailureOutcome = "recovered" | "doubtful" | "unserved" | "undecided";

/** What became of refused calls. The rest of the total is undecided. */
export interface FailureCounts {
  total: number;
  recovered: number;
  unserved: number;
  /** Recovered, though the program may have gone on without the sets, and got others later. */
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

export function shownFailures({ total, recovered, doubtful }: FailureCounts): FailureSummary {
  return { total, recovered, ...doubtful > 0 && { doubtful } };
}

/** A call that a pool had no room for, and who held the pool then. */
export interface Shortage {
  stack: Stack | undefined;
  held: Held;
  /** The kind of budget that ran out, if one did. */
  kind: string | undefined;
}

/** Thousands of pools of one kind share one string. */
const KINDS = new Map<string, string>();

/** What the ledger does not keep of a pool: its sets over time, and what its refusals led to. */
export class PoolHistory {
  /** Its sets and the pool itself, with what a program gives back as it exits still live. */
  readonly sets = new Lifetimes();
  readonly lifetime = new Lifetimes();
  liveSets = 0;
  readonly holdings = new Holdings();
  readonly floor = new Floor();
  readonly refusals: FailureCounts = { ...NO_FAILURES };
  /** The kinds of set that it has been asked for. */
  readonly origins = new SmallMap<Origin, true>();
  /** A later pool may take the entry of an equal one that was destroyed. */
  created = 0;
  /** This is equal for pools that differ only in their counts, as those of a growing allocator do. */
  readonly kind: string;
  readonly canFree: boolean;
  createdBy: Stack | undefined;
  /** The first call that got more than the pool declares, and the first that went without. */
  firstOverdraft: Shortage | undefined;
  firstUnserved: Shortage & { since: number } | undefined;
  /** The periods of its first allocation since it was last emptied, and of its latest. */
  firstUse: number | undefined;
  lastUse = 0;
  /** The most sets that a reset or a destroy has given back. */
  mostEmptied = 0;
  hasFreed = false;
  isDestroyed = false;
  /** Its first and its latest refusal since it last served a set. */
  refusing: { since: Time; until: Time } | undefined;
  /** It served sets that another pool had refused. */
  servedOthers = false;
  /** That other pool was of its kind, so the allocator fills this one until it refuses too. */
  isSuccessor = false;

  constructor(readonly spec: PoolSpec) {
    const kind = `${spec.flags} ${spec.sizes.map(({ type }) => type)}`;
    this.kind = KINDS.getOrInsert(kind, kind);
    this.canFree = spec.flags.includes("free_descriptor_set");
  }

  countRefusals(fate: FailureOutcome, calls: number): void {
    if (fate !== "undecided") this.refusals[fate] += calls;
    if (fate === "doubtful") this.refusals.recovered += calls;
  }
}

/** This is equal for pools that were created the same. */
export function creationOf(spec: PoolSpec): string {
  return JSON.stringify({ ...spec, name: "" });
}
