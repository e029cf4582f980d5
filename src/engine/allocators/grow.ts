import { scalePool } from "../../scenario/scale.ts";
import type { AllocatorSpec, PoolSpec } from "../../scenario/types.ts";
import type { Pool } from "../pool.ts";
import type { AllocationResult, AllocatorPools } from "./allocator_pools.ts";
import { allocateFromPools, type PoolCursor, type Strategy } from "./strategy.ts";

/**
 * Takes another pool on any error, each new one larger than the last. A pool that was left is
 * reused once all its sets are dead. With the free flag, sets are also freed one by one.
 */
export function grow(spec: AllocatorSpec, pools: AllocatorPools): Strategy {
  const sized = (maxSets: number): PoolSpec => scalePool(spec.pool, maxSets / spec.pool.maxSets);
  const limit = spec.factor > 1 ? spec.cap : spec.pool.maxSets;
  let nextSize = spec.pool.maxSets;
  let current: Pool | undefined;
  let left: Pool[] = [];
  const spare: Pool[] = [];

  function createLarger(): Pool | undefined {
    const pool = pools.create(sized(nextSize));
    if (pool) nextSize = Math.min(limit, Math.ceil(nextSize * spec.factor));
    return pool;
  }

  const cursor: PoolCursor = {
    current: () => current ??= spare.pop() ?? createLarger(),
    moveOn(): void {
      left.push(current!);
      current = undefined;
    },
  };
  return {
    freesSets: spec.pool.flags.includes("free_descriptor_set"),
    largestPool: () => sized(limit),
    allocate(request): AllocationResult {
      for (;;) {
        const attempt = allocateFromPools(cursor, pools, request, false);
        if (attempt !== "too-large" || current!.spec.maxSets >= limit) return attempt;
        cursor.moveOn();
      }
    },
    retire(): void {
      const idle = left.filter((pool) => pools.isIdle(pool));
      if (idle.length === 0) return;
      left = left.filter((pool) => !pools.isIdle(pool));
      for (const pool of idle) pools.reset(pool);
      spare.push(...idle);
      spare.sort((a, b) => a.spec.maxSets - b.spec.maxSets);
    },
  };
}
