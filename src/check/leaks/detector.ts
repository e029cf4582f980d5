import type { Simulation } from "../../engine/steps/context.ts";
import type { Leak } from "../../format/result.ts";
import type { PoolSpec } from "../../scenario/types.ts";
import { bestUnit, type Clock, LiveSets } from "./live_sets.ts";
import { MIN_TICKS, type Rise } from "./trend.ts";

/** A pool that is destroyed this close to the end is destroyed because the program exits. */
const EXIT_TICKS = 8;

/** Live sets that rise to the end of the history, and the pools that hold them. */
export interface FoundLeak extends Rise {
  per: Leak["per"];
  pools: PoolSpec[];
}

/** What a pool held at the end of the history. */
interface Ending {
  live: number;
  mostEmptied: number;
  layouts: number[];
  rise: ReturnType<LiveSets["rise"]>;
  mayRise: boolean;
}

/** One pool's live sets, over all its lifetimes. */
export class PoolHistory {
  readonly sets: LiveSets;
  /** The most sets that a reset or a destroy has given back. */
  mostEmptied = 0;
  /** The trend when the pool first refused a set, after which its sets could rise no further. */
  whenFull: { rise: ReturnType<LiveSets["rise"]>; first: Clock; last: Clock } | undefined;
  /** The pool as it was before it first gave sets back in this frame. */
  beforeRelease: (Partial<Ending> & { frame: number; live: number }) | undefined;
  destroyedInFrame: number | undefined;
  hasFreed = false;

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
  /** A scenario may go on in a loop after its frames, and then only rounds can time that part. */
  #endsInLoop = false;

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
    this.#release(pool);
    pool.hasFreed = true;
    pool.sets.add(layout, -1);
    this.#all.add(layout, -1);
  }

  reset(pool: PoolHistory): void {
    this.#release(pool);
    // The reset wipes out the trend, which is needed if this turns out to be the program's exit.
    if (pool.beforeRelease && !pool.beforeRelease.layouts) {
      pool.beforeRelease.layouts = [...pool.sets.layouts.keys()];
      pool.beforeRelease.mayRise = pool.sets.mayRise();
      pool.beforeRelease.mostEmptied = pool.mostEmptied;
      pool.beforeRelease.rise = pool.sets.rise(false) ?? this.#riseUntilFull(pool);
    }
    pool.mostEmptied = Math.max(pool.mostEmptied, pool.sets.live);
    for (const [layout, { live }] of pool.sets.layouts) this.#all.add(layout, -live);
    pool.sets.clear();
    pool.whenFull = undefined;
  }

  destroy(pool: PoolHistory): void {
    pool.destroyedInFrame = this.#clock.frame;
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
    this.#endsInLoop = false;
    this.#pass("frame", 1);
  }

  submit(): void {
    this.#pass("submit", 1);
  }

  repeat(times: number, round: () => void): void {
    const counted = !this.#inCountedLoop && times >= MIN_TICKS;
    if (counted) this.#inCountedLoop = this.#endsInLoop = true;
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
    // A pool that is emptied now and then leaks only once it holds far more than ever before.
    const endings = Array.from(this.#pools, ([spec, pool]) => ({ spec, ...this.#endingOf(pool) }))
      .filter(({ live, mostEmptied }) => live >= 2 * mostEmptied);
    const own = endings.flatMap(({ spec, rise }) => rise ? [{ ...rise, pools: [spec] }] : []);
    const overall = this.#all.rise(true);
    if (!overall || own.reduce((sum, { sets }) => sum + sets, 0) >= overall.sets * 0.75) return own;
    const pools = endings.filter(({ live, layouts }) =>
      live > 0 && overall.byLayout.some(([layout]) => layouts.includes(layout))
    ).map(({ spec }) => spec);
    return pools.length > 1 ? [{ ...overall, pools }] : own;
  }

  /** What suggests a leak in a pool where none is proven. */
  suspicion(spec: PoolSpec): "rising" | "stuck" | undefined {
    const pool = this.historyOf(spec);
    const { live, mostEmptied, mayRise } = this.#endingOf(pool);
    const per = bestUnit(this.#clock);
    if (per && pool.whenFull && !pool.hasFreed) {
      const [first, last] = [pool.whenFull.first[per], pool.whenFull.last[per]];
      if (last - first >= MIN_TICKS && this.#clock[per] - last <= EXIT_TICKS) return "stuck";
    }
    return mayRise && live > mostEmptied ? "rising" : undefined;
  }

  /** A program that empties a pool after its last frame, and then destroys it, is only tidying up. */
  #endingOf(pool: PoolHistory): Ending {
    const { sets, mostEmptied, beforeRelease, destroyedInFrame } = pool;
    const { frame } = this.#clock;
    const ending = {
      live: sets.live,
      mayRise: sets.mayRise(),
      mostEmptied,
      layouts: [...sets.layouts].flatMap(([layout, { live }]) => live > 0 ? [layout] : []),
      rise: sets.rise(false) ?? this.#riseUntilFull(pool) ??
        (this.#endsInLoop ? sets.rise(false, "round") : undefined),
    };
    const tidied = sets.live === 0 && destroyedInFrame === frame && beforeRelease?.frame === frame;
    return tidied ? { ...ending, ...beforeRelease } : ending;
  }

  #release(pool: PoolHistory): void {
    this.#released = true;
    const { frame } = this.#clock;
    if (frame >= MIN_TICKS && pool.beforeRelease?.frame !== frame) {
      pool.beforeRelease = { frame, live: pool.sets.live };
    }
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
