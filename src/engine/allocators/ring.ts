import type { AllocatorSpec } from "../../scenario/types.ts";
import type { Pool } from "../pool.ts";
import { allocateAlong, type Cursor, type Depot, type Strategy } from "./strategy.ts";

/** Fills one pool at a time. A full pool queues until its last frame retires, and is then reused. */
export function ring(spec: AllocatorSpec, depot: Depot): Strategy {
  let current: Pool | undefined;
  const waiting: Pool[] = [];
  const spare: Pool[] = [];
  const cursor: Cursor = {
    current: () => current ??= spare.pop() ?? depot.create(spec.pool),
    moveOn(): void {
      waiting.push(current!);
      current = undefined;
    },
  };
  return {
    freesSets: false,
    largestPool: () => spec.pool,
    allocate: (request) => allocateAlong(cursor, depot, request, spec.countSets),
    retire(): void {
      const busy = waiting.findIndex((pool) => !depot.isIdle(pool));
      for (const pool of waiting.splice(0, busy === -1 ? waiting.length : busy)) {
        depot.reset(pool);
        spare.push(pool);
      }
    },
  };
}
