import type { AllocatorSpec, PoolSpec } from "../../model/scenario/types.ts";
import type { AllocateInfo, Pool } from "../calls/pool.ts";
import type { AllocationResult, AllocatorPools } from "./allocator_pools.ts";

export interface Strategy {
  /** Whether each set is freed when its last frame retires. That happens before `retire`. */
  readonly freesSets: boolean;
  /** The largest pool that it would ever make for this set. */
  largestPool(request: AllocateInfo): PoolSpec;
  allocate(request: AllocateInfo): AllocationResult;
  /** The GPU has finished this frame. */
  retire(frame: number): void;
}

export type StrategyFactory = (spec: AllocatorSpec, pools: AllocatorPools) => Strategy;

/** Which pool a strategy allocates from at present, and how it goes on to the next. */
export interface PoolCursor {
  current(): Pool | undefined;
  moveOn(): void;
}

/**
 * Tries the current pool, and moves on for as long as that may help; it ends because an empty pool
 * never answers `retry`. With `countSets` it also leaves a pool that has reached `maxSets`.
 */
export function allocateFromPools(
  cursor: PoolCursor,
  pools: AllocatorPools,
  request: AllocateInfo,
  countSets: boolean,
): AllocationResult {
  for (;;) {
    const pool = cursor.current();
    if (pool === undefined) return "refused";
    const attempt = pools.allocate(pool, request);
    if (attempt === "retry" || (countSets && pool.liveSets >= pool.spec.maxSets)) cursor.moveOn();
    if (attempt !== "retry") return attempt;
  }
}
