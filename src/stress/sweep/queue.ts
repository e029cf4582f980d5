import { WHENS } from "../../model/format/sweep.ts";
import type { Case, Place } from "./places.ts";
import { planText } from "./old_plan.ts";

/** The runs that are still to be made, each as its cases. The likeliest come first. */
export class RunQueue {
  #batches: Case[][] = [];

  get length(): number {
    return this.#batches.length;
  }

  /** A place gets one code in a run, and one run has all the places that are as likely to meet it. */
  add(places: readonly Place[]): this {
    const keyOf = ({ seen, failure, when }: Case): string =>
      `${planText(seen.base)} ${failure.code} ${when}`;
    this.#batches.push(...Map.groupBy(places.flatMap(({ cases }) => cases), keyOf).values());
    return this;
  }

  putBack(...batches: Case[][]): void {
    this.#batches.unshift(...batches.filter(({ length }) => length > 0));
  }

  putBackHalves(cases: Case[]): void {
    this.putBack(cases.slice(0, cases.length >> 1), cases.slice(cases.length >> 1));
  }

  drop(place: Place): void {
    const batches = this.#batches.splice(0);
    this.putBack(...batches.map((batch) => batch.filter((one) => one.place !== place)));
  }

  take(): Case[] {
    const urgency = ([first]: Case[]): number => WHENS.indexOf(first!.when);
    return this.#batches.sort((a, b) => urgency(a) - urgency(b)).shift()!;
  }
}
