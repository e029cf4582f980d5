import { INLINE_BINDINGS, SETS } from "../../ledger/demand.ts";
import { scalePool } from "../../scenario/scale.ts";
import type { AllocatorSpec, PoolSpec } from "../../scenario/types.ts";
import type { Pool, Request } from "../pool.ts";
import { allocateAlong, type Cursor, type Depot, type Strategy } from "./strategy.ts";

interface Bucket extends Cursor {
  /** Makes the pools that have room available again. */
  reopen(): void;
}

/** Pools for each shape of set, each holding exactly `maxSets` of it, so none can fragment. */
export function buckets(spec: AllocatorSpec, depot: Depot): Strategy {
  const byShape = new Map<string, Bucket>();

  function poolFor({ demands }: Request): PoolSpec {
    const { items } = demands[0]!;
    const forOneSet: PoolSpec = {
      ...spec.pool,
      maxSets: 1,
      // Mutable sizes go without lists, because two bindings' lists may overlap in part.
      sizes: items.flatMap(({ kind, amount }) =>
        kind === SETS || kind === INLINE_BINDINGS ? [] : [{ type: kind, count: amount }]
      ),
      maxInlineUniformBlockBindings: items.find(({ kind }) => kind === INLINE_BINDINGS)?.amount ??
        0,
    };
    return scalePool(forOneSet, spec.pool.maxSets);
  }

  function bucketFor(request: Request): Bucket {
    const { shape } = request.demands[0]!;
    let bucket = byShape.get(shape);
    if (bucket === undefined) byShape.set(shape, bucket = newBucket(poolFor(request), depot));
    return bucket;
  }

  return {
    freesSets: true,
    largestPool: poolFor,
    allocate: (request) => allocateAlong(bucketFor(request), depot, request, true),
    retire: () => byShape.forEach((bucket) => bucket.reopen()),
  };
}

function newBucket(spec: PoolSpec, depot: Depot): Bucket {
  const pools: Pool[] = [];
  let open: Pool[] = [];
  return {
    current(): Pool | undefined {
      const created = open.length === 0 ? depot.create(spec) : undefined;
      if (created) {
        pools.push(created);
        open.push(created);
      }
      return open.at(-1);
    },
    moveOn: () => void open.pop(),
    reopen(): void {
      open = pools.filter(({ liveSets }) => liveSets < spec.maxSets).reverse();
    },
  };
}
