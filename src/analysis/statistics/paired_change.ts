// The change in a failure rate between two drivers that ran the same seeds.

import type { SeedCounts } from "./failure_rate.ts";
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
