import type { AllocatorSpec } from "../../model/scenario/types.ts";
import type { Pool } from "../calls/pool.ts";
import type { AllocatorPools } from "./allocator_pools.ts";
import { PoolFactory } from "./pool_factory.ts";
import type { PoolCursor, Strategy } from "./strategy.ts";

/**
 * Fills one pool at a time. A full pool is queued until its last frame retires, and then reused.
 */
export function ring(spec: AllocatorSpec, pools: AllocatorPools): Strategy {
  const factory = new PoolFactory(spec, pools);
  let current: Pool | undefined;
  const waiting: Pool[] = [];
  const spare: Pool[] = [];
  const cursor: PoolCursor = {
    current: () => current ??= spare.pop() ?? factory.create(),
    advance(): void {
      waiting.push(current!);
      current = undefined;
    },
  };
  return {
    freesSets: false,
    largestPool: () => factory.largest,
    allocate: (info) => factory.allocate(cursor, info, spec.countSets),
    retire(): void {
      const busy = waiting.findIndex((pool) => !pools.isIdle(pool));
      for (const pool of waiting.splice(0, busy === -1 ? waiting.length : busy)) {
        pools.reset(pool);
        spare.push(pool);
      }
    },
  };
}
