import type { PoolCall } from "../../../model/format/cost.ts";
import type { Stack } from "../../../model/format/parts.ts";

/** Some calls, and their time in the driver. */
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

/** One kind of call from one stack. */
export class CallSiteCost {
  /** The calls since the last frame or submit. */
  readonly recent = new CostTally();
  readonly total = new CostTally();
  isRecent = false;

  /** A place with a `maker` is no code. It stands for all destroys of the pools that were made there. */
  constructor(
    readonly call: PoolCall,
    readonly stack: Stack | undefined,
    readonly maker?: CallSiteCost,
  ) {}
}

export type Tallies = Map<CallSiteCost, CostTally>;

export function addTo(tallies: Tallies, place: CallSiteCost, tally: CostTally): void {
  tallies.getOrInsertComputed(place, () => new CostTally()).add(tally);
}
