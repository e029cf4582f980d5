// Finds the changes that the specification allows, and that are neither better nor worse.

import { sum } from "../../../analysis/statistics/student.ts";
import { number, series } from "../../../base/text/words.ts";
import { errorCounts } from "../../failures.ts";
import { shortCode } from "../../phrases.ts";
import type { Change } from "../changes.ts";
import type { Run, RunPair, ScenarioPair } from "./pair_scenarios.ts";

export function codeChanges({ name, completed }: ScenarioPair): Change[] {
  const codes = (side: keyof RunPair): string => {
    const all = completed.flatMap((pair) => errorCounts(pair[side].codes));
    return series([...new Set(all.flatMap(([code, n]) => n > 0 ? shortCode(code) : []))].sort());
  };
  const [before, after] = [codes("before"), codes("after")];
  if (!before || !after || before === after) return [];
  const title = "failed allocations return other codes";
  return [{ direction: "neutral", kind: "error-code", subject: name, title, before, after }];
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
