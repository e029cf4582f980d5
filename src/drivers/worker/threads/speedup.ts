// From the rounds' rates to speed-ups, and to what they show outside their noise.

import { factor } from "../../../base/text/words.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import type { MeasuredRange, ThreadsResult } from "../../../model/format/threads.ts";

/** Undisturbed rounds of each kind. */
export const ROUNDS = 7;

/** One range is clearly above another if this factor lies between them. */
export const CLEAR_FACTOR = 1.25;

/** What one thread does, by definition. */
const ONE_THREAD: MeasuredRange = { low: 1, high: 1 };

/** Calls a millisecond in each round: of one thread, and of all with shared or own layouts. */
export type Rates = Record<"one" | "shared" | "own", number[]>;

interface Speedup extends MeasuredRange {
  median: number;
}

export function judgeRates(
  count: number,
  rates: Rates,
): { threads: ThreadsResult; findings: Finding[] } {
  const shared = speedupOf(rates.shared, rates.one);
  const own = speedupOf(rates.own, rates.one);
  const rangeOf = ({ low, high }: MeasuredRange): MeasuredRange => ({ low, high });
  return {
    threads: {
      count,
      speedup: shared.median,
      speedupOwnLayouts: own.median,
      spread: { speedup: rangeOf(shared), speedupOwnLayouts: rangeOf(own) },
      scaling: scalingOf(shared, own),
    },
    findings: isAbove(own, shared) || isAbove(ONE_THREAD, shared)
      ? [contention(count, shared, own)]
      : [],
  };
}

function speedupOf(together: number[], alone: number[]): Speedup {
  const ratios = together.map((rate, round) => Math.round(100 * rate / alone[round]!) / 100)
    .sort((a, b) => a - b);
  return { median: ratios[ratios.length >> 1]!, low: ratios[1]!, high: ratios.at(-2)! };
}

function isAbove(upper: MeasuredRange, lower: MeasuredRange): boolean {
  return upper.low >= lower.high * CLEAR_FACTOR;
}

function scalingOf(shared: Speedup, own: Speedup): ThreadsResult["scaling"] {
  if (isAbove(own, ONE_THREAD) && own.median >= shared.median * CLEAR_FACTOR) return "own-layouts";
  if (isAbove(shared, ONE_THREAD)) return "scales";
  return Math.max(shared.high, own.high) < CLEAR_FACTOR ? "no-gain" : "unclear";
}

function contention(count: number, shared: Speedup, own: Speedup): Finding {
  const message = `With a pool each, ${count} threads together made calls ${
    factor(shared.median, shared)
  } as fast as one thread. With layouts of their own it was ${factor(own.median, own)}.`;
  return makeFinding("contention", message, { threads: count, advice: remedy(shared, own) });
}

function remedy(shared: MeasuredRange, own: MeasuredRange): string {
  const OWN_LAYOUTS = "Give each thread its own copy of each VkDescriptorSetLayout.";
  if (!isAbove(own, shared)) {
    return "Layouts of their own did not clearly help. On this driver, one thread is faster than several that share them.";
  }
  return isAbove(own, ONE_THREAD)
    ? `${OWN_LAYOUTS} Sets of identically defined layouts can be bound alike.`
    : `${OWN_LAYOUTS} Even so, the threads were not clearly faster than one.`;
}
