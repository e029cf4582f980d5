// Finds the creation sites whose pools are created and destroyed frame after frame.

import { MIN_TICKS } from "../history/clock.ts";
import { type CallSiteCost, CostTally, type Tallies } from "./tally.ts";

/**
 * The longest gap, in frames or submits, within steady churn. One iteration of a program's loop may
 * submit this often, and pools may wait this long to be destroyed together.
 */
const MAX_GAP = 16;

/** Churn that lasts this many frames is not a burst, however long the run is. */
const LONG = 500;

/** The creation and destruction of one call site's pools. */
export class CreationSite {
  /**
   * `frames` counts the frames that destroyed a pool soon after one was created. `span` adds the
   * short gaps between those frames.
   */
  frames = 0;
  span = 0;
  /** The creations that led up to those frames, and the destructions in them. */
  readonly created = new CostTally();
  readonly destroyed = new CostTally();
  #lastCreated = -Infinity;
  #lastDestroyed = -Infinity;
  #unmatched = new CostTally();

  constructor(readonly callSite: CallSiteCost) {}

  create(frame: number, tally: CostTally): void {
    if (frame - this.#lastDestroyed > MAX_GAP) this.#unmatched = new CostTally();
    this.#unmatched.add(tally);
    this.#lastCreated = frame;
  }

  destroy(frame: number, tally: CostTally): void {
    if (frame - this.#lastCreated >= MAX_GAP) return;
    this.frames++;
    this.span += frame - this.#lastDestroyed > MAX_GAP ? 1 : frame - this.#lastDestroyed;
    this.#lastDestroyed = frame;
    this.created.add(this.#unmatched);
    this.#unmatched = new CostTally();
    this.destroyed.add(tally);
  }

  /** The number of pools that could have been reset instead. */
  get pools(): number {
    return Math.min(this.created.calls, this.destroyed.calls);
  }

  /** The driver time of those pools alone, since the site may also create pools that are kept. */
  get driverNs(): number {
    const mean = ({ driverNs, calls }: CostTally): number => Math.max(0, driverNs) / calls;
    return this.pools * (mean(this.created) + mean(this.destroyed));
  }
}

/** Tracks the creation and destruction of pools for every creation site. */
export class PoolTurnover {
  readonly #creationSites = new Map<CallSiteCost, CreationSite>();

  noteFrame(frame: number, tallies: Tallies): void {
    for (const [callSite, tally] of tallies) {
      if (callSite.call !== "create-pool") continue;
      this.#creationSites.getOrInsertComputed(callSite, () => new CreationSite(callSite)).create(
        frame,
        tally,
      );
    }
    for (const [{ creationSite }, tally] of tallies) {
      if (creationSite && tally.calls > 0) {
        this.#creationSites.get(creationSite)?.destroy(frame, tally);
      }
    }
  }

  /**
   * Returns the sites that replaced a pool in most frames, either for most of a run of `length`
   * frames or for a long time.
   */
  churningSites(length: number): CreationSite[] {
    return [...this.#creationSites.values()].filter(({ frames, span, pools }) =>
      frames >= MIN_TICKS && span > Math.min(length / 2, LONG) && pools > span / 2
    );
  }
}
