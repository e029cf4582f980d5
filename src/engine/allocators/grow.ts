import type { AllocatorSpec } from "../../model/scenario/types.ts";
import type { Pool } from "../calls/pool.ts";
import type { AllocatorPools } from "./allocator_pools.ts";
import { PoolFactory } from "./pool_factory.ts";
import type { PoolCursor, Strategy } from "./strategy.ts";

/**
 * Takes another pool on any error, each new one larger than the last. A pool that was left is
 * reused once all its sets are dead. With the free flag, sets are also freed one by one.
 */
export function grow(spec: AllocatorSpec, pools: AllocatorPools): Strategy {
  const maker = new PoolFactory(spec, pools);
  let current: Pool | undefined;
  let left: Pool[] = [];
  const spare: Pool[] = [];

  const cursor: PoolCursor = {
    current: () => current ??= spare.pop() ?? maker.create(),
    moveOn(): void {
      left.push(current!);
      current = undefined;
    },
  };
  return {
    freesSets: spec.pool.flags.includes("free_descriptor_set"),
    largestPool: () => maker.largest,
    allocate: (info) => maker.allocate(cursor, info, false),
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
