import { type Clock, MIN_TICKS, type Unit } from "./clock.ts";
import type { PoolHistory } from "./pool_history.ts";

/**
 * A pool that is destroyed within this many ticks of the end counts as part of the program's
 * shutdown.
 */
export const EXIT_TICKS = 8;

/**
 * Keeps a program's cleanup at exit from hiding a leak. Frees, resets and pool destructions are
 * deferred here, and count only once the program is seen to continue.
 */
export class Releases {
  readonly #freedFrom: PoolHistory[] = [];
  /** The period and the origin of each freed set. */
  readonly #freed: number[] = [];
  readonly #reset = new Set<PoolHistory>();
  readonly #destroyed = new Set<PoolHistory>();
  #ticksSinceDestroy = 0;
  #isDeferring = false;

  constructor(private readonly clock: Clock) {}

  free(pool: PoolHistory, period: number, origin: number): void {
    if (!this.#defers()) return pool.sets.remove(period, origin, this.clock.period);
    this.#freedFrom.push(pool);
    this.#freed.push(period, origin);
  }

  reset(pool: PoolHistory): void {
    if (this.#defers()) this.#reset.add(pool);
    else this.#empty(pool);
  }

  destroy(pool: PoolHistory): void {
    this.#isDeferring = true;
    this.#ticksSinceDestroy = 0;
    this.#destroyed.add(pool);
  }

  /** Call this before the clock advances. */
  advance(unit: Unit, ticks: number): void {
    if (!this.#isDeferring || unit === "submit" && this.clock.bestUnit === "frame") return;
    if ((this.#ticksSinceDestroy += ticks) > EXIT_TICKS) this.settle();
    else this.#settleSets();
  }

  /** Applies everything that was deferred, because the program has continued. */
  settle(): void {
    if (!this.#isDeferring) return;
    this.#settleSets();
    for (const pool of this.#destroyed) {
      this.#empty(pool);
      pool.lifetime.removeAll(this.clock.period);
    }
    if (this.#destroyed.size > 0) this.#destroyed.clear();
    this.#isDeferring = false;
  }

  /** Starts deferring if the program presents frames, and returns whether it does. */
  #defers(): boolean {
    const hasFrames = this.clock.now.frame >= MIN_TICKS;
    this.#isDeferring ||= hasFrames;
    return hasFrames;
  }

  #settleSets(): void {
    const { period } = this.clock;
    while (this.#freedFrom.length > 0) {
      const origin = this.#freed.pop()!;
      this.#freedFrom.pop()!.sets.remove(this.#freed.pop()!, origin, period);
    }
    if (this.#reset.size === 0) return;
    for (const pool of this.#reset) this.#empty(pool);
    this.#reset.clear();
  }

  #empty(pool: PoolHistory): void {
    pool.mostEmptied = Math.max(pool.mostEmptied, pool.sets.live);
    pool.sets.removeAll(this.clock.period);
    pool.firstUse = pool.failing = undefined;
  }
}
