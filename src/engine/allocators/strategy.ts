import type { AllocatorSpec, PoolSpec } from "../../scenario/types.ts";
import type { Pool, Request } from "../pool.ts";

/**
 * How an attempt at one set ended. After `retry`, another pool may serve it. `too-large` is a set
 * that an empty pool has no room for, and `refused` any other failure that is not worth retrying.
 */
export type Attempt = "served" | "retry" | "too-large" | "refused";

/** What a strategy may do with pools. Every call goes to the real device and its ledger. */
export interface Depot {
  /** The frame being recorded, and how many may be unfinished at once, that one included. */
  readonly frame: number;
  readonly inFlight: number;
  create(spec: PoolSpec): Pool | undefined;
  allocate(pool: Pool, request: Request): Attempt;
  reset(pool: Pool): void;
  /** Whether every frame that uses a set of this pool has retired. */
  isIdle(pool: Pool): boolean;
}

export interface Strategy {
  /** Whether each set is freed when its last frame retires. That happens before `retire`. */
  readonly freesSets: boolean;
  /** The largest pool that it would ever make for this set. */
  largestPool(request: Request): PoolSpec;
  allocate(request: Request): Attempt;
  /** The GPU has finished this frame. */
  retire(frame: number): void;
}

export type StrategyFactory = (spec: AllocatorSpec, depot: Depot) => Strategy;

/** A strategy's way through its pools. */
export interface Cursor {
  current(): Pool | undefined;
  moveOn(): void;
}

/**
 * Tries the current pool, and moves on for as long as that may help; it ends because an empty pool
 * never answers `retry`. With `countSets` it also leaves a pool that has reached `maxSets`.
 */
export function allocateAlong(
  cursor: Cursor,
  depot: Depot,
  request: Request,
  countSets: boolean,
): Attempt {
  for (;;) {
    const pool = cursor.current();
    if (pool === undefined) return "refused";
    const attempt = depot.allocate(pool, request);
    if (attempt === "retry" || (countSets && pool.liveSets >= pool.spec.maxSets)) cursor.moveOn();
    if (attempt !== "retry") return attempt;
  }
}
