import { addTo, CostTally, type Tallies } from "./tally.ts";
import { PoolTurnover } from "./turnover.ts";

/** Divides the calls into frames, or into submits. The first holds the start-up, and is left out. */
export class Frames {
  /** These three are of whole frames, so they leave out a program's tidying up too. */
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
    for (const [place, tally] of open) addTo(this.tallies, place, tally);
    this.churn.noteFrame(this.count, open);
    const { driverNs } = totalOf(open);
    if (driverNs > (this.worst?.driverNs ?? 0)) this.worst = { number, driverNs, tallies: open };
  }
}

export function totalOf(tallies: Tallies): CostTally {
  const total = new CostTally();
  for (const [{ maker }, tally] of tallies) if (maker === undefined) total.add(tally);
  return total;
}
