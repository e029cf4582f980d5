// What went wrong in a run that did not in the controls.

import { hasFailed, type ProgramEnd } from "../../base/system/program_end.ts";
import { number, plural } from "../../base/text/words.ts";
import type { InvalidCall } from "../../model/calls/reading_notes.ts";
import type { Finding } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import type { SweepOutcome } from "../../model/format/sweep.ts";
import type { Control } from "./control.ts";
import { isOfPool } from "./old_plan.ts";
import type { Run } from "./run.ts";
import { idOf } from "./stack_ids.ts";

/** SIGABRT and SIGTRAP as a shell passes them on, and the two codes of an abort on Windows. */
const ABORT_CODES = [133, 134, 3, 0xc000_0409 | 0];

const USES = { written: "wrote to", bound: "bound" };

export interface Harm {
  outcome: Exclude<SweepOutcome, "recovers" | "unknown" | "not-reached">;
  /** As in "the program wrote to a null set, and was ended by SIGSEGV". */
  deeds: string[];
  related?: Finding["related"];
  invalid?: InvalidCall;
}

/** A run, with the harm that came again when it was repeated. */
export interface Confirmed {
  run: Run;
  harm: Harm | undefined;
}

export function harmIn(run: Run, control: Control): Harm | undefined {
  const failure = failureIn(run, control);
  const fate = failure ? [failure.description] : [];
  const nullUse = run.unserved.map((one) => one.nullUse)
    .find((use) => use && !control.stacks.has(idOf(use.stack)));
  if (nullUse) {
    const { use, site, stack } = nullUse;
    return {
      outcome: "crashes",
      deeds: [`${USES[use]} a null set at ${describeSite(site)}`, ...fate],
      related: stack && { title: `The null set was ${use} at`, stack },
    };
  }
  const invalid = run.invalidCalls.find((call) => !control.makes(call));
  if (invalid) {
    const usesNull = run.forced.some(({ failure }) => isOfPool(failure));
    return {
      outcome: usesNull ? "crashes" : "invalid-usage",
      deeds: [usesNull ? "used the null pool" : `made an invalid call (${invalid.vuid})`, ...fate],
      related: invalid.stack && { title: "The invalid call was at", stack: invalid.stack },
      invalid: usesNull ? undefined : invalid,
    };
  }
  if (run.processes.some(({ process }) => process.isEndless)) {
    return { outcome: "hangs", deeds: ["retried until poolscope stopped it"] };
  }
  if (control.isHanging(run)) {
    const deed = control.wasCut
      ? `submitted nothing in its last ${number(run.idleSeconds)} s`
      : `was still running after ${number(run.seconds)} s, when poolscope stopped it`;
    return { outcome: "hangs", deeds: [deed] };
  }
  if (failure) return { outcome: isDeliberate(failure) ? "stops" : "crashes", deeds: fate };
  const shortfall = control.shortfallOf(run) ?? 0;
  if (shortfall <= 0) return undefined;
  const noun = control.measure === "draws" ? "draws and dispatches" : "descriptor writes";
  const deed = `made ${number(control.work - shortfall)} ${noun} instead of ${
    number(control.work)
  }`;
  const fewer = control.measure === "draws"
    ? `${number(shortfall)} fewer`
    : plural(shortfall, "fewer write");
  return { outcome: "loses-work", deeds: [`${deed} (${fewer})`] };
}

/** A launcher may have processes that fail in every run, and may hide one that fails only now. */
export function failureIn(run: Run, control: Control): ProgramEnd | undefined {
  const failedIn = ({ processes }: Run): ProgramEnd[] =>
    processes.map(({ end }) => end).filter(hasFailed);
  const failed = failedIn(run);
  if (control.runs.every((one) => failedIn(one).length < failed.length)) return failed.at(-1);
  const { end, wasStopped } = run.watched;
  return !wasStopped && end.exitCode !== 0 ? end : undefined;
}

function isDeliberate({ ending, signal, exitCode }: ProgramEnd): boolean {
  return ending === "finished" || signal === "SIGABRT" || signal === "SIGTRAP" ||
    ABORT_CODES.includes(exitCode! | 0);
}
