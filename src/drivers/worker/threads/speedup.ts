// Computes speed-ups from the rounds' call rates, and reports contention that exceeds their noise.

import { factor } from "../../../base/text/words.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import type { MeasuredRange, ThreadsResult } from "../../../model/format/threads.ts";

/** How many undisturbed rounds of each configuration are measured. */
export const ROUNDS = 7;

/** One range is clearly above another if this factor lies between them. */
export const CLEAR_FACTOR = 1.25;

/** The speed-up of a single thread, which is 1 by definition. */
const ONE_THREAD: MeasuredRange = { low: 1, high: 1 };

/** Calls per millisecond in each round: of one thread, and of all with shared or own layouts. */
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
  const message = `With one pool per thread and shared set layouts, ${count} threads together ` +
    `made calls ${factor(shared.median, shared)} as fast as a single thread. With separate ` +
    `layouts for each thread, the speed-up was ${factor(own.median, own)}.`;
  return makeFinding("contention", message, { threads: count, advice: adviceFor(shared, own) });
}

function adviceFor(shared: MeasuredRange, own: MeasuredRange): string {
  const OWN_LAYOUTS = "Give each thread its own copy of each VkDescriptorSetLayout.";
  if (!isAbove(own, shared)) {
    return "Separate layouts for each thread did not clearly help. On this driver, a single thread is faster than several threads that share layouts.";
  }
  return isAbove(own, ONE_THREAD)
    ? `${OWN_LAYOUTS} Identically defined layouts are compatible, so their sets can be bound interchangeably.`
    : `${OWN_LAYOUTS} Even so, the threads were not clearly faster than one.`;
}
