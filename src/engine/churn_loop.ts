// The fast loop for churn of mixed sets. No guarantee covers these calls, but once the pool has had a
// free and sets of two shapes, a success changes nothing in the ledger but its counts.

import { Outcome } from "../ledger/outcome.ts";
import type { Churn } from "./churn.ts";
import { Call } from "./counters.ts";
import { occupancyBin } from "./evidence.ts";
import type { FastLoopContext } from "./fast_loops.ts";
import type { Allocation } from "./pool.ts";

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
  churn: Churn,
  length: number,
  attempts: number[],
): ChurnLoopResult {
  const { handles } = device;
  const { group, kinds, order, freeDraws } = churn;
  const { prepared, ledger } = kinds[0]!.allocation.pool;
  const freeTimedAt = timer.due(Call.free) - 1;
  let allocationTimedAt = timer.due(Call.allocate) - 1;
  let timed: Call | undefined;
  let granted = 0;
  let frees = 0;
  while (granted < length && timed === undefined) {
    const layout = churn.draw();
    while (churn.needsRoom(layout)) {
      if (group.size === 0) return { granted, frees, timed, unfinished: layout };
      const freed = group.takeWithoutGap(order, freeDraws, handles);
      ledger.release(freed);
      counters.enter(Call.free);
      if (frees === freeTimedAt) timer.start();
      const code = device.free(prepared, 1);
      if (frees === freeTimedAt) {
        timer.stop();
        timed = Call.free;
        allocationTimedAt = -1;
      }
      counters.leave();
      if (code !== 0) {
        return {
          granted,
          frees,
          unfinished: layout,
          failure: { kind: Call.free, allocation: freed, code },
        };
      }
      counters.finish(Call.free);
      frees++;
    }

    const kind = kinds[layout]!;
    const { allocation } = kind;
    counters.enter(Call.allocate);
    if (granted === allocationTimedAt) timer.start();
    const code = device.allocate(prepared, allocation.info.prepared);
    if (granted === allocationTimedAt) {
      timer.stop();
      timed = Call.allocate;
    }
    counters.leave();
    if (code !== 0) {
      return { granted, frees, timed, failure: { kind: Call.allocate, allocation, code } };
    }
    attempts[occupancyBin(ledger.budgets.occupancy())]!++;
    ledger.grant(allocation);
    counters.finishAllocation(Outcome.ok);
    group.add(kind, handles, 0);
    granted++;
  }
  return { granted, frees, timed };
}
