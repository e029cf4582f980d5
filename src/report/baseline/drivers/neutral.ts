// Finds the changes that the specification allows, and that are neither better nor worse.

import { sum } from "../../../analysis/statistics/student.ts";
import { number, series } from "../../../base/text/words.ts";
import { errorCounts } from "../../failures.ts";
import { shortCode } from "../../phrases.ts";
import type { Change } from "../changes.ts";
import type { Run, RunPair, ScenarioPair } from "./pair_scenarios.ts";

/** Lists the codes that became less frequent, and those that became more frequent. */
export function codeChanges({ name, completed }: ScenarioPair): Change[] {
  const [olds, news] = [errorTotals(completed, "before"), errorTotals(completed, "after")];
  const isSameTotal = sum([...olds.values()]) === sum([...news.values()]);
  // With another number of failures, every count may differ, so only a code's presence tells.
  const moreIn = (own: Map<string, number>, other: Map<string, number>): string[] =>
    [...own].filter(([code, n]) => isSameTotal ? n > (other.get(code) ?? 0) : !other.has(code))
      .map(([code]) => code);
  const [fewer, more] = [moreIn(olds, news), moreIn(news, olds)];
  if (olds.size === 0 || news.size === 0 || fewer.length + more.length === 0) return [];
  const isExchange = fewer.length > 0 && more.length > 0;
  const text = (codes: Iterable<string>): string => series([...codes].map(shortCode).sort());
  return [{
    direction: "neutral",
    kind: "error-code",
    subject: name,
    title: "failed allocations return another code",
    before: text(isExchange ? fewer : olds.keys()),
    after: text(isExchange ? more : news.keys()),
  }];
}

function errorTotals(runs: readonly RunPair[], side: keyof RunPair): Map<string, number> {
  const totals = new Map<string, number>();
  for (const [code, count] of runs.flatMap((pair) => errorCounts(pair[side].codes))) {
    if (count > 0) totals.set(code, (totals.get(code) ?? 0) + count);
  }
  return totals;
}

export function slackChanges({ name, completed }: ScenarioPair): Change[] {
  const text = (side: keyof RunPair): string => {
    const total = (outcome: keyof Run["outcomes"]): number =>
      sum(completed.map((pair) => pair[side].outcomes[outcome] ?? 0));
    const failed = total("exhausted") + total("undetermined");
    return `${number(total("overcommitted"))} succeeded and ${number(failed)} failed`;
  };
  const [before, after] = [text("before"), text("after")];
  if (before === after) return [];
  const title = "allocations beyond the pool's limits have other results";
  return [{ direction: "neutral", kind: "slack", subject: name, title, before, after }];
}
