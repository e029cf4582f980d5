import type { PoolCall } from "../../../model/format/cost.ts";
import type { Stack } from "../../../model/format/parts.ts";

/** Some calls, and their time in the driver. */
export class Tally {
  calls = 0;
  driverNs = 0;

  add({ calls, driverNs }: Tally): void {
    this.calls += calls;
    this.driverNs += driverNs;
  }

  static of(tallies: Iterable<Tally>): Tally {
    const total = new Tally();
    for (const tally of tallies) total.add(tally);
    return total;
  }
}

/** One kind of call from one stack. */
export class Place {
  /** The calls since the last frame or submit. */
  readonly recent = new Tally();
  readonly total = new Tally();
  isRecent = false;

  /** A place with a `maker` is no code. It stands for all destroys of the pools that were made there. */
  constructor(readonly call: PoolCall, readonly stack: Stack | undefined, readonly maker?: Place) {}
}

export type Tallies = Map<Place, Tally>;

export function addTo(tallies: Tallies, place: Place, tally: Tally): void {
  tallies.getOrInsertComputed(place, () => new Tally()).add(tally);
}
