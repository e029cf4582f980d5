import { SmallMap } from "../../../base/system/small_map.ts";
import type { Origin } from "./layouts.ts";

/** The sets that were live at one moment, by their origins. */
export type SetsByOrigin = readonly { readonly origin: Origin; readonly sets: number }[];

interface OwnerTally {
  readonly origin: Origin;
  sets: number;
  /** The origin's sets at the peak numbered `peak`. At any later peak, its count was `sets`. */
  atPeak: number;
  peak: number;
}

/**
 * Counts the live sets of a pool or an allocator by origin, both now and at the peak. Reaching a
 * new peak copies nothing: each tally saves its count when it first changes after a peak.
 */
export class OwnershipTracker {
  #sets = 0;
  peakSets = 0;
  #peak = 0;
  readonly #tallies = new SmallMap<Origin, OwnerTally>();

  get now(): SetsByOrigin {
    return this.#read(({ sets }) => sets);
  }

  /** The live sets when their total first reached its peak. */
  get atPeak(): SetsByOrigin {
    return this.#read(({ sets, atPeak, peak }) => peak === this.#peak ? atPeak : sets);
  }

  /** `count` is negative for sets that are freed or reset. */
  add(origin: Origin, count: number): void {
    const tally = this.#tallies.get(origin) ??
      this.#tallies.set(origin, { origin, sets: 0, atPeak: 0, peak: this.#peak });
    if (tally.peak !== this.#peak) {
      tally.peak = this.#peak;
      tally.atPeak = tally.sets;
    }
    tally.sets += count;
    if ((this.#sets += count) > this.peakSets) this.restartPeak();
  }

  /** Makes this moment the peak, whatever came before it. */
  restartPeak(): void {
    this.peakSets = this.#sets;
    this.#peak++;
  }

  #read(countOf: (tally: OwnerTally) => number): SetsByOrigin {
    const held = [];
    for (const tally of this.#tallies.values()) {
      const sets = countOf(tally);
      if (sets > 0) held.push({ origin: tally.origin, sets });
    }
    return held;
  }
}
