// The share of requests that fail, with the seed as the sample.

import type { LayoutCounts } from "../../model/format/fragmentation.ts";
import { type Interval, sum, tQuantile } from "./student.ts";

/** The counts of one seed. */
export type SeedCounts = Pick<LayoutCounts, "attempts" | "failures">;

export interface FailureRate extends SeedCounts {
  seeds: number;
  /** The seeds that had any failure. */
  failedSeeds: number;
  rate: number;
  /** The 95% interval of `rate`. It needs two seeds that made a request. */
  interval?: Interval;
}

/** Returns undefined if nothing was requested. Several `comparisons` widen the interval. */
export function failureRate(
  seeds: readonly SeedCounts[],
  comparisons = 1,
): FailureRate | undefined {
  const attempts = sum(seeds.map(({ attempts }) => attempts));
  if (attempts === 0) return undefined;
  const failures = sum(seeds.map(({ failures }) => failures));
  const rate = failures / attempts;
  // A seed that requested nothing says nothing about the spread.
  const samples = seeds.filter(({ attempts }) => attempts > 0);
  return {
    seeds: seeds.length,
    failedSeeds: seeds.filter(({ failures }) => failures > 0).length,
    attempts,
    failures,
    rate,
    interval: samples.length < 2 ? undefined : wilsonInterval(
      rate,
      effectiveAttempts(samples, rate, attempts),
      tQuantile(samples.length - 1, comparisons),
    ),
  };
}

/**
 * How many independent requests would vary as much as these seeds do. Failures within a run come
 * in bursts, so this is usually far fewer than were made. It is never taken to be more.
 */
function effectiveAttempts(seeds: readonly SeedCounts[], rate: number, attempts: number): number {
  const squares = sum(seeds.map((seed) => (seed.failures - rate * seed.attempts) ** 2));
  const variance = squares * seeds.length / (seeds.length - 1) / attempts ** 2;
  return variance === 0 ? attempts : Math.min(attempts, rate * (1 - rate) / variance);
}

/** Wilson's interval stays between 0 and 1, and has a width even at a rate of 0. */
function wilsonInterval(rate: number, trials: number, quantile: number): Interval {
  const weight = quantile ** 2 / trials;
  const centre = (rate + weight / 2) / (1 + weight);
  const margin = Math.sqrt(weight * rate * (1 - rate) + weight ** 2 / 4) / (1 + weight);
  return {
    low: rate === 0 ? 0 : centre - margin,
    high: rate === 1 ? 1 : centre + margin,
  };
}
