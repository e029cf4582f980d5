// Whether a pool's failure rate is steady, from the two halves of each run.

import type { FailureTrend } from "../../model/format/fragmentation.ts";
import type { SeedCounts } from "./failure_rate.ts";
import { meanInterval, NORMAL_QUANTILE, sum } from "./student.ts";

/** One seed's requests to a pool, over all layouts. `trend` is absent if none failed. */
export interface PoolSeed {
  attempts: number;
  trend?: FailureTrend;
}

export interface RateTrend {
  /** The failure rate in the first and in the second half of the runs. */
  early: number;
  late: number;
  /**
   * `unclear` means that the seeds do not show a difference, which is not proof of a steady rate.
   * With one seed there is no spread to compare with, and no direction.
   */
  direction?: "rising" | "falling" | "unclear";
}

type Halves = [early: SeedCounts, late: SeedCounts];

/** Returns undefined if nothing failed, or if the runs are too short to halve. */
export function rateTrend(seeds: readonly PoolSeed[]): RateTrend | undefined {
  const halves = seeds.map(halvesOf);
  if (!seeds.some(({ trend }) => trend) || halves.flat().some(({ attempts }) => attempts === 0)) {
    return undefined;
  }
  return {
    early: rateOf(halves.map(([early]) => early)),
    late: rateOf(halves.map(([, late]) => late)),
    direction: directionOf(halves),
  };
}

function directionOf(halves: readonly Halves[]): RateTrend["direction"] {
  const change = meanInterval(halves.map(([early, late]) => rateOf([late]) - rateOf([early])));
  if (change === undefined) return undefined;
  // A few seeds can agree by chance, so the change must also exceed that of independent requests.
  const [rate, attempts] = [rateOf(halves.flat()), attemptsOf(halves.flat())];
  const noise = NORMAL_QUANTILE * 2 * Math.sqrt(rate * (1 - rate) / attempts);
  if (Math.abs(change.low + change.high) / 2 <= noise) return "unclear";
  return change.low > 0 ? "rising" : change.high < 0 ? "falling" : "unclear";
}

/** Splits a run at the boundary between bins that is nearest to its middle. */
function halvesOf({ attempts, trend }: PoolSeed): Halves {
  const { binSets = 1, failures = [] } = trend ?? {};
  const bins = Math.round(attempts / 2 / binSets);
  return [
    { attempts: bins * binSets, failures: sum(failures.slice(0, bins)) },
    { attempts: attempts - bins * binSets, failures: sum(failures.slice(bins)) },
  ];
}

function rateOf(parts: readonly SeedCounts[]): number {
  return sum(parts.map(({ failures }) => failures)) / attemptsOf(parts);
}

function attemptsOf(parts: readonly SeedCounts[]): number {
  return sum(parts.map(({ attempts }) => attempts));
}
