import type { Leak } from "../../format/result.ts";
import { type LayoutCounts, MIN_TICKS, type Rise, Trend } from "./trend.ts";

/** The best measure of time comes first. A program may present no frames, and submit no work. */
const UNITS = ["frame", "submit", "round"] as const;

/** How many of each unit have passed. */
export type Clock = Record<Leak["per"], number>;

export function bestUnit(clock: Clock): Leak["per"] | undefined {
  return UNITS.find((unit) => clock[unit] >= MIN_TICKS);
}

/** The live sets of one pool, or of all pools, and their trend by each measure of time. */
export class LiveSets {
  live = 0;
  readonly layouts: LayoutCounts = new Map();
  readonly #trends = { frame: new Trend(), submit: new Trend(), round: new Trend() };
  #started = false;

  constructor(private readonly clock: Clock) {}

  add(layout: number, count: number): void {
    if (!this.#started) this.#start();
    this.#advance();
    this.live += count;
    const known = this.layouts.get(layout);
    if (known) known.live += count;
    else this.layouts.set(layout, { live: count });
    const { frame, submit, round } = this.#trends;
    if (count > 0) {
      frame.roseTo(this.live);
      submit.roseTo(this.live);
      round.roseTo(this.live);
      return;
    }
    frame.fellTo(this.live);
    submit.fellTo(this.live);
    round.fellTo(this.live);
  }

  /** The history starts again with the next set. */
  clear(): void {
    this.live = 0;
    this.layouts.clear();
    this.#started = false;
  }

  rise(
    mustPassPeak: boolean,
    per = bestUnit(this.clock),
  ): (Rise & { per: Leak["per"] }) | undefined {
    if (!this.#started) return undefined;
    this.#advance();
    if (per === undefined) return undefined;
    const rise = this.#trends[per].rise(mustPassPeak);
    // What is freed after the last frame is freed because the program exits.
    return rise && (per === "frame" || this.live > rise.halfway) ? { ...rise, per } : undefined;
  }

  mayRise(): boolean {
    const per = bestUnit(this.clock);
    if (!this.#started || per === undefined) return false;
    this.#advance();
    return this.#trends[per].mayRise();
  }

  #start(): void {
    for (const unit of UNITS) this.#trends[unit].restart(this.clock[unit]);
    this.#started = true;
  }

  #advance(): void {
    const { clock, live, layouts } = this;
    const { frame, submit, round } = this.#trends;
    frame.advance(clock.frame, live, layouts);
    submit.advance(clock.submit, live, layouts);
    round.advance(clock.round, live, layouts);
  }
}
