import type { AllocatorSpec } from "../../model/scenario/types.ts";
import type { Pool } from "../calls/pool.ts";
import type { AllocatorPools } from "./allocator_pools.ts";
import { PoolFactory } from "./pool_factory.ts";
import type { PoolCursor, Strategy } from "./strategy.ts";

/**
 * Moves to another pool after any error, and creates each new pool larger than the last. A full
 * pool is reset and reused once no frame uses its sets. With the free flag, sets are also freed
 * individually.
 */
export function grow(spec: AllocatorSpec, pools: AllocatorPools): Strategy {
  const factory = new PoolFactory(spec, pools);
  let current: Pool | undefined;
  let full: Pool[] = [];
  const spare: Pool[] = [];

  const cursor: PoolCursor = {
    current: () => current ??= spare.pop() ?? factory.create(),
    advance(): void {
      full.push(current!);
      current = undefined;
    },
  };
  return {
    freesSets: spec.pool.flags.includes("free_descriptor_set"),
    largestPool: () => factory.largest,
    allocate: (info) => factory.allocate(cursor, info, false),
    retire(): void {
      const idle = full.filter((pool) => pools.isIdle(pool));
      if (idle.length === 0) return;
      full = full.filter((pool) => !pools.isIdle(pool));
      for (const pool of idle) pools.reset(pool);
      spare.push(...idle);
      spare.sort((a, b) => a.spec.maxSets - b.spec.maxSets);
    },
  };
}
