// A program that always gives back fewer sets than it takes has no survivors, if it gives back the
// oldest. Its leak shows only in the count, which proves less, and so must rise more evenly.

import { type Clock, MIN_TICKS, type Unit } from "../history/clock.ts";
import type { Floor } from "../history/floor.ts";
import { median } from "./median.ts";

const PARTS = 8;
const MIN_LEAKED = 14;

export class Backlog {
  /** The floor at the end of each eighth of the history. The first eighth is for loading. */
  readonly #marks: { time: number; sets: number }[];
  /** What the floor gained from each mark to the next. */
  readonly #gains: number[];
  /** What it usually gains at once, by which any part may be off. */
  readonly #step: number;

  constructor({ steps, firstPeriod = 0 }: Floor, clock: Clock, unit: Unit) {
    const start = clock.timeOf(firstPeriod, unit);
    const span = clock.now[unit] - start;
    const timed = steps.map(({ period, sets }) => ({ time: clock.timeOf(period, unit), sets }));
    const marks = this.#marks = span < MIN_TICKS || timed.length === 0 ? [] : Array.from(
      { length: PARTS },
      (_, part) =>
        timed.find(({ time }) => time >= start + span * (part + 1) / PARTS) ?? timed.at(-1)!,
    );
    this.#step = median(risesOf(steps));
    this.#gains = risesOf(marks);
  }

  /** The sets gained in each tick, where that is even all the way. */
  rate(): number | undefined {
    const gains = this.#gains;
    if (gains.length === 0 || Math.min(...gains) <= 0 || sum(gains) < MIN_LEAKED) return undefined;
    // The last mark has no later dip to lower it, so it counts only against a leak.
    const [first, last] = [this.#marks[0]!, this.#marks.at(-2)!];
    const rate = (last.sets - first.sets) / (last.time - first.time);
    const mean = sum(gains.slice(0, -1)) / (gains.length - 1);
    const rounding = this.#step;
    const isEven = gains.slice(0, -1).every((gain) => Math.abs(gain - mean) <= mean / 3 + rounding);
    const slows = sum(gains.slice(3, 6)) < 0.95 * sum(gains.slice(0, 3)) - rounding ||
      gains.at(-1)! < 0.8 * mean - 2 * rounding;
    return isEven && !slows ? rate : undefined;
  }

  /** Whether the floor was still rising through the later history, however unevenly. */
  mayRise(): boolean {
    const later = this.#gains.slice(2);
    return later.length > 0 && later.filter((gain) => gain === 0).length <= 1;
  }
}

function risesOf(levels: readonly { sets: number }[]): number[] {
  return levels.slice(1).map(({ sets }, i) => sets - levels[i]!.sets);
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
