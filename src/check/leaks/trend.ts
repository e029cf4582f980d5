/** A history of fewer frames or rounds is too short to show a trend, and so is a smaller rise. */
export const MIN_TICKS = 16;
const MIN_RISE = 8;

/** A smaller rise is no proof of a leak, but is reason enough not to shrink a pool. */
const MIN_SUSPECT_RISE = 3;

const MAX_INTERVALS = 64;

/** The live sets of each layout, by the layout's number. */
export type LayoutCounts = Map<number, { live: number }>;

interface Interval {
  /** The fewest live sets at any moment, which leaves out all that is given back soon. */
  low: number;
  /** The most live sets at any moment. */
  high: number;
  atEnd: Map<number, number>;
}

export interface Rise {
  /** Sets in each tick of the clock: in all, and for each layout that rose. */
  rate: number;
  byLayout: [layout: number, rate: number][];
  /** How far they rose, and the live sets halfway up. */
  sets: number;
  halfway: number;
  /** The most live sets since the rise began. */
  high: number;
  /** Every layout that the sets have had. */
  layoutsUsed: number[];
}

/** The live sets over time, in fixed memory: when the intervals run out, they double in length. */
export class Trend {
  #intervals: Interval[] = [];
  #ticksPerInterval = 1;
  #intervalEnd = 0;
  #low = 0;
  #high = 0;

  restart(now: number): void {
    this.#intervals.length = this.#low = this.#high = 0;
    this.#ticksPerInterval = 1;
    this.#intervalEnd = now + 1;
  }

  /** Closes the intervals that have passed. Call it before the counts change. */
  advance(now: number, live: number, layouts: LayoutCounts): void {
    if (now >= this.#intervalEnd) this.#close(now, live, layouts);
  }

  roseTo(live: number): void {
    if (live > this.#high) this.#high = live;
  }

  fellTo(live: number): void {
    if (live < this.#low) this.#low = live;
  }

  /**
   * A steady rise over the last half of the history. A rise in the last quarter alone counts too if
   * it passes all that came before, and with `mustPassPeak` every rise must.
   */
  rise(mustPassPeak: boolean): Rise | undefined {
    const { length } = this.#intervals;
    return this.#riseFrom(Math.floor(length / 2) - 1, mustPassPeak) ??
      (length * this.#ticksPerInterval >= 4 * MIN_TICKS
        ? this.#riseFrom(Math.floor(length * 3 / 4) - 1, true)
        : undefined);
  }

  /** Whether the sets that are never given back rose in both of the last two quarters. */
  mayRise(): boolean {
    const lows = this.#intervals.map(({ low }) => low);
    if (lows.length < MIN_TICKS) return false;
    const floorAt = (share: number): number =>
      Math.min(...lows.slice(Math.floor(lows.length * share) - 1));
    const [half, late, end] = [floorAt(0.5), floorAt(0.75), floorAt(1)];
    const peakBefore = Math.max(...lows.slice(0, Math.floor(lows.length / 2)));
    return half < late && late < end && end - peakBefore >= MIN_SUSPECT_RISE;
  }

  #riseFrom(start: number, mustPassPeak: boolean): Rise | undefined {
    if (this.#intervals.length < MIN_TICKS) return undefined;
    const lows = this.#intervals.map(({ low }) => low);
    const window = lows.slice(start);
    // The floor is what was never given back after that time.
    const floor = window.map((_, i) => Math.min(...window.slice(i)));
    const steps = floor.length - 1;
    const rise = floor[steps]! - floor[0]!;
    if (rise < MIN_RISE) return undefined;

    // Loading that slows down or stops has a quarter with much less than its share.
    const quarters = [0, 1, 2, 3, 4].map((n) => floor[Math.round(n * steps / 4)]!);
    if (quarters.slice(1).some((level, i) => level - quarters[i]! < rise / 10)) return undefined;
    // Loading that has only just stopped ends in a pause much longer than any before.
    const rises = floor.flatMap((level, i) => i === 0 || level > floor[i - 1]! ? [i] : []);
    const longestPause = Math.max(...rises.slice(1).map((at, i) => at - rises[i]! - 1));
    if (steps - rises.at(-1)! > 2 * longestPause + (longestPause > 0 ? 1 : 0)) return undefined;
    // Sets that are given back in bulk now and then are no leak.
    if (window.some((low, i) => low - floor[i]! > rise / 2)) return undefined;
    if (mustPassPeak && floor[steps]! - Math.max(...lows.slice(0, start)) < rise / 2) {
      return undefined;
    }

    // A rise that is slower than the one before it is levelling off.
    if (start >= 2 * steps && floor[0]! - lows[start - steps]! > rise * 1.25) return undefined;

    const ticks = steps * this.#ticksPerInterval;
    return {
      rate: rise / ticks,
      byLayout: this.#risingLayouts(start, rise, ticks),
      sets: rise,
      halfway: floor[0]! + rise / 2,
      high: Math.max(this.#high, ...this.#intervals.slice(start).map(({ high }) => high)),
      layoutsUsed: [...this.#intervals.at(-1)!.atEnd.keys()],
    };
  }

  /** A layout rises where its whole last third is above its whole first. If none does, each new set has a layout of its own. */
  #risingLayouts(start: number, rise: number, ticks: number): Rise["byLayout"] {
    const window = this.#intervals.slice(start);
    const third = Math.ceil(window.length / 3);
    const gains = Array.from(window.at(-1)!.atEnd.keys(), (layout) => {
      const counts = window.map(({ atEnd }) => atEnd.get(layout) ?? 0);
      const steady = Math.min(...counts.slice(-third)) > Math.max(...counts.slice(0, third));
      return { layout, steady, gain: counts.at(-1)! - counts[0]! };
    }).filter(({ gain }) => gain > 0);
    const rising = gains.some(({ steady }) => steady)
      ? gains.filter(({ steady }) => steady)
      : gains;
    const total = rising.reduce((sum, { gain }) => sum + gain, 0);
    return rising.sort((a, b) => b.gain - a.gain).map((
      { layout, gain },
    ) => [layout, gain / total * rise / ticks]);
  }

  #close(now: number, live: number, layouts: LayoutCounts): void {
    const atEnd = new Map(Array.from(layouts, ([layout, { live }]) => [layout, live]));
    while (now >= this.#intervalEnd) {
      this.#intervals.push({ low: this.#low, high: this.#high, atEnd });
      this.#low = this.#high = live;
      if (this.#intervals.length === MAX_INTERVALS) {
        const all = this.#intervals;
        this.#intervals = all.flatMap(({ low, high, atEnd }, i) =>
          i % 2 === 1
            ? [{
              low: Math.min(low, all[i - 1]!.low),
              high: Math.max(high, all[i - 1]!.high),
              atEnd,
            }]
            : []
        );
        this.#ticksPerInterval *= 2;
      }
      this.#intervalEnd += this.#ticksPerInterval;
    }
  }
}
