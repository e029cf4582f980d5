import type { Site, Stack } from "../../../model/format/parts.ts";
import type { FollowedCall, LaterCalls } from "./later_calls.ts";
import type { LayoutIndex, Origin, RequestedSets } from "./layouts.ts";
import type { FailureOutcome, PoolHistory, Shortage } from "./pool_history.ts";

/** A pool limit that a call would have exceeded. `needed` is the usage so far plus `requested`. */
export interface LimitShortfall {
  name: string;
  kind: string;
  needed: number;
  capacity: number;
  requested: number;
}

/** One failed vkAllocateDescriptorSets call. */
export interface FailedAllocation {
  pool: PoolHistory;
  request: RequestedSets;
  code: number;
  site: Site;
  stack: Stack | undefined;
  /** The address to which the call wrote its null handles, if that is known. */
  output?: number;
  /** The pool limits that the call would have exceeded. */
  exceededLimits: LimitShortfall[];
  /** poolscope injected the failure, to see how the program responds. */
  isInjected: boolean;
  /** The specification guarantees this allocation, as far as the history shows. */
  isGuaranteed: boolean;
  /** The index of the call's moment in the `UsageRecorder`. */
  moment: number;
}

/** One successful call, which may be the retry of a failed one. */
export type SuccessfulAllocation = Pick<FailedAllocation, "pool" | "request" | "stack" | "output">;

/** A thread's request for sets that has failed, once or repeatedly, and has not yet succeeded. */
export class PendingFailure {
  outcome: FailureOutcome = "undecided";
  /** The number of failed calls in each pool. */
  readonly calls = new Map<PoolHistory, number>();
  readonly codes = new Set<number>();
  total = 0;
  last: FailedAllocation;
  /**
   * The pool's state at the first failure. It is saved at once, because only later calls show
   * whether it is needed.
   */
  readonly shortage: Shortage;
  /** The sets that are still missing, by layout, with the size of the smallest. */
  readonly missing = new Map<number, { count: number; requested: number; size: number }>();
  /** The pool from which some of the missing sets were last allocated. */
  recoveredIn: PoolHistory | undefined;
  /** The sets allocated since were smaller, or on another device, so they may be for other work. */
  allocatedDifferentSets = false;
  /** The same code retried at once with fewer sets, and allocated some of every layout. */
  retriedSmallerBatch = false;
  /** The thread has allocated other sets since its last attempt. */
  allocatedOtherSets = false;
  /** The thread has created a pool since the first failure. */
  createdPool = false;
  /**
   * How often the thread has submitted work since its last attempt, and whether it has since its
   * first.
   */
  submits = 0;
  hasSubmitted = false;
  /**
   * How long the thread has been retrying. "endlessly" means that poolscope had to end the program.
   */
  retrying: "briefly" | "long" | "endlessly" = "briefly";
  /** The calls that followed. Only the first few failures at a running program's call sites have them. */
  laterCalls: LaterCalls | undefined;
  /** The call site had just allocated sets, and had not yet written to any of them. */
  isInBatch = false;
  /** The call failed during the recovery from another failure, which has the later calls. */
  isNested = false;
  /**
   * The same code requested the sets again before any submit, and succeeded, after it had made
   * capacity available, changed pools or reduced its request.
   */
  retrySucceeded = false;
  /** Sets were freed, or a pool was reset or destroyed, before any missing set was allocated. */
  sawRelease = false;
  /** Layouts from this number on were first used after the failure. */
  readonly #layoutsUsed: number;
  #repeats = 0;
  #liveSets = -1;

  /** `since` is the number of allocations before the failure, and `frame` the number of frames. */
  constructor(
    readonly first: FailedAllocation,
    readonly since: number,
    readonly frame: number,
    private readonly layouts: LayoutIndex,
  ) {
    this.last = first;
    this.shortage = {
      stack: first.stack,
      held: first.pool.ownership.now,
      kind: first.exceededLimits[0]?.kind,
    };
    this.#layoutsUsed = layouts.all.length;
    for (const { origin, count } of first.request.counts) {
      const missing = this.missing.getOrInsert(origin.layout, {
        count: 0,
        requested: 0,
        size: Infinity,
      });
      missing.requested = missing.count += count;
      missing.size = Math.min(missing.size, sizeOf(origin));
    }
  }

  /**
   * Whether the request was repeated in an unchanged pool. A program that waits for capacity does
   * that, but so does a program that skips its draws.
   */
  get wasRepeated(): boolean {
    return this.#repeats >= 2;
  }

  get recoveredByRelease(): boolean {
    return this.sawRelease && this.recoveredIn !== undefined;
  }

  /** Whether the latest attempt would have failed even in an empty pool. */
  get exceedsEmptyPool(): boolean {
    return this.last.exceededLimits.some(({ requested, capacity }) => requested > capacity);
  }

  /** Adds a call to `laterCalls`, and returns whether that list is complete. */
  addLaterCall(call: FollowedCall, stack: Stack | undefined): boolean {
    const later = this.laterCalls!;
    const isComplete = later.add(call, stack);
    this.retrySucceeded = later.endsInRetry && !this.hasSubmitted &&
      (this.retriedSmallerBatch ||
        later.calls.some(({ op }) => op !== "retry" && op !== "allocate-other"));
    return isComplete;
  }

  /** Adds another failed attempt at the same request. */
  add(call: FailedAllocation): void {
    const { pool } = call;
    if (pool === this.last.pool && pool.liveSets === this.#liveSets) this.#repeats++;
    this.#liveSets = pool.liveSets;
    this.last = call;
    this.submits = 0;
    this.allocatedOtherSets = false;
    this.total++;
    this.calls.set(pool, (this.calls.get(pool) ?? 0) + 1);
    this.codes.add(call.code);
  }

  /**
   * Subtracts a successful call's sets from those that are missing. Returns whether any of them
   * matched.
   */
  credit({ request: { counts }, pool, stack, output }: SuccessfulAllocation): boolean {
    const { missing, first } = this;
    const isRetry = !this.allocatedOtherSets && !this.hasSubmitted &&
      (stack === first.stack || output === first.output);
    this.allocatedOtherSets = true;
    const isElsewhere = pool.spec.device !== first.pool.spec.device;
    // Sets on another device count only if the program has abandoned the first device's pool.
    if (isElsewhere && !first.pool.isDestroyed) return false;
    let matchedAny = false;
    for (const { origin, count } of counts) {
      const { layout } = origin;
      // A program may create the layout again for its retry.
      const missingLayout = missing.has(layout) || layout < this.#layoutsUsed
        ? layout
        : missing.keys().find((failed) => this.layouts.areEqual(failed, layout)) ?? layout;
      const left = missing.get(missingLayout);
      if (left === undefined) continue;
      matchedAny = true;
      this.recoveredIn = pool;
      this.allocatedDifferentSets ||= isElsewhere || sizeOf(origin) < left.size;
      if ((left.count -= count) <= 0) missing.delete(missingLayout);
    }
    this.retriedSmallerBatch ||= isRetry && missing.size > 0 &&
      missing.values().every(({ count, requested }) => count < requested);
    return matchedAny;
  }
}

/**
 * Returns a set's total cost, which differs between sets of one layout by their variable descriptor
 * counts.
 */
function sizeOf({ amounts }: Origin): number {
  return amounts.values().reduce((sum, amount) => sum + amount, 0);
}
