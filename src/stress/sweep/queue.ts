import { WHENS } from "../../model/format/sweep.ts";
import type { Test } from "./call_sites.ts";
import { planText } from "./plan.ts";

/** The runs that are still to be made, each as a batch of tests. The likeliest failures go first. */
export class RunQueue {
  #batches: Test[][] = [];

  get length(): number {
    return this.#batches.length;
  }

  /** Whether a queued failure can occur under the program's present load. */
  get hasPresentFailures(): boolean {
    return this.#batches.some((batch) => priorityOf(batch) === 0);
  }

  has(test: Test): boolean {
    return this.#batches.some((batch) => batch.includes(test));
  }

  /** Tests share a run if they have the same base, code and likelihood. */
  add(tests: readonly Test[]): this {
    const keyOf = (test: Test): string =>
      `${planText(test.observation.base)} ${test.injection.code} ${priorityOf([test])}`;
    this.#batches.push(...Map.groupBy(tests, keyOf).values());
    return this;
  }

  putBack(...batches: Test[][]): void {
    this.#batches.unshift(...batches.filter(({ length }) => length > 0));
  }

  /** Puts back the suspects apart from the other tests, or else the two halves of the batch. */
  split(batch: Test[], suspects: Test[]): void {
    const isInformative = suspects.length > 0 && suspects.length < batch.length;
    const first = isInformative ? suspects : batch.slice(0, batch.length >> 1);
    this.putBack(first, batch.filter((test) => !first.includes(test)));
  }

  remove(test: Test): void {
    const batches = this.#batches.splice(0);
    this.putBack(...batches.map((batch) => batch.filter((other) => other !== test)));
  }

  /** Returns the next batch, which stays queued until `shift`, in case its run is interrupted. */
  peek(): Test[] {
    return this.#batches.sort((a, b) => priorityOf(a) - priorityOf(b))[0]!;
  }

  shift(): void {
    this.#batches.shift();
  }
}

/** An error that the specification does not allow comes last. */
function priorityOf([first]: readonly Test[]): number {
  return first!.injection.withoutFreeFlag ? WHENS.length : WHENS.indexOf(first!.when);
}
