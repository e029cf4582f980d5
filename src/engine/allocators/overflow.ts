import type { AllocatorSpec } from "../../model/scenario/types.ts";
import type { AllocateInfo, Pool } from "../calls/pool.ts";
import type { AllocationResult, AllocatorPools } from "./allocator_pools.ts";
import type { Strategy } from "./strategy.ts";

/** Tries the main pool, and after a failure one overflow pool. It never creates a third pool. */
export function overflow(spec: AllocatorSpec, pools: AllocatorPools): Strategy {
  const both: (Pool | undefined)[] = [];
  function from(index: number, request: AllocateInfo): AllocationResult {
    const pool = both[index] ??= pools.create(spec.pool);
    return pool ? pools.allocate(pool, request) : "failed";
  }
  return {
    freesSets: true,
    largestPool: () => spec.pool,
    allocate(request): AllocationResult {
      const attempt = from(0, request);
      return attempt === "retry" ? from(1, request) : attempt;
    },
    retire(): void {},
  };
}
