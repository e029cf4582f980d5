import type { AllocatorSpec } from "../../model/scenario/types.ts";
import type { Pool } from "../calls/pool.ts";
import type { AllocatorPools } from "./allocator_pools.ts";
import { PoolFactory } from "./pool_factory.ts";
import type { PoolCursor, Strategy } from "./strategy.ts";

/** Gives each frame in flight as many pools as it needs, and resets them when the frame retires. */
export function perFrame(spec: AllocatorSpec, pools: AllocatorPools): Strategy {
  const factory = new PoolFactory(spec, pools);
  const chains = Array.from({ length: pools.inFlight }, () => ({
    pools: [] as (Pool | undefined)[],
    index: 0,
  }));
  const chainOf = (frame: number): typeof chains[number] => chains[frame % chains.length]!;
  const cursor: PoolCursor = {
    current(): Pool | undefined {
      const { pools: own, index } = chainOf(pools.frame);
      return own[index] ??= factory.create();
    },
    advance: () => void chainOf(pools.frame).index++,
  };
  return {
    freesSets: false,
    largestPool: () => factory.largest,
    allocate: (info) => factory.allocate(cursor, info, spec.countSets),
    retire(frame): void {
      const chain = chainOf(frame);
      for (const pool of chain.pools) if (pool && pool.liveSets > 0) pools.reset(pool);
      chain.index = 0;
    },
  };
}
