// The search for the smallest pool that one driver serves. It yields the pools to try, and is told
// whether each worked, so that the searches for all pools of a scenario can share their runs.

import { scalePool } from "../../model/scenario/scale.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";

/** The answer is at most this much larger than a pool that failed. */
const PRECISION = 1.015;
const FACTORS = [1, 1.25, 1.6, 2.5, 8, 64, 1024];

/** The pools of one shape, by a factor from 1 up. */
export type PoolScaler = (factor: number) => PoolSpec;

export type SizeSearch = Generator<PoolSpec, PoolSpec | undefined, boolean>;

/** Tries each family in turn. Its answer is always a pool that was seen to work. */
export function* smallestWorking(families: readonly PoolScaler[]): SizeSearch {
  for (const family of families) {
    let low = 1;
    for (let high of FACTORS) {
      if (!(yield family(high))) {
        low = high;
        continue;
      }
      while (high / low > PRECISION) {
        const middle = Math.sqrt(low * high);
        if (yield family(middle)) high = middle;
        else low = middle;
      }
      return family(high);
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

/** Runs the pools, and gives the names of those that failed. */
export type SizeTrial = (pools: ReadonlyMap<string, PoolSpec>) => Promise<ReadonlySet<string>>;

/** Runs the searches side by side. Gives the answers of those that found one. */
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
