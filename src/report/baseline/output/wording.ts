// The words and the order that all outputs of a comparison with a baseline share.

import { duration, number, plural, series } from "../../../base/text/words.ts";
import {
  type BaselineComparison,
  type Change,
  type Direction,
  DIRECTIONS,
  isRegression,
  type LatencyRatio,
  type PairResult,
} from "../changes.ts";

export const TITLE = "Descriptor pools against a baseline";

export const HEADINGS: Record<Direction, string> = {
  new: "New",
  worse: "Worse",
  fixed: "Fixed",
  better: "Better",
  neutral: "Neither better nor worse",
};

/** Returns the directions in which something changed, worst first, each with its changes. */
export function byDirection(changes: readonly Change[]): [Direction, Change[]][] {
  const groups = Map.groupBy(changes, ({ direction }) => direction);
  return DIRECTIONS.filter((one) => groups.has(one)).map((one) => [one, groups.get(one)!]);
}

/** "2 new and 1 fixed; 31 compared, 2 not compared". */
export function tally(pairs: readonly PairResult[]): string {
  const changes = byDirection(pairs.flatMap(({ changes }) => changes))
    .map(([direction, { length }]) => `${number(length)} ${direction}`);
  const compared = pairs.flatMap(({ compared }) => compared).length;
  const skipped = pairs.flatMap(({ notCompared }) => notCompared).length;
  if (compared === 0) return "nothing compared";
  return `${series(changes) || "no change"}; ${number(compared)} compared` +
    (skipped > 0 ? `, ${number(skipped)} not compared` : "");
}

export function verdict({ outcome, pairs }: BaselineComparison): string {
  if (outcome === "nothing-compared") return "Nothing could be compared with the baseline";
  const words = outcome === "fails" ? "Worse than the baseline" : "No worse than the baseline";
  return `${words}: ${tally(pairs)}`;
}

export function pairTitle({ before, after }: PairResult): string {
  return before === after ? after : `${before} → ${after}`;
}

/** Puts the pairs with a regression first, and those with no change last. */
export function worstPairsFirst(pairs: readonly PairResult[]): PairResult[] {
  const rank = ({ changes }: PairResult): number =>
    changes.some(isRegression) ? 0 : changes.length > 0 ? 1 : 2;
  return pairs.toSorted((a, b) => rank(a) - rank(b));
}

export function subjectsOf({ subject, alsoIn = [] }: Change): string[] {
  return [subject, ...alsoIn];
}

/** "4,096 → 585; -86%", or an empty string for a change that has no values. */
export function valuesText({ before, after, amount }: Change): string {
  if (before === undefined || after === undefined) return amount?.text ?? "";
  return `${before} → ${after}${amount ? `; ${amount.text}` : ""}`;
}

/** Says what changed, without the subject and the detail. */
export function changeText(change: Change): string {
  return [change.title, valuesText(change)].filter(Boolean).join(": ");
}

/** Has one entry for each reason, because a missing report gives many subjects the same one. */
export function notComparedByReason(
  { notCompared }: PairResult,
): { subjects: string[]; reason: string }[] {
  return Array.from(
    Map.groupBy(notCompared, ({ reason }) => reason),
    ([reason, all]) => ({ subjects: all.map(({ subject }) => subject), reason }),
  );
}

export const LATENCY_HEADINGS = ["Scenario", "Call", "Before", "After", "Ratio"];

/** Sorts by the size of the change, whether the call became slower or faster. */
export function largestFirst<T extends LatencyRatio>(ratios: readonly T[]): T[] {
  const size = ({ ratio }: T): number => Math.abs(Math.log(ratio));
  return ratios.toSorted((a, b) => size(b) - size(a));
}

export function latencyRow({ scenario, call, beforeNs, afterNs, ratio }: LatencyRatio): string[] {
  return [scenario, call, duration(beforeNs), duration(afterNs), ratioText(ratio)];
}

function ratioText(ratio: number): string {
  if (ratio >= 10) return `${number(ratio)}×`;
  return `${ratio < 0.1 ? ratio.toPrecision(2) : ratio.toFixed(2)}×`;
}

export function restInJson(count: number): string {
  return `comparison.json has ${plural(count, "more row")}.`;
}
