import type { Site, Stack } from "../../../model/format/parts.ts";
import type { LayoutIndex, Origin, RequestedSets } from "./layouts.ts";
import type { FailureOutcome, PoolHistory, Shortage } from "./pool_history.ts";

/** One refused call. */
export interface FailedAllocation {
  pool: PoolHistory;
  request: RequestedSets;
  code: number;
  site: Site;
  stack: Stack | undefined;
  /** Where the call left its null handles, if that is known. */
  output?: number;
  /** The budgets that the call would have passed. */
  short: { name: string; kind: string; needed: number; capacity: number; requested: number }[];
  /** It was refused only to see what follows. */
  isForced: boolean;
  /** The specification promised these sets, as far as the history shows. */
  isGuaranteed: boolean;
  /** Its place in the record of usage. */
  moment: number;
}

export type SuccessfulAllocation = Pick<FailedAllocation, "pool" | "request" | "stack" | "output">;

/** A request that a thread has been refused, once or again and again, and has not yet got. */
export class PendingFailure {
  fate: FailureOutcome = "undecided";
  /** How many calls each pool refused. */
  readonly calls = new Map<PoolHistory, number>();
  readonly codes = new Set<number>();
  total = 0;
  last: FailedAllocation;
  /** It is noted at once, because only later calls show whether it matters. */
  readonly shortage: Shortage;
  /** The sets that are still missing, by layout, with the size of the smallest. */
  readonly missing = new Map<number, { count: number; asked: number; size: number }>();
  /** The pool that last served some of them. */
  servedBy: PoolHistory | undefined;
  /** What it got was smaller, or on another device, and so may have been for something else. */
  gotUnlike = false;
  /** The same code asked again at once, for fewer sets, and got some of every layout. */
  tookSmallerBatch = false;
  /** Its thread has got other sets since it last asked. */
  gotOthers = false;
  madePool = false;
  /** How often its thread has submitted work since it last asked, and whether it ever has. */
  submits = 0;
  hasSubmitted = false;
  /** How long its thread has been asking, and whether the program had to be ended for that. */
  retrying: "briefly" | "long" | "endlessly" = "briefly";
  /** Layouts from this number on had not been used yet. */
  readonly #layoutsUsed: number;
  #repeats = 0;
  #liveSets = -1;

  /** `since` counts the allocations before it, and `frame` the frames. */
  constructor(
    readonly first: FailedAllocation,
    readonly since: number,
    readonly frame: number,
    private readonly layouts: LayoutIndex,
  ) {
    this.last = first;
    this.shortage = {
      stack: first.stack,
      held: first.pool.holdings.now,
      kind: first.short[0]?.kind,
    };
    this.#layoutsUsed = layouts.all.length;
    for (const { origin, count } of first.request.counts) {
      const missing = this.missing.getOrInsert(origin.layout, {
        count: 0,
        asked: 0,
        size: Infinity,
      });
      missing.asked = missing.count += count;
      missing.size = Math.min(missing.size, sizeOf(origin));
    }
  }

  /** A program that waits for room asks an unchanged pool again and again. So does one that skips its draws. */
  get wasRepeated(): boolean {
    return this.#repeats >= 2;
  }

  add(call: FailedAllocation): void {
    const { pool } = call;
    if (pool === this.last.pool && pool.liveSets === this.#liveSets) this.#repeats++;
    this.#liveSets = pool.liveSets;
    this.last = call;
    this.submits = 0;
    this.gotOthers = false;
    this.total++;
    this.calls.set(pool, (this.calls.get(pool) ?? 0) + 1);
    this.codes.add(call.code);
  }

  /** Takes what a call got off what is missing. Gives whether it got any of that. */
  credit({ request: { counts }, pool, stack, output }: SuccessfulAllocation): boolean {
    const { missing, first } = this;
    const isRetry = !this.gotOthers && !this.hasSubmitted &&
      (stack === first.stack || output === first.output);
    this.gotOthers = true;
    const isElsewhere = pool.spec.device !== first.pool.spec.device;
    // Another device can serve only a program that has given the first one up.
    if (isElsewhere && !first.pool.isDestroyed) return false;
    let gotAny = false;
    for (const { origin, count } of counts) {
      const { layout } = origin;
      // A program may create the layout anew for its second try.
      const owed = missing.has(layout) || layout < this.#layoutsUsed
        ? layout
        : missing.keys().find((refused) => this.layouts.areEqual(refused, layout)) ?? layout;
      const left = missing.get(owed);
      if (left === undefined) continue;
      gotAny = true;
      this.servedBy = pool;
      this.gotUnlike ||= isElsewhere || sizeOf(origin) < left.size;
      if ((left.count -= count) <= 0) missing.delete(owed);
    }
    this.tookSmallerBatch ||= isRetry && missing.size > 0 &&
      missing.values().every(({ count, asked }) => count < asked);
    return gotAny;
  }
}

/** Sets of one layout differ in this by their variable counts. */
function sizeOf({ amounts }: Origin): number {
  return amounts.values().reduce((sum, amount) => sum + amount, 0);
}
