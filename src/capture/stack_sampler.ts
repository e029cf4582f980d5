import { Random } from "../scenario/random.ts";
import type { Layout } from "../scenario/types.ts";

/** A layout's first calls all get a stack. Then the gaps grow, up to this mean. */
const CALLS_FOR_EACH_STEP = 4096;
const LONGEST_GAP = 32;

/** Picks the allocations whose stacks are taken. The gaps are random, so that none keeps time with a frame. */
export class StackSampler {
  readonly #random = new Random(1);
  readonly #layouts = new Map<Layout, { calls: number; next: number }>();

  isDue(layout: Layout): boolean {
    const seen = this.#layouts.get(layout) ??
      this.#layouts.getOrInsert(layout, { calls: 0, next: 0 });
    if (++seen.calls < seen.next) return false;
    const gap = Math.min(LONGEST_GAP, Math.ceil(seen.calls / CALLS_FOR_EACH_STEP));
    seen.next = seen.calls + 1 + this.#random.below(2 * gap - 1);
    return true;
  }
}
