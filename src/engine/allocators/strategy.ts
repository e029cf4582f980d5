import type { AllocatorSpec, PoolSpec } from "../../model/scenario/types.ts";
import type { AllocateInfo, Pool } from "../calls/pool.ts";
import type { AllocationResult, AllocatorPools } from "./allocator_pools.ts";

/** An allocator's policy for choosing, creating and recycling its pools. */
export interface Strategy {
  /** Whether each set is freed when its last frame retires. The frees come before `retire`. */
  readonly freesSets: boolean;
  /** The largest pool that the strategy would ever create for this set. */
  largestPool(request: AllocateInfo): PoolSpec;
  allocate(request: AllocateInfo): AllocationResult;
  /** Called when the GPU has finished this frame. */
  retire(frame: number): void;
}

export type StrategyFactory = (spec: AllocatorSpec, pools: AllocatorPools) => Strategy;

/** The pool that a strategy currently allocates from, and the way to advance to the next pool. */
export interface PoolCursor {
  current(): Pool | undefined;
  advance(): void;
}

/**
 * Allocates from the current pool, and advances to the next for as long as the result is `retry`.
 * The loop ends because a new or reset pool never returns `retry`. With `countSets`, it also
 * advances when a pool reaches `maxSets`.
 */
export function allocateFromPools(
  cursor: PoolCursor,
  pools: AllocatorPools,
  request: AllocateInfo,
  countSets: boolean,
): AllocationResult {
  for (;;) {
    const pool = cursor.current();
    if (pool === undefined) return "failed";
    const attempt = pools.allocate(pool, request);
    if (attempt === "retry" || (countSets && pool.liveSets >= pool.spec.maxSets)) cursor.advance();
    if (attempt !== "retry") return attempt;
  }
}
