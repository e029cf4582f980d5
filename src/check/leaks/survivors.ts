// The model of a leak. A survivor has outlived everything that the program gave back. A leak makes
// survivors at a steady rate to the end; loading stops making them, and a cache slows down.

import { type Clock, MIN_TICKS, type Unit } from "../history/clock.ts";
import type { Cohort } from "../history/lifetimes.ts";
import { median } from "./median.ts";

/** Fewer survivors prove no leak. */
const MIN_LEAKED = 8;

/** Fewer still are reason enough not to shrink a pool. */
const MIN_SUSPECT = 3;

/** Fewer are a level that is unloaded. */
const MIN_OCCASIONS = 3;

/** A leak fills one of these last shares of the history: the usual, one of rare bursts, and a late one. */
const WINDOWS = [1 / 2, 7 / 8, 1 / 4];

export interface SteadyRise {
  /** Survivors in each tick. */
  rate: number;
  cohorts: Cohort[];
  /** Set where they come on separate occasions: how many there were, and the survivors of each. */
  bursts?: { count: number; sets: number };
}

/** The survivors among some cohorts, by the time at which they were made. */
export class Survivors {
  readonly #living: Cohort[];
  readonly #start: number;
  /** What was loaded at the start may live as long as it likes. */
  readonly #loaded: number;

  constructor(
    private readonly cohorts: readonly Cohort[],
    firstPeriod: number,
    private readonly clock: Clock,
    private readonly unit: Unit,
    private readonly now = clock.now[unit],
  ) {
    this.#living = cohorts.filter(({ survivors }) => survivors > 0)
      .sort((a, b) => a.period - b.period);
    this.#start = this.#timeOf(firstPeriod);
    this.#loaded = this.#start + (now - this.#start) / 8;
  }

  rise(): SteadyRise | undefined {
    if (this.now - this.#start < MIN_TICKS) return undefined;
    // A few long lives hide no leak, but then the total must bear it out: in a cache that evicts, it does not.
    const few = sum(this.#between(this.#loaded, Infinity)) / 16;
    const isReplacing = this.#replacesLoaded();
    for (const ignored of [0, few]) {
      const end = this.#oldUntil(ignored);
      const span = end - this.#start;
      if (2 * span < this.now - end) continue;
      for (const share of WINDOWS.filter((share) => share >= 1 / 2 || span >= 4 * MIN_TICKS)) {
        const rise = this.#riseIn(end - share * span, end, MIN_LEAKED * Math.max(1, 2 * share));
        if (rise && ((ignored === 0 && !isReplacing) || this.#totalKeepsUp(rise))) return rise;
      }
    }
  }

  /** Whether survivors were still being added late in the history, however unevenly. */
  mayRise(): boolean {
    const end = Math.max(this.#oldUntil(0), (this.#start + this.now) / 2);
    const lately = this.#between((this.#start + end) / 2, Infinity);
    const isConstant = lately.length >= 3 && lately.every(({ peak }) => peak === lately[0]!.peak);
    return !isConstant && this.now - this.#start >= MIN_TICKS &&
      [1 / 2, 1 / 4, 1 / 8].some((share) => {
        const [earlier, later] = this.#parts(end - share * (end - this.#start), end, 2).map(sum);
        return earlier! > 0 && later! > 0 && earlier! + later! >= MIN_SUSPECT;
      });
  }

  #riseIn(from: number, end: number, least: number): SteadyRise | undefined {
    const inWindow = this.#between(from, end);
    // What one period added far beyond the usual is loading, beside which a leak goes on.
    const usual = median(inWindow.map(({ survivors }) => survivors));
    const isUsual = ({ survivors }: Cohort): boolean => survivors <= 4 * usual + 4;
    const steady = (cohorts: Cohort[]): number =>
      cohorts.reduce((total, one) => total + (isUsual(one) ? one.survivors : usual), 0);
    const quarters = this.#parts(from, end, 4).map(steady);
    const total = steady(inWindow);
    if (total < least || Math.min(...quarters) < total / 10) return undefined;

    const times = inWindow.map(({ period }) => this.#timeOf(period));
    const [first, last] = [times[0]!, times.at(-1)!];
    const rate = steady(this.#between(first, last)) / (last - first);
    const pause = longestGap(times);
    const laterTimes = this.#between(last, Infinity).map(({ period }) => this.#timeOf(period));
    if (longestGap([...laterTimes, this.now]) > 2 * pause) return undefined;

    const whole = this.#parts(this.#start, end, 4);
    const slows = slowsLately(quarters, rate * pause) ||
      slowsLately(whole.map(steady), rate * pause) ||
      slowsAllTheWay(whole.map(sum), rate * pause);
    return slows
      ? undefined
      : { rate, cohorts: inWindow.filter(isUsual), bursts: this.#bursts(pause) };
  }

  /** What was made before this time has outlived all that was given back, but for the `ignored` longest lives. */
  #oldUntil(ignored: number): number {
    const lives = this.cohorts
      .filter(({ period, lastReturned }) =>
        lastReturned > 0 && this.#timeOf(period) >= this.#loaded
      )
      .map(({ period, lastReturn, lastReturned }) => ({
        ticks: this.#timeOf(lastReturn) - this.#timeOf(period),
        lastReturned,
      })).sort((a, b) => b.ticks - a.ticks);
    const longest = lives.find(({ lastReturned }) => (ignored -= lastReturned) < 0)?.ticks ?? 0;
    return Math.min(this.now - 1.2 * longest, this.#timeOf(Math.max(0, this.clock.period - 1)));
  }

  /** Whether what was loaded is still being given back bit by bit, so that survivors may only take its place. */
  #replacesLoaded(): boolean {
    const lately = this.now - (this.now - this.#start) / 4;
    const returned = this.cohorts.filter(({ period, lastReturn, returns }) =>
      returns > 0 && this.#timeOf(period) < this.#loaded && this.#timeOf(lastReturn) >= lately
    );
    const occasions = new Set(returned.map(({ lastReturn }) => lastReturn)).size;
    return occasions >= MIN_OCCASIONS || returned.some(({ returns }) => returns >= MIN_OCCASIONS);
  }

  /** Whether all that is live rose at about this rate, from the window's start to the end. */
  #totalKeepsUp({ rate, cohorts, bursts }: SteadyRise): boolean {
    if (!bursts && this.#hasLevelledOff(rate)) return false;
    const from = this.#timeOf(cohorts[0]!.period);
    const totals = this.#parts(from, this.now, 4).map((part) =>
      median(part.map(({ peak }) => peak))
    );
    const expected = rate * (this.now - from) / 4;
    const steps = totals.slice(1).map((total, i) => total - totals[i]!);
    return Math.min(...steps) > expected / 2 && steps[2]! > steps[0]! / 2;
  }

  /** Whether the total hardly moved in the last eighth. A load that wanders leaves that open. */
  #hasLevelledOff(rate: number): boolean {
    const last = this.#between(this.now - (this.now - this.#start) / 8, Infinity);
    if (last.length < 3) return false;
    const totals = last.map(({ peak }) => peak);
    const ticks = this.#timeOf(last.at(-1)!.period) - this.#timeOf(last[0]!.period);
    return Math.max(...totals) - Math.min(...totals) + 1 < rate * ticks / 3;
  }

  /** Groups the survivors that no long pause separates. Loading is a group of another size, and is left out. */
  #bursts(pause: number): SteadyRise["bursts"] {
    const sizes: number[] = [];
    let previous = -Infinity;
    for (const { period, survivors } of this.#living) {
      if (this.#timeOf(period) - previous > pause / 2) sizes.push(0);
      sizes[sizes.length - 1]! += survivors;
      previous = this.#timeOf(period);
    }
    const sets = median(sizes);
    const count = sizes.filter((size) => size >= sets / 2 && size <= 2 * sets).length;
    const areApart = pause >= Math.max(MIN_TICKS / 2, (this.now - this.#start) / 48);
    return areApart && sets > 1 && count >= Math.max(4, sizes.length - 2)
      ? { count, sets }
      : undefined;
  }

  /** The survivors of each of `count` equal parts of a time. */
  #parts(from: number, to: number, count: number): Cohort[][] {
    const at = (part: number): number => from + (to - from) * part / count;
    return Array.from({ length: count }, (_, part) => this.#between(at(part), at(part + 1)));
  }

  #between(from: number, to: number): Cohort[] {
    return this.#living.filter(({ period }) =>
      this.#timeOf(period) >= from && this.#timeOf(period) < to
    );
  }

  #timeOf(period: number): number {
    return this.clock.timeOf(period, this.unit);
  }
}

/** Whether the last quarter has fewer than those before it, by more than chance and one `burst` explain. */
function slowsLately([, second, third, last]: number[], burst: number): boolean {
  const earlier = Math.max(second!, third!);
  return last! < 0.96 * third! - burst &&
    last! < 0.96 * earlier - burst - 2 * Math.sqrt(earlier + last!);
}

/** A cache's rate falls smoothly from the start, which loading that is followed by a leak does not. */
function slowsAllTheWay([first, second, third, last]: number[], burst: number): boolean {
  return second! < first! && first! < 3 * second! && third! < 0.9 * first! - burst &&
    last! < 0.9 * second! - burst;
}

function longestGap(times: readonly number[]): number {
  return times.reduce((most, time, i) => Math.max(most, time - (times[i - 1] ?? time)), 1);
}

function sum(cohorts: readonly Cohort[]): number {
  return cohorts.reduce((total, { survivors }) => total + survivors, 0);
}
