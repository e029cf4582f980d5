// The change in a failure rate between two drivers that ran the same seeds.

import { failureRate, type SeedCounts } from "./failure_rate.ts";
import { type Interval, meanInterval, NORMAL_QUANTILE, sum } from "./student.ts";

export interface PairedSeed {
  before: SeedCounts;
  after: SeedCounts;
}

export function rateOf({ failures, attempts }: SeedCounts): number {
  return attempts === 0 ? 0 : failures / attempts;
}

/** The 95% interval of the mean rise in the rate. It needs two seeds. */
export function pairedInterval(
  seeds: readonly PairedSeed[],
  comparisons = 1,
): Interval | undefined {
  const paired = studentInterval(seeds, comparisons);
  const [before, after] = [seeds.map((one) => one.before), seeds.map((one) => one.after)];
  const isOneSided = isNoneAgainstAll(before, after) || isNoneAgainstAll(after, before);
  const includesZero = paired !== undefined && paired.low <= 0 && paired.high >= 0;
  return isOneSided && includesZero ? unpairedInterval(before, after, comparisons) : paired;
}

function studentInterval(seeds: readonly PairedSeed[], comparisons: number): Interval | undefined {
  const rises = seeds.map(({ before, after }) => rateOf(after) - rateOf(before));
  const interval = meanInterval(rises, comparisons);
  if (interval === undefined) return undefined;
  // A few seeds can agree by chance, so the margin is at least that of independent failures.
  const differing = sum(
    seeds.map(({ before, after }) => Math.abs(after.failures - before.failures)),
  );
  const attempts = sum(seeds.map(({ before, after }) => Math.max(before.attempts, after.attempts)));
  const margin = NORMAL_QUANTILE * Math.sqrt(differing) / Math.max(1, attempts);
  const mean = sum(rises) / rises.length;
  return {
    low: Math.min(interval.low, mean - margin),
    high: Math.max(interval.high, mean + margin),
  };
}

/**
 * Whether one side never failed, and the other failed with every seed. Pairing then removes no
 * noise, and a symmetric interval can reach into rates below zero.
 */
function isNoneAgainstAll(none: readonly SeedCounts[], all: readonly SeedCounts[]): boolean {
  return none.every(({ attempts, failures }) => attempts > 0 && failures === 0) &&
    all.every(({ failures }) => failures > 0);
}

/** Newcombe's interval of a difference, which combines each side's own interval. */
function unpairedInterval(
  before: readonly SeedCounts[],
  after: readonly SeedCounts[],
  comparisons: number,
): Interval | undefined {
  const [old, current] = [failureRate(before, comparisons), failureRate(after, comparisons)];
  if (!old?.interval || !current?.interval) return undefined;
  const rise = current.rate - old.rate;
  return {
    low: rise - Math.hypot(current.rate - current.interval.low, old.interval.high - old.rate),
    high: rise + Math.hypot(current.interval.high - current.rate, old.rate - old.interval.low),
  };
}
