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

// V8 folds a module's own constants into a loop, but looks up an import each time.
const { allocate: ALLOCATE, free: FREE } = Call;
const { ok: OK } = Outcome;

/**
 * Makes the same allocation `length` times, and times the last `timedCalls` together if they are
 * reached.
 */
export function allocateLoop(
  { device, counters, timer }: FastLoopContext,
  allocation: Allocation,
  length: number,
  timedCalls: number,
  keep: boolean,
): FastLoopResult {
  const { successes } = counters;
  const before = successes[0]!;
  const untimed = length - timedCalls;
  counters.enter(ALLOCATE);
  let code = allocateRun(device, allocation, untimed, successes, keep ? 1 : 0);
  if (code === 0 && timedCalls > 0) {
    timer.start();
    code = allocateRun(device, allocation, timedCalls, successes, keep ? 1 + untimed : 0);
    timer.stop();
  }
  counters.leave();
  const granted = successes[0]! - before;
  return code === 0 ? { granted } : { granted, failure: { kind: ALLOCATE, code } };
}

/** Does what `Device.allocateRepeatedly` does on any device. Unless `slot` is 0, handles are kept from there on. */
function allocateRun(
  device: OpaqueDevice,
  { pool: { prepared: pool }, info: { prepared: request } }: Allocation,
  times: number,
  successes: Float64Array,
  slot: number,
): number {
  if (slot === 0 && device.allocateRepeatedly) {
    return device.allocateRepeatedly(pool, request, times, successes);
  }
  const { handles } = device;
  for (let i = 0; i < times; i++) {
    const code = device.allocate(pool, request);
    if (code !== 0) return code;
    successes[0]!++;
    if (slot > 0) handles.put(slot + i, handles.low(0), handles.high(0));
  }
  return 0;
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
  group.startReplacing(handles);
  for (; granted < length; granted++) {
    group.chooseReplaced(order, random, handles);
    counters.enter(FREE);
    if (granted === freeTimedAt) timer.start();
    code = device.free(pool, 1);
    if (granted === freeTimedAt) timer.stop();
    if (code !== 0) break;
    counters.finish(FREE);

    counters.enter(ALLOCATE);
    if (granted === allocationTimedAt) timer.start();
    code = device.allocate(pool, request);
    if (granted === allocationTimedAt) timer.stop();
    if (code !== 0) break;
    counters.finishAllocation(OK);
  }
  const kind = counters.inside === "free" ? FREE : ALLOCATE;
  counters.leave();
  if (code === 0) group.finishReplacing(handles);
  else group.cancelReplacing();
  return code === 0 ? { granted } : { granted, failure: { kind, code } };
}
