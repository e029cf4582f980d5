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
      "The program failed with nothing refused, so no failure was forced.",
    "work": runs > 1 && !control.failed && workText(control),
    "control-refused": control.runs.some(({ responses }) => responses.length > 0) &&
      "Calls were refused in the control runs too" +
        (control.mayHaveDropped
          ? ", so equal work does not show that none was dropped. Sweep on a driver whose pools grow, such as lavapipe."
          : ", and the program recovered from them."),
    "noise": sawNoise &&
      "A run was harmed, but not in the same way when it was repeated, so nothing is blamed for that.",
    "failed-early": failedEarly &&
      "A run failed before it came to any forced failure. An earlier one may have left something behind, such as a lock file.",
    "recovery-pools": untriedMakers > 0 &&
      `Recovery code makes pools at ${
        plural(untriedMakers, "more place")
      }, where their creation was not failed.`,
    "interrupted": stoppedBy === "signal" &&
      `The sweep was interrupted after ${plural(runs, "run")}, and this is the verdict so far.`,
    "max-runs": stoppedBy === "limit" &&
      `The sweep ended at its limit, after ${plural(runs, "run")}, with the likeliest failures ` +
        "tried first. Some of the rest may do harm: raise --max-runs to reach them.",
    [SUGGEST_VALIDATE.id]: sawRelease && SUGGEST_VALIDATE.text,
  };
  return Object.entries(notes).flatMap(([id, text]) => text ? [{ id, text }] : []);
}

function workText({ runs, measure, wasCut, isRepeatable, work }: Control): string {
  const counts = [...new Set(runs.map((run) => number(run.work[measure])))].join(" and then ");
  const made = `${counts} ${measure === "draws" ? "draws and dispatches" : "descriptor writes"}`;
  if (isRepeatable && work > 0) {
    return `The program is repeatable: with nothing refused it makes ${made}.`;
  }
  const cause = wasCut
    ? "The program is not repeatable, as --seconds cut it short."
    : isRepeatable
    ? "The program makes no draws, dispatches or descriptor writes."
    : `The program is not repeatable: with nothing refused it made ${made}.`;
  return `${cause} Lost work cannot be told then, so only the other kinds of harm were judged.`;
}
