import type { PoolHistory } from "./pool_history.ts";

/** Bounds the log's memory. Only a program that keeps changing its mix of pools gets near it. */
const MAX_LOGGED_CHANGES = 2 ** 20;

/** Ends the changes that lead to one possible peak. */
const POSSIBLE_PEAK = null;

/**
 * Records which pools were live together. What a pool costs is known only afterwards, and differs
 * by driver, so every moment that may be the peak is kept, as its difference from the one before.
 * Replacing pools with identical ones makes no difference, and adds nothing to the log.
 */
export class LivePools {
  /** Some moments were left out, because the log was full. */
  isPartial = false;
  /** A pool's entries alternate between its creation and its destruction. */
  readonly #log: (PoolHistory | typeof POSSIBLE_PEAK)[] = [];
  /** The difference from the last moment in the log. */
  readonly #added = new Set<PoolHistory>();
  readonly #removed = new Set<PoolHistory>();

  create(pool: PoolHistory): void {
    if (!this.#removed.delete(pool)) this.#added.add(pool);
  }

  destroy(pool: PoolHistory): void {
    if (this.#log.length < MAX_LOGGED_CHANGES) this.#logMoment();
    else this.isPartial ||= this.#added.size > 0;
    if (!this.#added.delete(pool)) this.#removed.add(pool);
  }

  /**
   * Returns the live pools at the moment when their total size was greatest. Of equal moments it
   * chooses the one with the greatest total usage, so that waste is never overstated.
   */
  atPeak(weigh: (pool: PoolHistory) => { size: number; usage: number }): PoolHistory[] {
    this.#logMoment();
    let live = new Set<PoolHistory>();
    const toggle = (pool: PoolHistory): 1 | -1 => live.delete(pool) ? -1 : (live.add(pool), 1);
    const now = { size: 0, usage: 0 };
    let peak = { size: -1, usage: 0, end: 0 };
    for (const [end, entry] of this.#log.entries()) {
      if (entry !== POSSIBLE_PEAK) {
        const [sign, { size, usage }] = [toggle(entry), weigh(entry)];
        now.size += sign * size;
        now.usage += sign * usage;
      } else if ((now.size - peak.size || now.usage - peak.usage) > 0) peak = { ...now, end };
    }
    live = new Set();
    for (const entry of this.#log.slice(0, peak.end)) if (entry !== POSSIBLE_PEAK) toggle(entry);
    return [...live];
  }

  #logMoment(): void {
    if (this.#added.size === 0) return;
    for (const changed of [this.#removed, this.#added]) {
      for (const pool of changed) this.#log.push(pool);
      changed.clear();
    }
    this.#log.push(POSSIBLE_PEAK);
  }
}
