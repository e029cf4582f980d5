import { type Clock, MIN_TICKS, type Unit } from "./clock.ts";
import type { PoolHistory } from "./pool_history.ts";

/** A pool that is destroyed this close to the end is destroyed because the program exits. */
export const EXIT_TICKS = 8;

/**
 * A program that exits tidies up, and that hides no leak. So what it gives back after a frame, and
 * any pool that it destroys, is held back here until the history goes on.
 */
export class Releases {
  readonly #freedFrom: PoolHistory[] = [];
  /** The period and the origin of each freed set. */
  readonly #freed: number[] = [];
  readonly #reset = new Set<PoolHistory>();
  readonly #destroyed = new Set<PoolHistory>();
  #ticksSinceDestroy = 0;
  #isHolding = false;

  constructor(private readonly clock: Clock) {}

  free(pool: PoolHistory, period: number, origin: number): void {
    if (!this.#holdsBack()) return pool.sets.remove(period, origin, this.clock.period);
    this.#freedFrom.push(pool);
    this.#freed.push(period, origin);
  }

  reset(pool: PoolHistory): void {
    if (this.#holdsBack()) this.#reset.add(pool);
    else this.#empty(pool);
  }

  destroy(pool: PoolHistory): void {
    this.#isHolding = true;
    this.#ticksSinceDestroy = 0;
    this.#destroyed.add(pool);
  }

  /** Call this before the clock advances. */
  pass(unit: Unit, ticks: number): void {
    if (!this.#isHolding || unit === "submit" && this.clock.bestUnit === "frame") return;
    if ((this.#ticksSinceDestroy += ticks) > EXIT_TICKS) this.settle();
    else this.#settleSets();
  }

  /** The program goes on, so all that it gave back counts. */
  settle(): void {
    if (!this.#isHolding) return;
    this.#settleSets();
    for (const pool of this.#destroyed) {
      this.#empty(pool);
      pool.lifetime.removeAll(this.clock.period);
    }
    if (this.#destroyed.size > 0) this.#destroyed.clear();
    this.#isHolding = false;
  }

  #holdsBack(): boolean {
    const hasFrames = this.clock.now.frame >= MIN_TICKS;
    this.#isHolding ||= hasFrames;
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
    pool.firstUse = pool.refusing = undefined;
  }
}
