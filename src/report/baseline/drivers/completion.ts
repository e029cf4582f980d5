// Finds the runs that ended in another way than in the baseline.

import { plural } from "../../../base/text/words.ts";
import { runText } from "../../../model/format/runs.ts";
import type { Change, Direction } from "../changes.ts";
import type { Run, RunPair, ScenarioPair } from "./pair_scenarios.ts";

const STATUS_WORDS: Record<Run["status"], string> = {
  "completed": "completed",
  "skipped": "skipped",
  "crashed": "crashed",
  "timed-out": "timed out",
  "memory-limit": "exceeded the memory limit",
};

/** A change's kind is the status of the run that did not complete. */
export function completionChanges({ name, runs }: ScenarioPair): Change[] {
  const differing = runs.filter(({ before, after }) => before.status !== after.status);
  const groups = Map.groupBy(differing, ({ before, after }) => `${before.status} ${after.status}`);
  return Array.from(groups.values(), (same) => {
    const { before, after } = same[0]!;
    const stopped = after.status === "completed" ? before : after;
    const [direction, title] = verdictOf(same[0]!);
    const extent = runs.length > 1 &&
      `In ${same.length} of ${plural(runs.length, "run")}, first with ${runText(stopped)}.`;
    const reason = stopped.reason &&
      `${stopped === before ? "In the baseline," : "Reason:"} ${stopped.reason}.`;
    return {
      direction,
      kind: stopped.status,
      subject: name,
      title,
      before: STATUS_WORDS[before.status],
      after: STATUS_WORDS[after.status],
      detail: [extent, reason].filter(Boolean).join(" ") || undefined,
    };
  });
}

function verdictOf({ before, after }: RunPair): [Direction, title: string] {
  if (after.status === "skipped") return ["worse", "the scenario no longer runs"];
  if (before.status === "completed") return ["worse", "the scenario no longer completes"];
  if (after.status === "completed") {
    return ["better", `the scenario ${before.status === "skipped" ? "runs" : "completes"}`];
  }
  // Which limit a failing driver reaches first can depend on the machine.
  return before.status === "skipped"
    ? ["neutral", "the scenario runs, but does not complete"]
    : ["neutral", "the scenario stops in another way"];
}
