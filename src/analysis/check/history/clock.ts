import type { Leak } from "../../../model/format/advice.ts";

/** A unit of time. A round is one iteration of a loop that allocates and then frees or resets. */
export type Unit = Leak["per"];

/** How many of each unit have passed. */
export type Time = Record<Unit, number>;

/** The units in order of preference. A program may present no frames, and may submit no work. */
const UNITS = ["frame", "submit", "round"] as const;

/** A history of fewer frames, submits or rounds is too short to show a trend. */
export const MIN_TICKS = 16;

/**
 * A period lasts this fraction of the time before it, so a billion ticks need only a few thousand
 * periods.
 */
const PERIOD_SHARE = 1 / 256;

/**
 * Counts time in every unit, because only the end of a history shows which unit is best. A tick is
 * one frame, submit or round, and ticks are grouped into periods of growing length.
 */
export class Clock {
  readonly now: Time = { frame: 0, submit: 0, round: 0 };
  /** When each period began. Sets of one period count as allocated together. */
  readonly periods: Time[] = [{ ...this.now }];
  /** The time by a running program's own clock, which is set before each `advance`. */
  seconds: number | undefined;
  readonly #secondsAtStart: (number | undefined)[] = [undefined];

  get period(): number {
    return this.periods.length - 1;
  }

  get bestUnit(): Unit | undefined {
    return UNITS.find((unit) => this.now[unit] >= MIN_TICKS);
  }

  timeOf(period: number, unit: Unit): number {
    return this.periods[period]![unit];
  }

  /** Returns the time from the start of period `first` to the end of period `last`. */
  lengthOf(first: number, last: number, unit: Unit): NonNullable<Leak["seen"]> {
    const ticks = (this.periods[last + 1] ?? this.now)[unit] - this.timeOf(first, unit);
    const [from, to] = [
      this.#secondsAtStart[first],
      this.#secondsAtStart[last + 1] ?? this.seconds,
    ];
    if (from === undefined || to === undefined) return { ticks };
    return { ticks, seconds: +(to - from).toFixed(3) };
  }

  advance(unit: Unit, ticks: number): void {
    const { now } = this;
    const start = this.timeOf(this.period, unit);
    now[unit] += ticks;
    // The first period began before any time was known, so it takes the first reading.
    this.#secondsAtStart[0] ??= this.seconds;
    // A less preferred unit ends periods later, so that they normally end on a tick of the
    // preferred unit.
    const hasBetter = unit !== "frame" && (now.frame > 0 || (unit === "round" && now.submit > 0));
    if (now[unit] - start > start * PERIOD_SHARE * (hasBetter ? 4 : 1)) {
      this.periods.push({ ...now });
      this.#secondsAtStart.push(this.seconds);
    }
  }
}
