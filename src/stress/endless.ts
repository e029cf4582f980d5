// Tells a program that retries for ever from one that is still on its way to a pool with room.

import type { PendingFailure } from "../analysis/check/history/pending_failure.ts";
import type { PoolHistory } from "../analysis/check/history/pool_history.ts";
import type { ProgramHistory } from "../analysis/check/history/program_history.ts";
import type { LivePool, Position, ProgramCall } from "../model/calls/call.ts";
import type { Work } from "../trace/layer/mailbox.ts";

/** A program may wait for the GPU to give sets back, and do nothing else. It does not wait this long. */
const MAX_WAIT_MS = 5000;

/** Submits with no new work may be frames that are played again, or only a flush before each try. */
const MAX_FLUSHING_MS = 20_000;

/** No more of the time between two tries counts, because the process may have been suspended. */
const MAX_PAUSE_MS = 500;

/** New pools that come no nearer to holding the request. Large ones count for more, as they take memory. */
const MAX_FUTILE_POOLS = 256;
const MIN_FUTILE_POOLS = 3;
const MAX_FUTILE_DESCRIPTORS = 4_000_000;

class Tries {
  waitedMs = 0;
  /** The time since the process last made progress, and since it last did that or submitted. */
  flushingMs = 0;
  idleMs = 0;
  /** The pools that its thread has made since the last try. */
  newPools: LivePool[] = [];
  /** Those of them that served nothing else and are still alive, since it last came nearer. */
  readonly futilePools = new Set<LivePool>();
  /** The pool that last served its thread other sets, since the last try. */
  servedBy: PoolHistory | undefined;
  hasSubmitted = false;
  leastShortfall = Infinity;
  leastSets = Infinity;

  constructor(public lastAt: number, public progress: number) {}
}

export class RetryWatch {
  readonly #tries = new WeakMap<PendingFailure, Tries>();
  /** Counts the calls which show that the process goes on. */
  #progress = 0;
  #work = 0;

  constructor(
    private readonly program: ProgramHistory,
    private readonly work: () => Work,
    private readonly now: () => number,
  ) {}

  /** Gives whether the call is one try too many. */
  follow(call: ProgramCall, { thread }: Position): boolean {
    const { refusals } = this.program.history;
    const open = refusals.openOn(thread);
    if (open.length === 0) this.#progress++;
    else if (call.op === "allocate" && call.result !== 0) return this.#isEndless(refusals.latest!);
    else if (call.op === "submit") this.#noteWork();
    for (let i = 0; i < open.length; i++) {
      const tries = this.#tries.get(open[i]!);
      if (tries === undefined) continue;
      if (call.op === "create") tries.newPools.push(call.pool);
      else if (call.op === "allocate") tries.servedBy = this.program.poolOf(call.pool).history;
      // Work that is submitted may let sets be given back, but that cannot help an empty pool.
      else if (call.op === "submit") tries.hasSubmitted = open[i]!.last.pool.liveSets > 0;
      else if (call.op === "destroy") {
        tries.futilePools.delete(call.pool);
        tries.newPools = tries.newPools.filter((pool) => pool !== call.pool);
      }
    }
    return false;
  }

  #noteWork(): void {
    const { draws, writes } = this.work();
    if (draws + writes !== this.#work) this.#progress++;
    this.#work = draws + writes;
  }

  #isEndless(refusal: PendingFailure): boolean {
    const now = this.now();
    const tries = this.#tries.getOrInsertComputed(refusal, () => new Tries(now, this.#progress));
    const { pool: { liveSets }, short } = refusal.last;
    const shortfall = short.reduce((sum, { needed, capacity }) => sum + needed - capacity, 0);
    const pause = Math.min(now - tries.lastAt, MAX_PAUSE_MS);
    // Sets from a pool that refuses this request may be the first part of each try.
    const goesOn = tries.progress !== this.#progress ||
      (tries.servedBy !== undefined && !refusal.calls.has(tries.servedBy));
    tries.waitedMs += pause;
    tries.flushingMs = goesOn ? 0 : tries.flushingMs + pause;
    tries.idleMs = goesOn || tries.hasSubmitted ? 0 : tries.idleMs + pause;
    for (const pool of tries.newPools) {
      const { history } = this.program.poolOf(pool);
      if (history.liveSets === 0 || refusal.calls.has(history)) tries.futilePools.add(pool);
    }
    Object.assign(tries, {
      lastAt: now,
      progress: this.#progress,
      newPools: [],
      servedBy: undefined,
      hasSubmitted: false,
    });
    if (liveSets < tries.leastSets || (liveSets === 0 && shortfall < tries.leastShortfall)) {
      tries.idleMs = tries.flushingMs = 0;
      tries.futilePools.clear();
      tries.leastSets = liveSets;
      if (liveSets === 0) tries.leastShortfall = shortfall;
    }
    const futile = Math.min(tries.futilePools.size, refusal.total - 1);
    const isEndless = tries.idleMs >= MAX_WAIT_MS || tries.flushingMs >= MAX_FLUSHING_MS ||
      futile >= MAX_FUTILE_POOLS ||
      (futile >= MIN_FUTILE_POOLS && descriptorsIn(tries.futilePools) >= MAX_FUTILE_DESCRIPTORS);
    refusal.retrying = isEndless ? "endlessly" : tries.waitedMs >= MAX_WAIT_MS ? "long" : "briefly";
    return isEndless;
  }
}

function descriptorsIn(pools: ReadonlySet<LivePool>): number {
  return pools.values().reduce(
    (all, { spec }) => spec.sizes.reduce((sum, { count }) => sum + count, all + spec.maxSets),
    0,
  );
}
