import { bucketPool } from "../../model/ledger/set_cost.ts";
import type { AllocatorSpec, PoolSpec } from "../../model/scenario/types.ts";
import type { AllocateInfo, Pool } from "../calls/pool.ts";
import type { AllocatorPools } from "./allocator_pools.ts";
import { allocateFromPools, type PoolCursor, type Strategy } from "./strategy.ts";

interface Bucket extends PoolCursor {
  /** Makes the pools that have remaining capacity available again. */
  reopen(): void;
}

/**
 * Uses separate pools for each combination of descriptor counts. Each pool holds exactly `maxSets`
 * equal sets, so it cannot fragment.
 */
export function buckets(spec: AllocatorSpec, pools: AllocatorPools): Strategy {
  const byShape = new Map<string, Bucket>();

  const poolFor = ({ costs }: AllocateInfo): PoolSpec => bucketPool(spec.pool, costs[0]!);

  function bucketFor(request: AllocateInfo): Bucket {
    const { shape } = request.costs[0]!;
    let bucket = byShape.get(shape);
    if (bucket === undefined) byShape.set(shape, bucket = newBucket(poolFor(request), pools));
    return bucket;
  }

  return {
    freesSets: true,
    largestPool: poolFor,
    allocate: (request) => allocateFromPools(bucketFor(request), pools, request, true),
    retire: () => byShape.forEach((bucket) => bucket.reopen()),
  };
}

function newBucket(spec: PoolSpec, pools: AllocatorPools): Bucket {
  const own: Pool[] = [];
  let open: Pool[] = [];
  return {
    current(): Pool | undefined {
      const created = open.length === 0 ? pools.create(spec) : undefined;
      if (created) {
        own.push(created);
        open.push(created);
      }
      return open.at(-1);
    },
    advance: () => void open.pop(),
    reopen(): void {
      open = own.filter(({ liveSets }) => liveSets < spec.maxSets).reverse();
    },
  };
}
