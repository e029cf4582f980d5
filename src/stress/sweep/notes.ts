// What to say of a sweep as a whole.

import { number, plural } from "../../base/text/words.ts";
import type { Note } from "../../model/format/advice.ts";
import { SUGGEST_VALIDATE } from "../validation/notes.ts";
import type { Control } from "./control.ts";
import { MAX_MAKERS } from "./places.ts";
import type { Sweep } from "./sweep.ts";

export function notesOn(
  { control, runner, stoppedBy, failedEarly, recoveryMakers }: Sweep,
): Note[] {
  const { runs, sawNoise, sawRelease } = runner;
  const untriedMakers = recoveryMakers.length - MAX_MAKERS;
  const notes = {
    "control-failed": control.failed &&
      "The program failed in a baseline run, so no failure was injected.",
    "work": runs > 1 && !control.failed && workText(control),
    "control-refused": control.runs.some(({ responses }) => responses.length > 0) &&
      "Allocations also failed in the baseline runs" +
        (control.mayHaveDropped
          ? ", so matching the baseline does not show that no work was lost. Run the sweep on a driver whose pools grow, such as lavapipe."
          : ", and the program recovered from those failures."),
    "noise": sawNoise &&
      "One run showed a symptom that did not recur when the run was repeated, so it is not reported as a finding.",
    "failed-early": failedEarly &&
      "A run failed before any failure was injected. An earlier run may have left something behind, such as a lock file.",
    "recovery-pools": untriedMakers > 0 &&
      `Recovery code creates pools at ${
        plural(untriedMakers, "more call site")
      }, where no failure was injected.`,
    "interrupted": stoppedBy === "signal" &&
      `The sweep was interrupted after ${plural(runs, "run")}, so these results are partial.`,
    "max-runs": stoppedBy === "limit" &&
      `The sweep reached its limit after ${plural(runs, "run")}. The most likely failures were ` +
        "injected first; raise --max-runs to test the rest.",
    [SUGGEST_VALIDATE.id]: sawRelease && SUGGEST_VALIDATE.text,
  };
  return Object.entries(notes).flatMap(([id, text]) => text ? [{ id, text }] : []);
}

function workText({ runs, measure, wasCut, isRepeatable, work }: Control): string {
  const counts = [...new Set(runs.map((run) => number(run.work[measure])))].join(" and then ");
  const made = `${counts} ${measure === "draws" ? "draws and dispatches" : "descriptor writes"}`;
  if (isRepeatable && work > 0) {
    return `The program is repeatable: each baseline run made ${made}.`;
  }
  const cause = wasCut
    ? "The program is not repeatable, because --seconds cut it short."
    : isRepeatable
    ? "The program makes no draws, dispatches or descriptor writes."
    : `The program is not repeatable: its baseline runs made ${made}.`;
  return `${cause} Lost work could therefore not be detected, and only the other symptoms were checked.`;
}
