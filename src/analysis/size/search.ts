// The search for the smallest pool that works on a driver. A search yields each pool to try, and is
// told whether it worked, so that the searches for all pools of a scenario can share their runs.

import { scalePool } from "../../model/scenario/scale.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";

/** A search stops when its result is within this factor of a pool that failed. */
const PRECISION = 1.015;
/** The scale factors to try, in order, until one works and bisection can begin. */
const FACTORS = [1, 1.25, 1.6, 2.5, 8, 64, 1024];

/** Returns a pool scaled by a factor of 1 or more. */
export type PoolScaler = (factor: number) => PoolSpec;

/** Yields pools to try, receives whether each worked, and returns the pool that it chose. */
export type SizeSearch = Generator<PoolSpec, PoolSpec | undefined, boolean>;

/** Bisects with the first scaler that produces a working pool. The result has always been tried. */
export function* smallestWorking(scalers: readonly PoolScaler[]): SizeSearch {
  for (const scaler of scalers) {
    let low = 1;
    for (let high of FACTORS) {
      if (!(yield scaler(high))) {
        low = high;
        continue;
      }
      while (high / low > PRECISION) {
        const middle = Math.sqrt(low * high);
        if (yield scaler(middle)) high = middle;
        else low = middle;
      }
      return scaler(high);
    }
  }
}

/** A larger pool can fail where a smaller one worked, so `start` is tried, and then raised in small steps. */
export function* firstWorking(start: PoolSpec): SizeSearch {
  for (const factor of [1, 1.01, 1.02, 1.03, 1.05, 1.1, 1.2, 1.35, 1.5, 2, 3, 4]) {
    const pool = scalePool(start, factor);
    if (yield pool) return pool;
  }
}

/**
 * Runs the scenario with these pools, and returns the names of those in which an allocation failed.
 */
export type SizeTrial = (pools: ReadonlyMap<string, PoolSpec>) => Promise<ReadonlySet<string>>;

/** Advances all searches together, one trial at a time. Returns the pools that they found. */
export async function searchAll(
  searches: ReadonlyMap<string, SizeSearch>,
  trial: SizeTrial,
): Promise<Map<string, PoolSpec>> {
  const pools = new Map<string, PoolSpec>();
  const open = new Map(searches);
  let failed: ReadonlySet<string> = new Set();
  for (;;) {
    for (const [name, search] of open) {
      const { done, value } = search.next(!failed.has(name));
      if (done) open.delete(name);
      if (value) pools.set(name, value);
      else pools.delete(name);
    }
    if (open.size === 0) return pools;
    failed = await trial(pools);
  }
}
