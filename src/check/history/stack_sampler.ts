import { Random } from "../../scenario/random.ts";

/** A layout's first calls all get a stack. Then the gaps grow, up to this mean. */
const CALLS_FOR_EACH_STEP = 4096;
const LONGEST_GAP = 32;

/** Picks the allocations whose stacks are taken. The gaps are random, so that none keeps time with a frame. */
export class StackSampler {
  readonly #random = new Random(1);
  readonly #calls: number[] = [];
  readonly #next: number[] = [];

  isDue(layout: number): boolean {
    const calls = this.#calls[layout] = (this.#calls[layout] ?? 0) + 1;
    if (calls < (this.#next[layout] ?? 0)) return false;
    const gap = Math.min(LONGEST_GAP, Math.ceil(calls / CALLS_FOR_EACH_STEP));
    this.#next[layout] = calls + 1 + this.#random.below(2 * gap - 1);
    return true;
  }
}
