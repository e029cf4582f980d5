// The fast loop for churn of mixed sets. No guarantee covers these calls, but once the pool has had a
// free and sets of two shapes, a success changes nothing in the ledger but its counts.

import { Outcome } from "../../model/ledger/outcome.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { CallCode } from "../calls/counters.ts";
import { occupancyBin } from "../calls/evidence.ts";
import type { FastLoopContext } from "../calls/fast_loops.ts";
import type { Allocation } from "../calls/pool.ts";
import type { Churn } from "./churn.ts";
import type { ChurnSets } from "./sets.ts";

// V8 folds a module's own constants into a loop, but looks up an import each time.
const { allocate: ALLOCATE, free: FREE } = CallCode;
const { ok: OK } = Outcome;
const binOf = occupancyBin;

/**
 * What one kind of set takes from each budget that its pool declares. The list is linked, because
 * V8 walks that faster than an array.
 */
interface Demand {
  readonly budget: PoolLimit;
  readonly amount: number;
  /** The most that may be in use of the budget before the amount is asked for. */
  readonly ceiling: number;
  readonly next: Demand | null;
}

export interface MixedChurn {
  churn: Churn;
  sets: ChurnSets;
  /** One for each of the `kinds` of `sets`. */
  demands: Demand[];
}

export interface ChurnLoopResult {
  /** Rounds that ended with a set. */
  granted: number;
  frees: number;
  /** The kind of the one call that was timed. */
  timed?: CallCode;
  /** The layout of a round that was begun and not finished. */
  unfinished?: number;
  /** The call that ended that round, which is made but not yet counted. */
  failure?: { kind: CallCode; allocation: Allocation; code: number };
}

export function demandOf({ pool, lines }: Allocation, churn: Churn): Demand {
  let next: Demand | null = null;
  for (const budget of pool.ledger.budgets.all.filter(({ capacity }) => capacity > 0)) {
    const amount = lines.find((line) => line.budget === budget)?.amount ?? 0;
    const ceiling = amount > 0 ? churn.ceiling(budget, amount) : budget.capacity;
    next = { budget, amount, ceiling, next };
  }
  return next!;
}

/** Runs up to `length` rounds, and no further than the round of the next timed call. It counts each request in `attempts`. */
export function churnLoop(
  { device, counters, timer }: FastLoopContext,
  { churn, sets, demands }: MixedChurn,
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
    while (needsRoom(demand)) {
      if (sets.size === 0) return { granted, frees, timed, unfinished: layout };
      const freed = sets.take();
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
    granted++;
  }
  return { granted, frees, timed };
}

/** Whether one more such set would take a budget past its ceiling. */
function needsRoom(demand: Demand | null): boolean {
  while (demand !== null && demand.budget.used <= demand.ceiling) demand = demand.next;
  return demand !== null;
}

function release(demand: Demand | null): void {
  for (; demand !== null; demand = demand.next) demand.budget.used -= demand.amount;
}

/** Counts one more set, and gives the pool's occupancy before it. */
function grant(demand: Demand | null): number {
  let occupancy = 0;
  for (; demand !== null; demand = demand.next) {
    const { budget } = demand;
    const share = budget.used / budget.capacity;
    if (share > occupancy) occupancy = share;
    const used = budget.used += demand.amount;
    if (used > budget.peak) budget.peak = used;
  }
  return occupancy;
}
