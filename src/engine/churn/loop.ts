// The fast loop for churn with mixed layouts. These calls are allowed to fail through
// fragmentation. But once the pool has had a free and sets of two sizes, a successful call changes
// only the ledger's counts, so the loop updates those directly.

import { Outcome } from "../../model/ledger/outcome.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { CallCode } from "../calls/counters.ts";
import { occupancyBin } from "../calls/evidence.ts";
import type { FastLoopContext } from "../calls/fast_loops.ts";
import type { Allocation } from "../calls/pool.ts";
import type { Churn } from "./churn.ts";
import type { ChurnSets } from "./sets.ts";

// V8 inlines a module's own constants into a loop, but looks up an import on every use.
const { allocate: ALLOCATE, free: FREE } = CallCode;
const { ok: OK } = Outcome;
const binOf = occupancyBin;

/**
 * What one kind of set counts against each limit that its pool declares. It is a linked list,
 * because V8 traverses that faster than an array.
 */
interface Demand {
  readonly limit: PoolLimit;
  readonly amount: number;
  /** The highest usage of the limit at which `amount` more fits within the target occupancy. */
  readonly ceiling: number;
  readonly next: Demand | null;
}

export interface MixedChurn {
  churn: Churn;
  sets: ChurnSets;
  /** One entry for each of `sets.kinds`. */
  demands: Demand[];
  /** For each of the step's layouts, the successful calls that the caller has yet to count. */
  granted: number[];
}

export interface ChurnLoopResult {
  /** How many rounds allocated a set. */
  granted: number;
  frees: number;
  /** The kind of the one call that was timed. */
  timed?: CallCode;
  /** The layout of a round that was begun and not finished. */
  unfinished?: number;
  /** The failed call that ended the loop. The caller must still count it. */
  failure?: { kind: CallCode; allocation: Allocation; code: number };
}

export function demandOf({ pool, lines }: Allocation, churn: Churn): Demand {
  let next: Demand | null = null;
  for (const limit of pool.ledger.limits.all.filter(({ capacity }) => capacity > 0)) {
    const amount = lines.find((line) => line.limit === limit)?.amount ?? 0;
    const ceiling = amount > 0 ? churn.ceiling(limit, amount) : limit.capacity;
    next = { limit, amount, ceiling, next };
  }
  return next!;
}

/**
 * Runs up to `length` rounds, and stops after the round that contains the next timed call. Each
 * successful request is counted in `attempts`, by occupancy.
 */
export function churnLoop(
  { device, counters, timer }: FastLoopContext,
  { churn, sets, demands, granted: grantedByLayout }: MixedChurn,
  length: number,
  attempts: number[],
): ChurnLoopResult {
  const { kinds } = churn;
  const pool = kinds[0]!.allocation.pool.prepared;
  const requests = kinds.map(({ allocation }) => allocation.info.prepared);
  const freeTimedAt = timer.due(FREE) - 1;
  let allocationTimedAt = timer.due(ALLOCATE) - 1;
  let timed: CallCode | undefined;
  let granted = 0;
  let frees = 0;
  while (granted < length && timed === undefined) {
    const layout = churn.draw();
    const demand = demands[layout]!;
    while (mustFreeFirst(demand)) {
      if (sets.size === 0) return { granted, frees, timed, unfinished: layout };
      const freed = sets.remove();
      release(demands[freed]!);
      counters.enter(FREE);
      if (frees === freeTimedAt) timer.start();
      const code = device.free(pool, 1);
      if (frees === freeTimedAt) {
        timer.stop();
        timed = FREE;
        allocationTimedAt = -1;
      }
      if (code !== 0) {
        const failure = { kind: FREE, allocation: sets.kinds[freed]!.allocation, code };
        return { granted, frees, unfinished: layout, failure };
      }
      counters.finish(FREE);
      frees++;
    }

    counters.enter(ALLOCATE);
    if (granted === allocationTimedAt) timer.start();
    const code = device.allocate(pool, requests[layout]!);
    if (granted === allocationTimedAt) {
      timer.stop();
      timed = ALLOCATE;
    }
    if (code !== 0) {
      const failure = { kind: ALLOCATE, allocation: kinds[layout]!.allocation, code };
      return { granted, frees, timed, failure };
    }
    counters.finishAllocation(OK);
    attempts[binOf(grant(demand))]!++;
    sets.add(layout);
    grantedByLayout[layout]!++;
    granted++;
  }
  return { granted, frees, timed };
}

/** Whether the usage of any limit is above its ceiling for this set. */
function mustFreeFirst(demand: Demand | null): boolean {
  while (demand !== null && demand.limit.used <= demand.ceiling) demand = demand.next;
  return demand !== null;
}

function release(demand: Demand | null): void {
  for (; demand !== null; demand = demand.next) demand.limit.used -= demand.amount;
}

/** Counts one more set against the limits, and returns the pool's occupancy before that set. */
function grant(demand: Demand | null): number {
  let occupancy = 0;
  for (; demand !== null; demand = demand.next) {
    const { limit } = demand;
    const share = limit.used / limit.capacity;
    if (share > occupancy) occupancy = share;
    const used = limit.used += demand.amount;
    if (used > limit.peak) limit.peak = used;
  }
  return occupancy;
}
