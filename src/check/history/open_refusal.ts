import type { Allocation } from "../../engine/calls/pool.ts";
import type { Site, Stack } from "../../format/parts.ts";
import type { Layouts, Origin, Request } from "./layouts.ts";
import type { PoolHistory } from "./pool_history.ts";

/** One refused call. */
export interface RefusedCall {
  pool: PoolHistory;
  allocation: Allocation;
  code: number;
  site: Site;
  stack: Stack | undefined;
  /** The budgets that the call would have passed. */
  short: { name: string; needed: number; capacity: number; requested: number }[];
  /** The pool had room, and `stress --each-site` refused the call to see what follows. */
  isForced: boolean;
  /** The specification promised these sets, as far as the history shows. */
  isGuaranteed: boolean;
  /** Its place in the record of usage. */
  moment: number;
}

/** A request that a thread has been refused, once or again and again, and has not yet got. */
export class OpenRefusal {
  /** How many calls each pool refused. */
  readonly calls = new Map<PoolHistory, number>();
  /** How many calls got each code. */
  readonly codes = new Map<number, number>();
  last: RefusedCall;
  /** The sets that are still missing, by layout, with the size of the smallest. */
  readonly missing = new Map<number, { count: number; size: number }>();
  /** The other threads that have got such sets since. */
  readonly gotBy = new Set<number>();
  gotSome = false;
  /** What it got was smaller, or on another device, and so may have been for something else. */
  gotUnlike = false;
  /** Another thread presented a frame, which may or may not have needed the sets. */
  outlivedFrame = false;
  /** A call that could not be read may have been the recovery, or the thread never heard the answer. */
  isExcused = false;
  madePool = false;
  submits = 0;
  /** Its thread was still asking when the program had to be ended. */
  isEndless = false;
  /** Layouts from this number on had not been used yet. */
  readonly #layoutsUsed: number;
  #repeats = 0;
  #liveSets = -1;

  constructor(
    readonly first: RefusedCall,
    readonly request: Request,
    private readonly layouts: Layouts,
  ) {
    this.last = first;
    this.#layoutsUsed = layouts.all.length;
    for (const { origin, count } of request.counts) {
      const missing = this.missing.getOrInsert(origin.layout, { count: 0, size: Infinity });
      missing.count += count;
      missing.size = Math.min(missing.size, sizeOf(origin));
    }
  }

  /** A program that waits for room asks an unchanged pool again and again. So does one that skips its draws. */
  get wasRepeated(): boolean {
    return this.#repeats >= 2;
  }

  add(call: RefusedCall): void {
    const { pool, code } = call;
    if (pool === this.last.pool && pool.liveSets === this.#liveSets) this.#repeats++;
    this.#liveSets = pool.liveSets;
    this.last = call;
    this.submits = 0;
    this.calls.set(pool, (this.calls.get(pool) ?? 0) + 1);
    this.codes.set(code, (this.codes.get(code) ?? 0) + 1);
  }

  /** Takes what a call got off what is missing. Gives whether it got any of that. */
  credit({ counts }: Request, pool: PoolHistory): boolean {
    const { missing, first } = this;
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
      gotAny = this.gotSome = true;
      this.gotUnlike ||= isElsewhere || sizeOf(origin) < left.size;
      if ((left.count -= count) <= 0) missing.delete(owed);
    }
    return gotAny;
  }
}

/** Sets of one layout differ in this by their variable counts. */
function sizeOf({ amounts }: Origin): number {
  return amounts.values().reduce((sum, amount) => sum + amount, 0);
}
