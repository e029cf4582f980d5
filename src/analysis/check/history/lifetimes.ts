import { SmallMap } from "../../../base/system/small_map.ts";

/** The sets, or pools, that were allocated in one period. */
export interface Cohort {
  readonly period: number;
  /** How many of each origin are still live. */
  readonly live: SmallMap<number, { count: number }>;
  survivors: number;
  /** The highest total of live sets, over all cohorts, during this cohort's period. */
  peak: number;
  /**
   * The latest period in which members were freed, and how many. A set that is freed by the next
   * period may have lived very briefly, so it is not counted.
   */
  lastFreePeriod: number;
  lastFreeCount: number;
  /** The number of periods in which members were freed, not counting its own period or the next. */
  freePeriods: number;
}

/**
 * Records when a pool's live sets were allocated, and how long its freed sets lived. It also tracks
 * the lifetimes of pools themselves.
 */
export class Lifetimes {
  live = 0;
  /**
   * The cohorts before the newest, by period. Many pools never have any, so the map is created on
   * demand.
   */
  #older: Map<number, Cohort> | undefined;
  /** The fully freed cohorts that lived long. Short-lived cohorts are dropped, to bound memory. */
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
    this.#free(cohort, 1, now);
  }

  removeAll(now: number): void {
    for (const cohort of this.#living) {
      for (const entry of cohort.live.values()) entry.count = 0;
      this.#free(cohort, cohort.survivors, now);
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
      lastFreeCount: 0,
      lastFreePeriod: 0,
      freePeriods: 0,
    };
  }

  #free(cohort: Cohort, count: number, now: number): void {
    cohort.survivors -= count;
    this.live -= count;
    if (count > 0 && now > cohort.period + 1) {
      cohort.lastFreeCount = count + (cohort.lastFreePeriod === now ? cohort.lastFreeCount : 0);
      if (cohort.lastFreePeriod !== now) cohort.freePeriods++;
      cohort.lastFreePeriod = now;
    }
    if (cohort.survivors === 0 && cohort !== this.#newest) this.#retire(cohort);
  }

  #retire(cohort: Cohort): void {
    this.#older?.delete(cohort.period);
    cohort.live.clear();
    if (cohort.lastFreeCount > 0) (this.#longLived ??= []).push(cohort);
  }
}
