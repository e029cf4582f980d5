// Loops for calls that the ledger already knows must succeed, so that the only work between two
// calls is counting. Each loop stops at its first failure. Latency is sampled in these same loops,
// because a separate code path for samples would stay cold and measure too slow.

import { Outcome } from "../../model/ledger/outcome.ts";
import type { Random } from "../../model/scenario/random.ts";
import type { Order } from "../../model/scenario/types.ts";
import type { OpaqueDevice } from "../device.ts";
import type { CallTimer } from "../measure/call_timer.ts";
import { CallCode, type CallCounters } from "./counters.ts";
import type { Allocation } from "./pool.ts";
import type { EqualSets } from "./set_group.ts";

export interface FastLoopResult {
  /** How many allocations succeeded. */
  granted: number;
  /** The failed call that ended the loop. The caller must still count it. */
  failure?: { kind: typeof CallCode.allocate | typeof CallCode.free; code: number };
}

export const NO_CALLS: FastLoopResult = { granted: 0 };

export interface FastLoopContext {
  device: OpaqueDevice;
  counters: CallCounters;
  timer: CallTimer;
}

// V8 inlines a module's own constants into a loop, but looks up an import on every use.
const { allocate: ALLOCATE, free: FREE } = CallCode;
const { ok: OK } = Outcome;

/** This many calls before the timed calls run in the timing loop too, to warm it up. */
const LEAD_IN = 32;

/**
 * Repeats one allocation `length` times, and times the last `timedCalls` as one sample. With
 * `keep`, the new handles are stored from slot 1 on.
 */
export function allocateLoop(
  { device, counters, timer }: FastLoopContext,
  allocation: Allocation,
  length: number,
  timedCalls: number,
  keep: boolean,
): FastLoopResult {
  const { handles } = device;
  const pool = allocation.pool.prepared;
  const request = allocation.info.prepared;
  const startAt = length - timedCalls;
  const stopAt = timedCalls > 0 ? length - 1 : -1;
  let granted = 0;
  let code = 0;
  counters.enter(ALLOCATE);
  const inBulk = timedCalls > 0 ? startAt - LEAD_IN : length;
  if (!keep && inBulk > 0 && device.allocateRepeatedly) {
    const { successes } = counters;
    const before = successes[0]!;
    code = device.allocateRepeatedly(pool, request, inBulk, successes);
    granted = successes[0]! - before | 0;
  }
  while (code === 0 && granted < length) {
    if (granted === startAt) timer.start();
    code = device.allocate(pool, request);
    if (granted === stopAt) timer.stop();
    if (code !== 0) break;
    counters.finishAllocation(OK);
    granted++;
    if (keep) handles.put(granted, handles.low(0), handles.high(0));
  }
  counters.leave();
  return code === 0 ? { granted } : { granted, failure: { kind: ALLOCATE, code } };
}

/** The sets that churn replaces, and the order. Their group must contain no other sets. */
export interface SetsToReplace {
  sets: EqualSets;
  order: Order;
  random: Random;
}

/**
 * Runs `length` rounds that each free a set and allocate an equal set. In the last round, the call
 * of the kind `timed` is timed.
 */
export function replaceLoop(
  { device, counters, timer }: FastLoopContext,
  { sets: { group, allocation }, order, random }: SetsToReplace,
  length: number,
  timed: CallCode | undefined,
): FastLoopResult {
  const { handles } = device;
  const pool = allocation.pool.prepared;
  const request = allocation.info.prepared;
  const freeTimedAt = timed === CallCode.free ? length - 1 : -1;
  const allocationTimedAt = timed === CallCode.allocate ? length - 1 : -1;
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
