import { SmallMap } from "../../../base/system/small_map.ts";

/** What was allocated in one period. */
export interface Cohort {
  readonly period: number;
  /** How many of each origin are still live. */
  readonly live: SmallMap<number, { count: number }>;
  survivors: number;
  /** The most that were live in all while it was being allocated. */
  peak: number;
  /**
   * The latest period in which some were given back, and how many. A set that is given back by the
   * next period may have lived for only a moment, so it is not counted.
   */
  lastReturn: number;
  lastReturned: number;
  /** The number of periods in which some were given back, with the same exception. */
  returns: number;
}

/** When the live sets of a pool, or the live pools of an allocator, were made, and how long the others lived. */
export class Lifetimes {
  live = 0;
  /** Those before the newest. Many pools never have any. */
  #older: Map<number, Cohort> | undefined;
  /** Cohorts that were given back soon are forgotten, so memory follows what is live. */
  #longLived: Cohort[] | undefined;
  #newest: Cohort | undefined;

  get cohorts(): Cohort[] {
    return [...this.#longLived ?? [], ...this.#living];
  }

  add(period: number, origin: number, count: number): void {
    if (this.#newest?.period !== period) this.#begin(period);
    const cohort = this.#newest!;
    const known = cohort.live.get(origin);
    if (known) known.count += count;
    else cohort.live.set(origin, { count });
    cohort.survivors += count;
    this.live += count;
    if (this.live > cohort.peak) cohort.peak = this.live;
  }

  remove(period: number, origin: number, now: number): void {
    const cohort = this.#newest?.period === period ? this.#newest : this.#older!.get(period)!;
    cohort.live.get(origin)!.count--;
    this.#return(cohort, 1, now);
  }

  removeAll(now: number): void {
    for (const cohort of this.#living) {
      for (const entry of cohort.live.values()) entry.count = 0;
      this.#return(cohort, cohort.survivors, now);
    }
  }

  get #living(): Cohort[] {
    return this.#newest ? [...this.#older?.values() ?? [], this.#newest] : [];
  }

  #begin(period: number): void {
    const last = this.#newest;
    if (last?.survivors === 0) this.#retire(last);
    else if (last) (this.#older ??= new Map()).set(last.period, last);
    this.#newest = {
      period,
      live: new SmallMap<number, { count: number }>(),
      survivors: 0,
      peak: 0,
      lastReturned: 0,
      lastReturn: 0,
      returns: 0,
    };
  }

  #return(cohort: Cohort, count: number, now: number): void {
    cohort.survivors -= count;
    this.live -= count;
    if (count > 0 && now > cohort.period + 1) {
      cohort.lastReturned = count + (cohort.lastReturn === now ? cohort.lastReturned : 0);
      if (cohort.lastReturn !== now) cohort.returns++;
      cohort.lastReturn = now;
    }
    if (cohort.survivors === 0 && cohort !== this.#newest) this.#retire(cohort);
  }

  #retire(cohort: Cohort): void {
    this.#older?.delete(cohort.period);
    cohort.live.clear();
    if (cohort.lastReturned > 0) (this.#longLived ??= []).push(cohort);
  }
}
