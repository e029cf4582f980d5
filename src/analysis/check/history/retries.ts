// Distinguishes a program that retries a failed allocation forever from one that is still making
// progress towards success.

import type { FollowedCall } from "./later_calls.ts";
import type { PendingFailure } from "./pending_failure.ts";
import type { PoolHistory } from "./pool_history.ts";

/**
 * The longest time that a program may plausibly do nothing but retry, while it waits for the GPU to
 * finish with sets.
 */
const MAX_WAIT_MS = 5000;

/**
 * The same limit for a program that submits between retries without recording new work. Such
 * submits may replay recorded frames, or may only flush the queue.
 */
const MAX_FLUSHING_MS = 20_000;

/**
 * At most this much of the time between two retries is counted, because the process may have been
 * suspended.
 */
const MAX_PAUSE_MS = 500;

/**
 * Limits on futile pools: new pools that bring the request no closer to succeeding. Fewer large
 * pools are tolerated, because they use more memory.
 */
const MAX_FUTILE_POOLS = 256;
const MIN_FUTILE_POOLS = 3;
const MAX_FUTILE_DESCRIPTORS = 4_000_000;

/** What has happened during the retries of one failed allocation. */
export class Retries {
  #waitedMs = 0;
  /** The time since the process last made progress. */
  #flushingMs = 0;
  /** The time since the process last made progress or submitted. */
  #idleMs = 0;
  /** The pools that the thread has created since its last retry. */
  readonly #newPools = new Set<PoolHistory>();
  /**
   * The new pools that are still alive and are empty or failed the request too, since the request
   * last came closer to succeeding.
   */
  readonly #futilePools = new Set<PoolHistory>();
  /** The pool from which the thread last allocated other sets, since its last retry. */
  #otherSetsFrom: PoolHistory | undefined;
  #hasSubmitted = false;
  #smallestShortfall = Infinity;
  #fewestLiveSets = Infinity;
  #lastAt = performance.now();

  /** `progress` counts the calls which show that the process is making progress. */
  constructor(private readonly failure: PendingFailure, private progress: number) {}

  /** Records a call that the thread made between two attempts. */
  follow(call: FollowedCall): void {
    if (call.op === "create") this.#newPools.add(call.pool);
    else if (call.op === "allocate") this.#otherSetsFrom = call.pool;
    // Submitted work may allow sets to be freed, but that cannot help if the pool is already empty.
    else if (call.op === "submit") this.#hasSubmitted = this.failure.last.pool.liveSets > 0;
  }

  /** Records a failed attempt, and returns how long the thread has been retrying. */
  addAttempt(progress: number): PendingFailure["retrying"] {
    this.#countPause(progress);
    this.#updateFutilePools();
    if (this.#isCloserToSuccess()) {
      this.#idleMs = this.#flushingMs = 0;
      this.#futilePools.clear();
    }
    const futile = Math.min(this.#futilePools.size, this.failure.total - 1);
    const isEndless = this.#idleMs >= MAX_WAIT_MS || this.#flushingMs >= MAX_FLUSHING_MS ||
      futile >= MAX_FUTILE_POOLS ||
      (futile >= MIN_FUTILE_POOLS && descriptorsIn(this.#futilePools) >= MAX_FUTILE_DESCRIPTORS);
    return isEndless ? "endlessly" : this.#waitedMs >= MAX_WAIT_MS ? "long" : "briefly";
  }

  #countPause(progress: number): void {
    const now = performance.now();
    const pause = Math.min(now - this.#lastAt, MAX_PAUSE_MS);
    // Other sets from a pool that fails this request are not progress: each retry may begin by
    // allocating them.
    const hasProgressed = progress !== this.progress ||
      (this.#otherSetsFrom !== undefined && !this.failure.calls.has(this.#otherSetsFrom));
    this.#waitedMs += pause;
    this.#flushingMs = hasProgressed ? 0 : this.#flushingMs + pause;
    this.#idleMs = hasProgressed || this.#hasSubmitted ? 0 : this.#idleMs + pause;
    this.#lastAt = now;
    this.progress = progress;
    this.#otherSetsFrom = undefined;
    this.#hasSubmitted = false;
  }

  #updateFutilePools(): void {
    for (const pool of this.#newPools) {
      if (pool.liveSets === 0 || this.failure.calls.has(pool)) this.#futilePools.add(pool);
    }
    this.#newPools.clear();
    // Any thread may have destroyed a pool.
    for (const pool of this.#futilePools) if (pool.isDestroyed) this.#futilePools.delete(pool);
  }

  /** Whether the latest attempt found an emptier pool, or a larger empty one, than any before. */
  #isCloserToSuccess(): boolean {
    const { pool: { liveSets }, exceededLimits } = this.failure.last;
    const shortfall = exceededLimits.reduce(
      (sum, { needed, capacity }) => sum + needed - capacity,
      0,
    );
    const isCloser = liveSets < this.#fewestLiveSets ||
      (liveSets === 0 && shortfall < this.#smallestShortfall);
    if (isCloser) this.#fewestLiveSets = liveSets;
    if (isCloser && liveSets === 0) this.#smallestShortfall = shortfall;
    return isCloser;
  }
}

function descriptorsIn(pools: ReadonlySet<PoolHistory>): number {
  return pools.values().reduce(
    (all, { spec }) => spec.sizes.reduce((sum, { count }) => sum + count, all + spec.maxSets),
    0,
  );
}
