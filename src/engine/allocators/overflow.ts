import type { AllocatorSpec } from "../../scenario/types.ts";
import type { Pool, Request } from "../pool.ts";
import type { Attempt, Depot, Strategy } from "./strategy.ts";

/** Tries the main pool, and on failure a second one. There is no third. */
export function overflow(spec: AllocatorSpec, depot: Depot): Strategy {
  const pools: (Pool | undefined)[] = [];
  function from(index: number, request: Request): Attempt {
    const pool = pools[index] ??= depot.create(spec.pool);
    return pool ? depot.allocate(pool, request) : "refused";
  }
  return {
    freesSets: true,
    largestPool: () => spec.pool,
    allocate(request): Attempt {
      const attempt = from(0, request);
      return attempt === "retry" ? from(1, request) : attempt;
    },
    retire(): void {},
  };
}
