// Finds the places whose pools are made and destroyed frame after frame.

import { MIN_TICKS } from "../history/clock.ts";
import { type CallSiteCost, CostTally, type Tallies } from "./tally.ts";

/** One turn of a program's loop may submit this often, and pools may wait this long to be destroyed together. */
const MAX_GAP = 16;

/** What lasts this many frames is no burst, however long the run. */
const LONG = 500;

export class CreationSite {
  /** The frames in which its pools were destroyed while it made others, and those with the gaps between. */
  frames = 0;
  span = 0;
  /** The making and the destroying that led up to those frames. */
  readonly made = new CostTally();
  readonly destroyed = new CostTally();
  #lastMade = -Infinity;
  #lastDestroyed = -Infinity;
  #unmatched = new CostTally();

  constructor(readonly place: CallSiteCost) {}

  make(frame: number, tally: CostTally): void {
    if (frame - this.#lastDestroyed > MAX_GAP) this.#unmatched = new CostTally();
    this.#unmatched.add(tally);
    this.#lastMade = frame;
  }

  destroy(frame: number, tally: CostTally): void {
    if (frame - this.#lastMade >= MAX_GAP) return;
    this.frames++;
    this.span += frame - this.#lastDestroyed > MAX_GAP ? 1 : frame - this.#lastDestroyed;
    this.#lastDestroyed = frame;
    this.made.add(this.#unmatched);
    this.#unmatched = new CostTally();
    this.destroyed.add(tally);
  }

  /** The pools that could have been reset instead. */
  get pools(): number {
    return Math.min(this.made.calls, this.destroyed.calls);
  }

  /** The time of those pools alone, since the place may keep others. */
  get driverNs(): number {
    const mean = ({ driverNs, calls }: CostTally): number => Math.max(0, driverNs) / calls;
    return this.pools * (mean(this.made) + mean(this.destroyed));
  }
}

export class PoolTurnover {
  readonly #makers = new Map<CallSiteCost, CreationSite>();

  noteFrame(frame: number, tallies: Tallies): void {
    for (const [place, tally] of tallies) {
      if (place.call !== "create-pool") continue;
      this.#makers.getOrInsertComputed(place, () => new CreationSite(place)).make(frame, tally);
    }
    for (const [{ maker }, tally] of tallies) {
      if (maker && tally.calls > 0) this.#makers.get(maker)?.destroy(frame, tally);
    }
  }

  /** Those that replaced a pool in most frames, for most of a run of this length or for long. */
  steadyMakers(length: number): CreationSite[] {
    return [...this.#makers.values()].filter(({ frames, span, pools }) =>
      frames >= MIN_TICKS && span > Math.min(length / 2, LONG) && pools > span / 2
    );
  }
}
