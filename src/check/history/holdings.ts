import type { Origin } from "./layouts.ts";

/** The sets that were live at one moment, by their origins. */
export type Held = readonly { readonly origin: Origin; readonly sets: number }[];

interface Tally {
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
  #peakSets = 0;
  #peak = 0;
  #last: Tally | undefined;
  /** Many pools only ever have one origin, and need no map. */
  #tallies: Map<Origin, Tally> | undefined;
  #now: Held | undefined;

  get now(): Held {
    return this.#now ??= this.#read(({ sets }) => sets);
  }

  /** At the first moment that had the most sets. */
  get atPeak(): Held {
    return this.#read(({ sets, atPeak, peak }) => peak === this.#peak ? atPeak : sets);
  }

  /** A negative count gives sets back. */
  add(origin: Origin, count: number): void {
    const tally = this.#last?.origin === origin ? this.#last : this.#last = this.#tallyOf(origin);
    if (tally.peak !== this.#peak) {
      tally.peak = this.#peak;
      tally.atPeak = tally.sets;
    }
    tally.sets += count;
    this.#now = undefined;
    if ((this.#sets += count) > this.#peakSets) this.restartPeak();
  }

  /** Makes this moment the peak, whatever came before it. */
  restartPeak(): void {
    this.#peakSets = this.#sets;
    this.#peak++;
  }

  #tallyOf(origin: Origin): Tally {
    const known = this.#tallies?.get(origin);
    if (known) return known;
    const tally = { origin, sets: 0, atPeak: 0, peak: this.#peak };
    if (this.#last) {
      (this.#tallies ??= new Map([[this.#last.origin, this.#last]])).set(origin, tally);
    }
    return tally;
  }

  #read(countOf: (tally: Tally) => number): Held {
    const held = [];
    for (const tally of this.#tallies?.values() ?? (this.#last ? [this.#last] : [])) {
      const sets = countOf(tally);
      if (sets > 0) held.push({ origin: tally.origin, sets });
    }
    return held;
  }
}
