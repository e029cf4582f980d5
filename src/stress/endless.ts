// Tells a program that retries for ever from one that is still on its way to a pool with room.

import type { Position, ProgramCall } from "../calls/call.ts";
import type { OpenRefusal } from "../check/history/open_refusal.ts";
import type { RefusalTracker } from "../check/history/refusals.ts";

/** A program may wait for the GPU to give sets back, and do nothing else. It does not wait this long. */
const MAX_WAIT_MS = 5000;

/** No more of the time between two tries counts, because the process may have been suspended. */
const MAX_PAUSE_MS = 500;

/** New pools that come no nearer to holding the request. Large ones count for more, as they take memory. */
const MAX_FUTILE_POOLS = 256;
const MIN_FUTILE_POOLS = 3;
const MAX_FUTILE_DESCRIPTORS = 4_000_000;

class Tries {
  waitedMs = 0;
  /** These three count from the last sign of progress. */
  idleMs = 0;
  futilePools = 0;
  futileDescriptors = 0;
  leastShortfall = Infinity;
  leastSets = Infinity;

  constructor(public lastAt: number, public progress: number) {}
}

export class RetryWatch {
  readonly #tries = new WeakMap<OpenRefusal, Tries>();
  /** Counts the calls which show that the process goes on. */
  #progress = 0;

  constructor(private readonly refusals: RefusalTracker, private readonly now: () => number) {}

  /** Gives whether the call is one try too many. */
  follow(call: ProgramCall, { thread }: Position): boolean {
    const open = this.refusals.openOn(thread);
    // Work that is submitted may let sets be given back, but that cannot help an empty pool.
    if (open.length === 0 || (call.op === "submit" && open.at(-1)!.last.pool.liveSets > 0)) {
      this.#progress++;
    } else if (call.op === "allocate" && call.result !== 0) {
      return this.#isEndless(this.refusals.latest!);
    } else if (call.op === "create" || call.op === "destroy") {
      const { sizes, maxSets } = call.pool.spec;
      const sign = call.op === "create" ? 1 : -1;
      for (const tries of open.flatMap((refusal) => this.#tries.get(refusal) ?? [])) {
        tries.futilePools += sign;
        tries.futileDescriptors += sign * sizes.reduce((sum, { count }) => sum + count, maxSets);
      }
    }
    return false;
  }

  #isEndless(refusal: OpenRefusal): boolean {
    const now = this.now();
    const tries = this.#tries.getOrInsertComputed(refusal, () => new Tries(now, this.#progress));
    const { pool: { liveSets }, short } = refusal.last;
    const shortfall = short.reduce((sum, { needed, capacity }) => sum + needed - capacity, 0);
    const pause = Math.min(now - tries.lastAt, MAX_PAUSE_MS);
    tries.waitedMs += pause;
    tries.idleMs = tries.progress === this.#progress ? tries.idleMs + pause : 0;
    [tries.lastAt, tries.progress] = [now, this.#progress];
    if (liveSets < tries.leastSets || (liveSets === 0 && shortfall < tries.leastShortfall)) {
      tries.idleMs = tries.futilePools = tries.futileDescriptors = 0;
      tries.leastSets = liveSets;
      if (liveSets === 0) tries.leastShortfall = shortfall;
    }
    const { idleMs, futilePools, futileDescriptors } = tries;
    const isEndless = idleMs >= MAX_WAIT_MS ||
      Math.min(futilePools, refusal.total) >= MAX_FUTILE_POOLS ||
      (Math.min(futilePools, refusal.total - 1) >= MIN_FUTILE_POOLS &&
        futileDescriptors >= MAX_FUTILE_DESCRIPTORS);
    refusal.retrying = isEndless ? "endlessly" : tries.waitedMs >= MAX_WAIT_MS ? "long" : "briefly";
    return isEndless;
  }
}
