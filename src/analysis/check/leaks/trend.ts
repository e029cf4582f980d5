// The test for a rising series, which all leak detection uses. A leak rises at a steady rate until
// the end of the history, whereas loading stops and a cache slows down.

import { MIN_TICKS } from "../history/clock.ts";
import type { Cohort } from "../history/lifetimes.ts";

/** The smallest rise over half of a history that counts as a leak. */
const MIN_LEAKED = 8;

/** The smallest rise that raises suspicion, which is enough not to advise shrinking a pool. */
const MIN_SUSPECT = 3;

/** This fraction at the start of a history is assumed to be loading. */
export const LOADING = 1 / 8;

/**
 * The windows to test, as fractions of the history counted from its end: the usual window, a long
 * one for rare bursts, and a short one for a leak that starts late.
 */
const WINDOWS = [1 / 2, 1 - LOADING, 1 / 4];

/** A rate that falls by less than this fraction still counts as steady. */
const RATE_TOLERANCE = 0.05;

type Quarters = [number, number, number, number];

/** A lasting increase in one period. */
export interface Gain {
  period: number;
  time: number;
  count: number;
  /** The sets themselves, where the series knows them. */
  cohort?: Cohort;
}

/** The increases in a count that were not reversed later, in order of time. */
export interface Series {
  gains: Gain[];
  start: number;
  /** Gains from this time on are so recent that they may still be reversed. */
  settled: number;
  end: number;
}

/** The gain in each tick, the longest pause between two gains, and the gains that show the rise. */
export type Rise = { rate: number; pause: number; gains: Gain[] };

/** The result of the test. `rise` is present only for a leak. */
export type Trend = { verdict: "leaks" | "may-rise" | "no"; rise?: Rise };

/**
 * Tests a series for a leak. A count alone is weak evidence, so the `strict` test, which is meant
 * for counts, requires a regular rise from the end of loading on.
 */
export function trendOf(series: Series, { strict = false } = {}): Trend {
  const { gains, start, settled, end } = series;
  if (end - start < MIN_TICKS) return { verdict: "no" };
  for (const share of strict ? [1 - LOADING] : WINDOWS) {
    const rise = steadyRise(series, share, strict);
    if (rise) return { verdict: "leaks", rise };
  }
  // A rise that is uneven, slow or short may still be a leak.
  const until = Math.max(settled, (start + end) / 2);
  const mayRise = (strict ? [1 / 2] : [1 / 2, 1 / 4, 1 / 8]).some((share) => {
    const [a, b, c, d] = quartersOf(gains, until - share * (until - start), until);
    return a + b > 0 && c + d > 0 && a + b + c + d >= MIN_SUSPECT;
  });
  return { verdict: mayRise ? "may-rise" : "no" };
}

/**
 * Returns the rise in the last `share` of the settled time, if it is even, continues, and does not
 * slow down.
 */
function steadyRise(series: Series, share: number, strict: boolean): Rise | undefined {
  const { start, settled, end } = series;
  const span = settled - start;
  const isTooShort = 2 * span < end - settled || (share < 1 / 2 && share * span < MIN_TICKS);
  if (isTooShort) return undefined;
  const from = settled - share * span;
  const window = between(series.gains, from, settled);

  // A gain far above the median is loading. It counts as a median gain, since a leak can continue
  // during loading.
  const usual = median(window.map(({ count }) => count));
  const isUsual = ({ count }: Gain): boolean => count <= 4 * (usual + 1);
  const gains = series.gains.map((gain) => isUsual(gain) ? gain : { ...gain, count: usual });
  const quarters = quartersOf(gains, from, settled);
  const total = totalOf(between(gains, from, settled));
  if (total < MIN_LEAKED * Math.max(1, 2 * share)) return undefined;
  if (Math.min(...quarters) < total / 10) return undefined;

  const times = window.map(({ time }) => time);
  const [first, last, pause] = [times[0]!, times.at(-1)!, longestGap(times)];
  const isRegular = Math.max(pause, first - from) <= span / 8 &&
    isEven(quartersOf(series.gains, from, settled), usual);
  if (strict && !isRegular) return undefined;
  const later = between(gains, last, Infinity).map(({ time }) => time);
  const hasStopped = longestGap([...later, end]) > 2 * pause;
  const rate = totalOf(between(gains, first, last)) / (last - first);
  const burst = rate * pause;
  const slows = slowsLately(quarters, burst) ||
    slowsLately(quartersOf(gains, start, settled), burst) ||
    slowsAllTheWay(quartersOf(series.gains, start, settled), burst);
  return hasStopped || slows ? undefined : { rate, pause, gains: window.filter(isUsual) };
}

/** Whether each quarter is near the mean, and the later half is no smaller. Any may be off by one `step`. */
function isEven(quarters: Quarters, step: number): boolean {
  const [a, b, c, d] = quarters;
  const mean = (a + b + c + d) / 4;
  return quarters.every((one) => Math.abs(one - mean) <= mean / 5 + step) &&
    !falls(a + b, c + d, step);
}

/** Whether the last quarter falls short by more than one `burst` and two standard deviations. */
function slowsLately([, b, c, d]: Quarters, burst: number): boolean {
  const most = Math.max(b, c);
  return falls(c, d, burst) && falls(most, d, burst + 2 * Math.sqrt(most + d));
}

/** A cache's rate falls smoothly from the start, whereas loading ends with a sharp drop. */
function slowsAllTheWay([a, b, c, d]: Quarters, burst: number): boolean {
  return b < a && a < 3 * b && falls(a, c, burst) && falls(b, d, burst);
}

function falls(earlier: number, later: number, margin: number): boolean {
  return later < (1 - RATE_TOLERANCE) * earlier - margin;
}

function quartersOf(gains: Gain[], from: number, to: number): Quarters {
  const at = (quarter: number): number => from + (to - from) * quarter / 4;
  return [0, 1, 2, 3].map((i) => totalOf(between(gains, at(i), at(i + 1)))) as Quarters;
}

function between(gains: Gain[], from: number, to: number): Gain[] {
  return gains.filter(({ time }) => time >= from && time < to);
}

function longestGap(times: number[]): number {
  return times.reduce((most, time, i) => Math.max(most, time - (times[i - 1] ?? time)), 1);
}

export function totalOf(gains: Gain[]): number {
  return gains.reduce((total, { count }) => total + count, 0);
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;
}
