// The hot loops. A streak is a run of calls that the ledger has cleared in advance, so nothing is
// left to do between them but count. It ends early at the first failure. Calls are timed in these
// same loops, because a path taken only for samples would stay cold and measure slow.

import { Outcome } from "../ledger/outcome.ts";
import type { Order } from "../scenario/types.ts";
import type { Random } from "../support/random.ts";
import type { Device } from "./device.ts";
import type { Lot } from "./group.ts";
import type { Stopwatch } from "./measure/stopwatch.ts";
import type { Claim } from "./pool.ts";
import { Kind, type Tally } from "./tally.ts";

export interface Streak {
  /** Allocations that succeeded. */
  granted: number;
  /** The call after those, which is made but not yet counted. */
  failure?: { kind: typeof Kind.allocate | typeof Kind.free; code: number };
}

export const NO_STREAK: Streak = { granted: 0 };

/** What a streak works with. */
export interface Track {
  device: Device;
  tally: Tally;
  stopwatch: Stopwatch;
}

/**
 * The last `timedCalls` are timed together, if they are reached. For a request of one set, the handles end
 * up in slots 1 to `granted` of the device's array.
 */
export function allocationStreak(
  { device, tally, stopwatch }: Track,
  claim: Claim,
  length: number,
  timedCalls: number,
): Streak {
  const { handles } = device;
  const pool = claim.pool.prepared;
  const request = claim.request.prepared;
  const startAt = length - timedCalls;
  const stopAt = timedCalls > 0 ? length - 1 : -1;
  let granted = 0;
  let code = 0;
  tally.enter(Kind.allocate);
  while (granted < length) {
    if (granted === startAt) stopwatch.start();
    code = device.allocate(pool, request);
    if (granted === stopAt) stopwatch.stop();
    if (code !== 0) break;
    tally.finishAllocation(Outcome.ok);
    granted++;
    handles[2 * granted] = handles[0]!;
    handles[2 * granted + 1] = handles[1]!;
  }
  tally.leave();
  return code === 0 ? { granted } : { granted, failure: { kind: Kind.allocate, code } };
}

/** Which set a round of churn frees. The lot must be all that its group holds. */
export interface Victims {
  lot: Lot;
  order: Order;
  random: Random;
}

/** Frees a set and allocates its like, over and over. The last round's `timed` call is timed. */
export function replacementStreak(
  { device, tally, stopwatch }: Track,
  { lot: { group, claim }, order, random }: Victims,
  length: number,
  timed: Kind | undefined,
): Streak {
  const { handles } = device;
  const pool = claim.pool.prepared;
  const request = claim.request.prepared;
  const freeTimedAt = timed === Kind.free ? length - 1 : -1;
  const allocationTimedAt = timed === Kind.allocate ? length - 1 : -1;
  let granted = 0;
  let code = 0;
  for (; granted < length; granted++) {
    const vacancy = group.vacate(order, random, handles);
    tally.enter(Kind.free);
    if (granted === freeTimedAt) stopwatch.start();
    code = device.free(pool, 1);
    if (granted === freeTimedAt) stopwatch.stop();
    if (code !== 0) break;
    tally.finish(Kind.free);

    tally.enter(Kind.allocate);
    if (granted === allocationTimedAt) stopwatch.start();
    code = device.allocate(pool, request);
    if (granted === allocationTimedAt) stopwatch.stop();
    if (code !== 0) break;
    tally.leave();
    tally.finishAllocation(Outcome.ok);
    group.refill(vacancy, handles);
  }
  if (code === 0) return { granted };
  const kind = tally.inside === "free" ? Kind.free : Kind.allocate;
  tally.leave();
  group.abandonVacancy();
  return { granted, failure: { kind, code } };
}
