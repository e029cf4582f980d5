import type { TimedCall } from "../../../model/format/cost.ts";
import type { Stack } from "../../../model/format/parts.ts";

/** A number of calls, and their total time in the driver. */
export class CostTally {
  calls = 0;
  driverNs = 0;

  add({ calls, driverNs }: CostTally): void {
    this.calls += calls;
    this.driverNs += driverNs;
  }

  static of(tallies: Iterable<CostTally>): CostTally {
    const total = new CostTally();
    for (const tally of tallies) total.add(tally);
    return total;
  }
}

/** The cost of one kind of call from one call stack. */
export class CallSiteCost {
  /** The calls since the last frame or submit. */
  readonly recent = new CostTally();
  readonly total = new CostTally();
  isRecent = false;

  /**
   * An entry with a `creationSite` is not a real call site. It counts the destruction of all pools
   * that were created there.
   */
  constructor(
    readonly call: TimedCall,
    readonly stack: Stack | undefined,
    readonly creationSite?: CallSiteCost,
  ) {}
}

export type Tallies = Map<CallSiteCost, CostTally>;

export function addTo(tallies: Tallies, callSite: CallSiteCost, tally: CostTally): void {
  tallies.getOrInsertComputed(callSite, () => new CostTally()).add(tally);
}
