// Tells a program that retries for ever from one that is still on its way to a pool with room.

import type { OpenRefusal } from "../check/history/open_refusal.ts";

/** A program may wait for another thread, or for the GPU, to give sets back. It does not wait this long. */
const MAX_WAIT_MS = 5000;
const MIN_TRIES_WHILE_WAITING = 10;

/** New pools that come no nearer to holding the request. Large ones count for more, as they take memory. */
const MAX_FUTILE_POOLS = 256;
const MIN_FUTILE_POOLS = 3;
const MAX_FUTILE_DESCRIPTORS = 4_000_000;

interface Tries {
  since: number;
  count: number;
  poolsCreated: number;
  leastShortfall: number;
  futilePools: number;
  futileDescriptors: number;
}

export class RetryWatch {
  readonly #tries = new WeakMap<OpenRefusal, Tries>();

  /** Call this after each refusal, with the number of pools that the program has created by then. */
  isEndless(refusal: OpenRefusal, poolsCreated: number, now: number): boolean {
    const tries = this.#tries.getOrInsertComputed(refusal, () => ({
      since: now,
      count: 0,
      poolsCreated,
      leastShortfall: Infinity,
      futilePools: 0,
      futileDescriptors: 0,
    }));
    const { pool: { liveSets, spec }, short } = refusal.last;
    const isNew = poolsCreated > tries.poolsCreated;
    const shortfall = short.reduce((sum, { needed, capacity }) => sum + needed - capacity, 0);
    if (isNew && liveSets === 0 && shortfall < tries.leastShortfall) {
      tries.leastShortfall = shortfall;
    } else if (isNew) {
      tries.futilePools++;
      tries.futileDescriptors += spec.sizes.reduce((sum, { count }) => sum + count, spec.maxSets);
    }
    tries.poolsCreated = poolsCreated;
    return (++tries.count >= MIN_TRIES_WHILE_WAITING && now - tries.since >= MAX_WAIT_MS) ||
      tries.futilePools >= MAX_FUTILE_POOLS ||
      (tries.futilePools >= MIN_FUTILE_POOLS && tries.futileDescriptors >= MAX_FUTILE_DESCRIPTORS);
  }

  /** Another thread has served the request, so the next refusal starts a new wait. */
  forget(refusal: OpenRefusal): void {
    this.#tries.delete(refusal);
  }
}
