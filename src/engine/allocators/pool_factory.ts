import { largestMaxSets, scalePool } from "../../model/scenario/scale.ts";
import type { AllocatorSpec, PoolSpec } from "../../model/scenario/types.ts";
import type { AllocateInfo, Pool } from "../calls/pool.ts";
import type { AllocationResult, AllocatorPools } from "./allocator_pools.ts";
import { allocateFromPools, type PoolCursor } from "./strategy.ts";

/** Creates an allocator's pools, each `factor` times as large as the last, up to the cap. */
export class PoolFactory {
  readonly largest: PoolSpec;
  #nextSize: number;

  constructor(private readonly spec: AllocatorSpec, private readonly pools: AllocatorPools) {
    this.largest = this.#sized(largestMaxSets(spec));
    this.#nextSize = spec.pool.maxSets;
  }

  create(): Pool | undefined {
    const pool = this.pools.create(this.#sized(this.#nextSize));
    if (pool) {
      this.#nextSize = Math.min(this.largest.maxSets, Math.ceil(this.#nextSize * this.spec.factor));
    }
    return pool;
  }

  /** Like `allocateFromPools`, but retries a set that is too large for one pool in larger pools. */
  allocate(cursor: PoolCursor, info: AllocateInfo, countSets: boolean): AllocationResult {
    for (;;) {
      const result = allocateFromPools(cursor, this.pools, info, countSets);
      if (result !== "too-large" || cursor.current()!.spec.maxSets >= this.largest.maxSets) {
        return result;
      }
      cursor.advance();
    }
  }

  #sized(maxSets: number): PoolSpec {
    const { pool } = this.spec;
    return maxSets === pool.maxSets ? pool : scalePool(pool, maxSets / pool.maxSets);
  }
}
