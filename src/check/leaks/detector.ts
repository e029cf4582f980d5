import type { Simulation } from "../../engine/steps/context.ts";
import type { Leak } from "../../format/result.ts";
import type { PoolSpec } from "../../scenario/types.ts";
import { type Clock, LiveSets } from "./live_sets.ts";
import { MIN_TICKS, type Rise } from "./trend.ts";

/** A pool that is destroyed this close to the end is destroyed because the program exits. */
const EXIT_TICKS = 8;

/** Live sets that rise to the end of the history, and the pools that hold them. */
export interface FoundLeak extends Rise {
  per: Leak["per"];
  pools: PoolSpec[];
}

/** One pool's live sets, over all its lifetimes. */
export class PoolHistory {
  readonly sets: LiveSets;
  /** The most sets that a reset or a destroy has given back. */
  mostEmptied = 0;
  /** The trend when the pool first refused a set, after which its sets could rise no further. */
  whenFull: { rise: ReturnType<LiveSets["rise"]>; first: Clock; last: Clock } | undefined;

  constructor(clock: Clock) {
    this.sets = new LiveSets(clock);
  }
}

/** Finds live sets that keep rising: in one pool, or in ever more pools. */
export class LeakDetector implements Simulation {
  readonly #clock: Clock = { frame: 0, submit: 0, round: 0 };
  readonly #pools = new Map<PoolSpec, PoolHistory>();
  readonly #all = new LiveSets(this.#clock);
  /** These still count as they were, until the history turns out to go on without them. */
  #destroyed: PoolHistory[] = [];
  #ticksSinceDestroy = 0;
  #firstFrame: number | undefined;
  #inCountedLoop = false;
  #released = false;

  historyOf(spec: PoolSpec): PoolHistory {
    return this.#pools.getOrInsertComputed(spec, () => new PoolHistory(this.#clock));
  }

  allocate(pool: PoolHistory, layout: number, count: number): void {
    if (this.#destroyed.length > 0) this.#forgetDestroyed();
    // With no loop to go by, a round is a turn from giving sets back to asking for more.
    if (this.#released && !this.#inCountedLoop) this.#clock.round++;
    this.#released = false;
    pool.sets.add(layout, count);
    this.#all.add(layout, count);
  }

  free(pool: PoolHistory, layout: number): void {
    this.#released = true;
    pool.sets.add(layout, -1);
    this.#all.add(layout, -1);
  }

  reset(pool: PoolHistory): void {
    this.#released = true;
    pool.mostEmptied = Math.max(pool.mostEmptied, pool.sets.live);
    for (const [layout, { live }] of pool.sets.layouts) this.#all.add(layout, -live);
    pool.sets.clear();
    pool.whenFull = undefined;
  }

  destroy(pool: PoolHistory): void {
    if (pool.sets.live === 0) return this.reset(pool);
    this.#ticksSinceDestroy = 0;
    this.#destroyed.push(pool);
  }

  beginFrame(frame: number): void {
    // A trimmed capture starts at a later frame, and the frames before it are no part of the history.
    if (this.#pools.size === 0) this.#firstFrame = frame;
    this.#pass("frame", Math.max(0, frame - (this.#firstFrame ?? 1) - this.#clock.frame));
  }

  endFrame(): void {
    this.#pass("frame", 1);
  }

  submit(): void {
    this.#pass("submit", 1);
  }

  repeat(times: number, round: () => void): void {
    const counted = !this.#inCountedLoop && times >= MIN_TICKS;
    if (counted) this.#inCountedLoop = true;
    for (let done = 0; done < times; done++) {
      round();
      if (counted) this.#pass("round", 1);
    }
    if (counted) this.#inCountedLoop = this.#released = false;
  }

  refused(spec: PoolSpec): void {
    const pool = this.historyOf(spec);
    const now = { ...this.#clock };
    (pool.whenFull ??= { rise: pool.sets.rise(false), first: now, last: now }).last = now;
  }

  leaks(): FoundLeak[] {
    const own = [...this.#pools].flatMap(([spec, pool]) => {
      const rise = pool.sets.rise(false) ?? this.#riseUntilFull(pool);
      // A pool that is emptied now and then leaks only once it holds far more than ever before.
      return rise && pool.sets.live >= 2 * pool.mostEmptied ? [{ ...rise, pools: [spec] }] : [];
    });
    const overall = this.#all.rise(true);
    if (!overall || own.reduce((sum, { sets }) => sum + sets, 0) >= overall.sets * 0.75) return own;
    const holders = [...this.#pools].filter(([, { sets, mostEmptied }]) =>
      sets.live >= 2 * mostEmptied &&
      overall.byLayout.some(([layout]) => sets.layouts.get(layout)?.live)
    );
    const pools = holders.map(([spec]) => spec);
    return pools.length > 1 ? [{ ...overall, pools }] : own;
  }

  /** The rise that filled the pool, where the program then went on asking to the end. */
  #riseUntilFull({ whenFull }: PoolHistory): ReturnType<LiveSets["rise"]> {
    if (whenFull?.rise === undefined) return undefined;
    const { rise, first, last } = whenFull;
    const [now, since] = [this.#clock[rise.per], first[rise.per]];
    return now - last[rise.per] <= Math.max(2 / rise.rate, (now - since) / 10) ? rise : undefined;
  }

  #pass(unit: Leak["per"], ticks: number): void {
    if (this.#destroyed.length > 0 && (this.#ticksSinceDestroy += ticks) > EXIT_TICKS) {
      this.#forgetDestroyed();
    }
    this.#clock[unit] += ticks;
  }

  #forgetDestroyed(): void {
    for (const pool of this.#destroyed) this.reset(pool);
    this.#destroyed = [];
  }
}
