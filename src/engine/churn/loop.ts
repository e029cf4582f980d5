// The fast loop for churn of mixed sets. No guarantee covers these calls, but once the pool has had a
// free and sets of two shapes, a success changes nothing in the ledger but its counts.

import { Outcome } from "../../ledger/outcome.ts";
import { Call } from "../calls/counters.ts";
import { occupancyBin } from "../calls/evidence.ts";
import type { FastLoopContext } from "../calls/fast_loops.ts";
import type { Allocation } from "../calls/pool.ts";
import type { ChurnBudgets } from "./budgets.ts";
import type { Churn } from "./churn.ts";
import type { ChurnSets } from "./sets.ts";

/** The loop works on flat copies of the step's sets and of the pool's budgets. */
export interface MixedChurn {
  churn: Churn;
  sets: ChurnSets;
  budgets: ChurnBudgets;
}

export interface ChurnLoopResult {
  /** Rounds that ended with a set. */
  granted: number;
  frees: number;
  /** The kind of the one call that was timed. */
  timed?: Call;
  /** The layout of a round that was begun and not finished. */
  unfinished?: number;
  /** The call that ended that round, which is made but not yet counted. */
  failure?: { kind: Call; allocation: Allocation; code: number };
}

/** Runs up to `length` rounds, and no further than the round of the next timed call. It counts each request in `attempts`. */
export function churnLoop(
  { device, counters, timer }: FastLoopContext,
  { churn, sets, budgets }: MixedChurn,
  length: number,
  attempts: number[],
): ChurnLoopResult {
  const { kinds, order, freeDraws } = churn;
  const pool = kinds[0]!.allocation.pool.prepared;
  const requests = kinds.map(({ allocation }) => allocation.info.prepared);
  const freeTimedAt = timer.due(Call.free) - 1;
  let allocationTimedAt = timer.due(Call.allocate) - 1;
  let timed: Call | undefined;
  let granted = 0;
  let frees = 0;
  while (granted < length && timed === undefined) {
    const layout = churn.draw();
    while (budgets.needsRoom(layout)) {
      if (sets.size === 0) return { granted, frees, timed, unfinished: layout };
      const freed = sets.take(order, freeDraws);
      budgets.release(freed);
      counters.enter(Call.free);
      if (frees === freeTimedAt) timer.start();
      const code = device.free(pool, 1);
      if (frees === freeTimedAt) {
        timer.stop();
        timed = Call.free;
        allocationTimedAt = -1;
      }
      counters.leave();
      if (code !== 0) {
        const failure = { kind: Call.free, allocation: sets.kinds[freed]!.allocation, code };
        return { granted, frees, unfinished: layout, failure };
      }
      counters.finish(Call.free);
      frees++;
    }

    counters.enter(Call.allocate);
    if (granted === allocationTimedAt) timer.start();
    const code = device.allocate(pool, requests[layout]!);
    if (granted === allocationTimedAt) {
      timer.stop();
      timed = Call.allocate;
    }
    counters.leave();
    if (code !== 0) {
      const failure = { kind: Call.allocate, allocation: kinds[layout]!.allocation, code };
      return { granted, frees, timed, failure };
    }
    counters.finishAllocation(Outcome.ok);
    attempts[occupancyBin(budgets.grant(layout))]!++;
    sets.add(layout);
    granted++;
  }
  return { granted, frees, timed };
}
