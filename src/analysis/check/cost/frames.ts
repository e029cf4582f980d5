import { addTo, CostTally, type Tallies } from "./tally.ts";
import { PoolTurnover } from "./turnover.ts";

/**
 * Divides the calls into frames, or into submits. The first frame includes start-up, so it is left
 * out.
 */
export class Frames {
  /**
   * `count`, `tallies` and `worst` cover only complete frames, which leaves out the cleanup at
   * exit.
   */
  count = 0;
  readonly tallies: Tallies = new Map();
  worst: { number: number; driverNs: number; tallies: Tallies } | undefined;
  readonly churn = new PoolTurnover();
  /** The calls of the frame that has not ended yet. */
  open: Tallies = new Map();
  #hasStarted = false;

  constructor(readonly unit: "frame" | "submit") {}

  end(number: number): void {
    if (this.#hasStarted) this.count++;
    const { open } = this;
    if (open.size === 0) return;
    this.open = new Map();
    if (!this.#hasStarted) return void (this.#hasStarted = true);
    for (const [callSite, tally] of open) addTo(this.tallies, callSite, tally);
    this.churn.noteFrame(this.count, open);
    const { driverNs } = totalOf(open);
    if (driverNs > (this.worst?.driverNs ?? 0)) this.worst = { number, driverNs, tallies: open };
  }
}

/**
 * Sums the real call sites. The tallies of destructions by creation site would count calls twice.
 */
export function totalOf(tallies: Tallies): CostTally {
  const total = new CostTally();
  for (const [{ creationSite }, tally] of tallies) if (creationSite === undefined) total.add(tally);
  return total;
}
