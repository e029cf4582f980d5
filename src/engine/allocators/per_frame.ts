import type { AllocatorSpec } from "../../scenario/types.ts";
import type { Pool } from "../pool.ts";
import { allocateAlong, type Cursor, type Depot, type Strategy } from "./strategy.ts";

/** Each frame in flight has its own pools, as many as it needs, and resets them when it retires. */
export function perFrame(spec: AllocatorSpec, depot: Depot): Strategy {
  const chains = Array.from({ length: depot.inFlight }, () => ({
    pools: [] as (Pool | undefined)[],
    index: 0,
  }));
  const chainOf = (frame: number): typeof chains[number] => chains[frame % chains.length]!;
  const cursor: Cursor = {
    current(): Pool | undefined {
      const { pools, index } = chainOf(depot.frame);
      return pools[index] ??= depot.create(spec.pool);
    },
    moveOn: () => void chainOf(depot.frame).index++,
  };
  return {
    freesSets: false,
    largestPool: () => spec.pool,
    allocate: (request) => allocateAlong(cursor, depot, request, spec.countSets),
    retire(frame): void {
      const chain = chainOf(frame);
      for (const pool of chain.pools) if (pool && pool.liveSets > 0) depot.reset(pool);
      chain.index = 0;
    },
  };
}
