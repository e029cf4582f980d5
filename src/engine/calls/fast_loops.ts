// The loops for calls that the ledger has cleared in advance, so that nothing is left to do between
// them but count. Each ends early at its first failure. Calls are timed in these same loops, because
// a path taken only for samples would stay cold and measure slow.

import { Outcome } from "../../ledger/outcome.ts";
import type { Random } from "../../scenario/random.ts";
import type { Order } from "../../scenario/types.ts";
import type { OpaqueDevice } from "../device.ts";
import type { CallTimer } from "../measure/call_timer.ts";
import { Call, type CallCounters } from "./counters.ts";
import type { Allocation } from "./pool.ts";
import type { EqualSets } from "./set_group.ts";

export interface FastLoopResult {
  /** Allocations that succeeded. */
  granted: number;
  /** The call after those, which is made but not yet counted. */
  failure?: { kind: typeof Call.allocate | typeof Call.free; code: number };
}

export const NO_CALLS: FastLoopResult = { granted: 0 };

export interface FastLoopContext {
  device: OpaqueDevice;
  counters: CallCounters;
  timer: CallTimer;
}

/**
 * Makes the same allocation `length` times, and times the last `timedCalls` together if they are
 * reached. For a call of one set, the handles end up in slots 1 to `granted`.
 */
export function allocateLoop(
  { device, counters, timer }: FastLoopContext,
  allocation: Allocation,
  length: number,
  timedCalls: number,
): FastLoopResult {
  const { handles } = device;
  const pool = allocation.pool.prepared;
  const request = allocation.info.prepared;
  const startAt = length - timedCalls;
  const stopAt = timedCalls > 0 ? length - 1 : -1;
  let granted = 0;
  let code = 0;
  counters.enter(Call.allocate);
  while (granted < length) {
    if (granted === startAt) timer.start();
    code = device.allocate(pool, request);
    if (granted === stopAt) timer.stop();
    if (code !== 0) break;
    counters.finishAllocation(Outcome.ok);
    handles.put(++granted, handles.low(0), handles.high(0));
  }
  counters.leave();
  return code === 0 ? { granted } : { granted, failure: { kind: Call.allocate, code } };
}

/** Which sets churn replaces, and in what order. They must be all that their group holds. */
export interface SetsToReplace {
  sets: EqualSets;
  order: Order;
  random: Random;
}

/** Frees a set and allocates its like, over and over. The last round's `timed` call is timed. */
export function replaceLoop(
  { device, counters, timer }: FastLoopContext,
  { sets: { group, allocation }, order, random }: SetsToReplace,
  length: number,
  timed: Call | undefined,
): FastLoopResult {
  const { handles } = device;
  const pool = allocation.pool.prepared;
  const request = allocation.info.prepared;
  const freeTimedAt = timed === Call.free ? length - 1 : -1;
  const allocationTimedAt = timed === Call.allocate ? length - 1 : -1;
  let granted = 0;
  let code = 0;
  for (; granted < length; granted++) {
    const position = group.startReplacing(order, random, handles);
    counters.enter(Call.free);
    if (granted === freeTimedAt) timer.start();
    code = device.free(pool, 1);
    if (granted === freeTimedAt) timer.stop();
    if (code !== 0) break;
    counters.finish(Call.free);

    counters.enter(Call.allocate);
    if (granted === allocationTimedAt) timer.start();
    code = device.allocate(pool, request);
    if (granted === allocationTimedAt) timer.stop();
    if (code !== 0) break;
    counters.leave();
    counters.finishAllocation(Outcome.ok);
    group.finishReplacing(position, handles);
  }
  if (code === 0) return { granted };
  const kind = counters.inside === "free" ? Call.free : Call.allocate;
  counters.leave();
  group.cancelReplacing();
  return { granted, failure: { kind, code } };
}
