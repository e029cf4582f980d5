// The wording of failure rates, which every output shares.

import type { FailureRate } from "../analysis/statistics/failure_rate.ts";
import type { FirstFailure, SetsUntilFailure } from "../analysis/statistics/first_failure.ts";
import type { RateTrend } from "../analysis/statistics/trend.ts";
import { quote } from "../base/text/suggest.ts";
import { number } from "../base/text/words.ts";
import { paramsText } from "../model/format/runs.ts";
import type { OutcomeName } from "../model/format/terms.ts";
import type { RateContrast, SampleRate } from "./compare/rate_contrast.ts";
import type { ScenarioRates } from "./compare/rates.ts";

const DIGITS = { maximumSignificantDigits: 2 };

/** Two significant digits of a percentage. Only none is 0, and only all is 100. */
function percentDigits(share: number): string {
  const rounded = Number((100 * share).toPrecision(2));
  return rounded === 100 && share < 1 ? ">99" : rounded.toLocaleString("en", DIGITS);
}

export function percentText(share: number): string {
  return `${percentDigits(share)}%`;
}

/** Returns text such as "11% (8.2 to 14)", or without an interval "11%". */
export function rateText({ rate, interval }: FailureRate): string {
  const range = interval && ` (${percentDigits(interval.low)} to ${percentDigits(interval.high)})`;
  return percentText(rate) + (range ?? "");
}

function setsText({ sets, isLowerBound }: SetsUntilFailure): string {
  return `${isLowerBound ? "over " : ""}${number(sets)}`;
}

/** Returns the median with its interval, such as "1,400 (990 to over 20,000)". */
export function firstFailureText({ median, interval }: FirstFailure): string {
  const range = interval && !interval.low.isLowerBound &&
    ` (${setsText(interval.low)} to ${setsText(interval.high)})`;
  return setsText(median) + (range || "");
}

/** Returns the rates in the two halves of a run, such as "2.1% then 0.3% (falling)". */
export function trendText({ early, late, direction }: RateTrend): string {
  const verdict = direction === "unclear" ? "no clear change" : direction;
  return `${percentText(early)} then ${percentText(late)}${verdict ? ` (${verdict})` : ""}`;
}

const CAUSES: Partial<Record<OutcomeName, string>> = {
  exhausted: "the pool was full",
  undetermined: "the pool had exceeded its limits",
  outOfMemory: "memory ran out",
  violation: "a guaranteed allocation failed",
};

/** Says why failures were not fragmentation, for example "the pool was full, or memory ran out". */
export function causesText(outcomes: Iterable<OutcomeName>): string {
  return [...new Set(outcomes)].flatMap((name) => CAUSES[name] ?? []).join(", or ");
}

/** Names a layout, and its pool if the scenario has several. */
export function layoutText({ pools }: ScenarioRates, pool: string, layout: string): string {
  return `layout ${quote(layout)}${pools.length > 1 ? ` in pool ${quote(pool)}` : ""}`;
}

/** Says whether the drivers' rates differ beyond their intervals. */
export function contrastText(
  { verdict, gaps: [widest] }: RateContrast,
  rates: ScenarioRates,
): string {
  if (verdict === "no-intervals") {
    return "One seed gives no interval, so add --seeds to see whether the drivers' rates differ.";
  }
  if (widest === undefined) return "The drivers' intervals overlap, so no difference is shown.";
  const { pool, layout, params, lower, higher } = widest;
  const where = [layoutText(rates, pool, layout), paramsText(params)].filter(Boolean).join(" at ");
  const side = ({ label, estimate }: SampleRate): string => `${rateText(estimate)} on ${label}`;
  return `The drivers' rates differ. The largest gap between their intervals is for ${where}: ` +
    `${side(higher)} and ${side(lower)}.`;
}
