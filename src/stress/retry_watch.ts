// Distinguishes a program that retries a failed allocation forever from one that is still making
// progress towards success.

import type { PendingFailure } from "../analysis/check/history/pending_failure.ts";
import type { PoolHistory } from "../analysis/check/history/pool_history.ts";
import type { ProgramHistory } from "../analysis/check/history/program_history.ts";
import type { LivePool, Position, ProgramCall } from "../model/calls/call.ts";
import type { Work } from "../trace/layer/mailbox.ts";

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
class RetryState {
  waitedMs = 0;
  /** The time since the process last made progress. */
  flushingMs = 0;
  /** The time since the process last made progress or submitted. */
  idleMs = 0;
  /** The pools that the thread has created since its last retry. */
  newPools: LivePool[] = [];
  /**
   * The new pools that are still alive and are empty or failed the request too, since the request
   * last came closer to succeeding.
   */
  readonly futilePools = new Set<LivePool>();
  /** The pool from which the thread last allocated other sets, since its last retry. */
  otherSetsFrom: PoolHistory | undefined;
  hasSubmitted = false;
  smallestShortfall = Infinity;
  fewestLiveSets = Infinity;

  constructor(public lastAt: number, public progress: number) {}
}

/** Detects endless retries in one process. */
export class RetryWatch {
  readonly #states = new WeakMap<PendingFailure, RetryState>();
  /** Counts the calls which show that the process is making progress. */
  #progress = 0;
  #work = 0;

  constructor(
    private readonly program: ProgramHistory,
    private readonly work: () => Work,
    private readonly now: () => number,
  ) {}

  /** Records a call, and returns whether it shows that the program is retrying forever. */
  follow(call: ProgramCall, { thread }: Position): boolean {
    const { failures } = this.program.history;
    const open = failures.pendingOn(thread);
    if (open.length === 0) this.#progress++;
    else if (call.op === "allocate" && call.result !== 0) return this.#isEndless(failures.latest!);
    else if (call.op === "submit") this.#noteWork();
    for (let i = 0; i < open.length; i++) {
      const state = this.#states.get(open[i]!);
      if (state === undefined) continue;
      if (call.op === "create") state.newPools.push(call.pool);
      else if (call.op === "allocate") state.otherSetsFrom = this.program.poolOf(call.pool).history;
      // Submitted work may allow sets to be freed, but that cannot help if the pool is already
      // empty.
      else if (call.op === "submit") state.hasSubmitted = open[i]!.last.pool.liveSets > 0;
      else if (call.op === "destroy") {
        state.futilePools.delete(call.pool);
        state.newPools = state.newPools.filter((pool) => pool !== call.pool);
      }
    }
    return false;
  }

  #noteWork(): void {
    const { draws, writes } = this.work();
    if (draws + writes !== this.#work) this.#progress++;
    this.#work = draws + writes;
  }

  #isEndless(failure: PendingFailure): boolean {
    const now = this.now();
    const state = this.#states.getOrInsertComputed(
      failure,
      () => new RetryState(now, this.#progress),
    );
    const { pool: { liveSets }, exceededLimits } = failure.last;
    const shortfall = exceededLimits.reduce(
      (sum, { needed, capacity }) => sum + needed - capacity,
      0,
    );
    const pause = Math.min(now - state.lastAt, MAX_PAUSE_MS);
    // Other sets from a pool that fails this request are not progress: each retry may begin by
    // allocating them.
    const hasProgressed = state.progress !== this.#progress ||
      (state.otherSetsFrom !== undefined && !failure.calls.has(state.otherSetsFrom));
    state.waitedMs += pause;
    state.flushingMs = hasProgressed ? 0 : state.flushingMs + pause;
    state.idleMs = hasProgressed || state.hasSubmitted ? 0 : state.idleMs + pause;
    for (const pool of state.newPools) {
      const { history } = this.program.poolOf(pool);
      if (history.liveSets === 0 || failure.calls.has(history)) state.futilePools.add(pool);
    }
    Object.assign(state, {
      lastAt: now,
      progress: this.#progress,
      newPools: [],
      otherSetsFrom: undefined,
      hasSubmitted: false,
    });
    if (
      liveSets < state.fewestLiveSets || (liveSets === 0 && shortfall < state.smallestShortfall)
    ) {
      state.idleMs = state.flushingMs = 0;
      state.futilePools.clear();
      state.fewestLiveSets = liveSets;
      if (liveSets === 0) state.smallestShortfall = shortfall;
    }
    const futile = Math.min(state.futilePools.size, failure.total - 1);
    const isEndless = state.idleMs >= MAX_WAIT_MS || state.flushingMs >= MAX_FLUSHING_MS ||
      futile >= MAX_FUTILE_POOLS ||
      (futile >= MIN_FUTILE_POOLS && descriptorsIn(state.futilePools) >= MAX_FUTILE_DESCRIPTORS);
    failure.retrying = isEndless ? "endlessly" : state.waitedMs >= MAX_WAIT_MS ? "long" : "briefly";
    return isEndless;
  }
}

function descriptorsIn(pools: ReadonlySet<LivePool>): number {
  return pools.values().reduce(
    (all, { spec }) => spec.sizes.reduce((sum, { count }) => sum + count, all + spec.maxSets),
    0,
  );
}
