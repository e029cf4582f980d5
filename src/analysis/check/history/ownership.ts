import { SmallMap } from "../../../base/system/small_map.ts";
import type { Origin } from "./layouts.ts";

/** The sets that were live at one moment, by their origins. */
export type Held = readonly { readonly origin: Origin; readonly sets: number }[];

interface OwnerTally {
  readonly origin: Origin;
  sets: number;
  /** What it held at the peak with this number. If a later peak has come, it held `sets` then. */
  atPeak: number;
  peak: number;
}

/**
 * Who holds the live sets of a pool or an allocator, and who did at its peak. A new peak copies
 * nothing: each tally saves its count when it first changes after one.
 */
export class Holdings {
  #sets = 0;
  peakSets = 0;
  #peak = 0;
  readonly #tallies = new SmallMap<Origin, OwnerTally>();

  get now(): Held {
    return this.#read(({ sets }) => sets);
  }

  /** At the first moment that had the most sets. */
  get atPeak(): Held {
    return this.#read(({ sets, atPeak, peak }) => peak === this.#peak ? atPeak : sets);
  }

  /** A negative count gives sets back. */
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

  #read(countOf: (tally: OwnerTally) => number): Held {
    const held = [];
    for (const tally of this.#tallies.values()) {
      const sets = countOf(tally);
      if (sets > 0) held.push({ origin: tally.origin, sets });
    }
    return held;
  }
}
