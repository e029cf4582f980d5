// What went wrong in a run that did not go wrong in the baseline runs.

import { hasFailed, type ProgramEnd } from "../../base/system/program_end.ts";
import { number, plural } from "../../base/text/words.ts";
import type { InvalidCall } from "../../model/calls/reading_notes.ts";
import type { Finding } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import type { SweepOutcome } from "../../model/format/sweep.ts";
import {
  type Baseline,
  countsOf,
  hangSeconds,
  stallIn,
  timedOut,
  type WorkCounts,
} from "./baseline.ts";
import type { RunRecord } from "./record.ts";
import { ALLOCATOR_FRAMES, idOf } from "./stack_ids.ts";

/** SIGABRT and SIGTRAP as a shell reports them, and the two exit codes of an abort on Windows. */
const ABORT_CODES = [133, 134, 3, 0xc000_0409 | 0];

const USES = { written: "wrote to", bound: "bound" };

export interface Symptom {
  /** `unknown` means that the counts fell in a way that a correct program's can too. */
  outcome: Exclude<SweepOutcome, "recovers" | "not-reached">;
  /** Each completes the sentence "the program …", as in "was ended by SIGSEGV". */
  actions: string[];
  /** The layer saw the invalid call itself, so the symptom needs no confirmation. */
  isCertain?: boolean;
  /** --seconds ended the run too soon to tell a hang from a wait. */
  isBriefStall?: boolean;
  /** The run's counts, if the symptom is that they fell. */
  counts?: WorkCounts;
  invalidCall?: InvalidCall;
  related?: Finding["related"];
}

/** Returns the most direct evidence that the run went wrong, if there is any. */
export function symptomIn(run: RunRecord, baseline: Baseline): Symptom | undefined {
  const end = failingEnd(run, baseline);
  const ending = end ? [end.description] : [];
  const misuse = nullSetUse(run, baseline) ?? newInvalidCall(run, baseline);
  if (misuse) return { ...misuse, actions: [...misuse.actions, ...ending], isCertain: true };
  const hang = hangIn(run, baseline);
  if (hang) return hang;
  if (end) return { outcome: isDeliberate(end) ? "stops" : "crashes", actions: ending };
  return lowerCounts(run, baseline);
}

/** Whether the run's counts can be compared with the baseline's. */
export function canCompareCounts(run: RunRecord, baseline: Baseline): boolean {
  return baseline.counts !== undefined && !timedOut(run);
}

/** A launcher may have processes that fail in every run, and may hide one that fails only here. */
export function failingEnd(run: RunRecord, { runs }: Baseline): ProgramEnd | undefined {
  const failedIn = ({ processes }: RunRecord): ProgramEnd[] =>
    processes.map(({ end }) => end).filter(hasFailed);
  const failed = failedIn(run);
  if (runs.every((other) => failedIn(other).length < failed.length)) return failed.at(-1);
  return !run.wasStopped && run.end.exitCode !== 0 ? run.end : undefined;
}

function nullSetUse({ nullUses }: RunRecord, { runs }: Baseline): Symptom | undefined {
  const usual = new Set(runs.flatMap((run) => run.nullUses).map(({ stack }) => idOf(stack)));
  const found = nullUses.find(({ stack }) => !usual.has(idOf(stack)));
  return found && {
    outcome: "crashes",
    actions: [`${USES[found.use]} a null set at ${describeSite(found.site)}`],
    related: found.stack && { title: `The null set was ${found.use} at`, stack: found.stack },
  };
}

function newInvalidCall(run: RunRecord, { runs }: Baseline): Symptom | undefined {
  const keyOf = ({ vuid, stack }: InvalidCall): string =>
    `${vuid} ${idOf(stack, ALLOCATOR_FRAMES)}`;
  const usual = new Set(runs.flatMap(({ invalidCalls }) => invalidCalls).map(keyOf));
  const invalidCall = run.invalidCalls.find((call) => !usual.has(keyOf(call)));
  if (invalidCall === undefined) return undefined;
  const { vuid, stack } = invalidCall;
  const related = stack && { title: "The invalid call was at", stack };
  const usesNullPool = vuid.endsWith("-descriptorPool-parameter") &&
    run.failures.some(({ call }) => call === "create-pool");
  return usesNullPool ? { outcome: "crashes", actions: ["used the null pool"], related } : {
    outcome: "invalid-usage",
    actions: [`made an invalid call (${vuid.replace(/^(?=[vV]k)/, "VUID-")})`],
    related,
    invalidCall,
  };
}

function hangIn(run: RunRecord, baseline: Baseline): Symptom | undefined {
  const hang = (action: string): Symptom => ({ outcome: "hangs", actions: [action] });
  if (run.retriedEndlessly) return hang("retried until poolscope stopped it");
  if (!timedOut(run)) return undefined;
  if (run.seconds >= hangSeconds(baseline)) {
    return hang(`was still running after ${number(run.seconds)} s, when poolscope stopped it`);
  }
  const stall = stallIn(run, baseline);
  return stall && {
    ...hang(`submitted nothing in its last ${number(run.idleSeconds)} s`),
    isBriefStall: stall === "brief",
  };
}

function isDeliberate({ ending, signal, exitCode }: ProgramEnd): boolean {
  return ending === "finished" || signal === "SIGABRT" || signal === "SIGTRAP" ||
    ABORT_CODES.includes(exitCode! | 0);
}

/** Work is lost only if both counts fell. A correct fallback or a cache can lower either one. */
function lowerCounts(run: RunRecord, baseline: Baseline): Symptom | undefined {
  if (!canCompareCounts(run, baseline)) return undefined;
  const [counts, usual] = [countsOf(run, baseline), baseline.counts!];
  const fell = [counts.sets < usual.sets, counts.work < usual.work];
  if (!fell.includes(true)) return undefined;
  // A program that allocates and writes a batch ahead of need writes fewer sets if the batch is
  // partial, and loses nothing. Its writes then merely repeat the count of sets.
  const hasPartialBatch = baseline.measure === "writes" &&
    run.failures.some(({ isInBatch, retriedSmallerBatch }) => isInBatch || retriedSmallerBatch);
  const comparison = (key: keyof WorkCounts): string =>
    counts[key] < usual[key]
      ? `instead of ${number(usual[key])} (${number(usual[key] - counts[key])} fewer)`
      : "(no fewer than usual)";
  return {
    outcome: fell.includes(false) || hasPartialBatch ? "unknown" : "loses-work",
    actions: [
      `allocated ${plural(counts.sets, "set")} ${comparison("sets")}`,
      `made ${workText(counts.work, baseline)} ${comparison("work")}`,
    ],
    counts,
  };
}

export function workText(count: number, { measure }: Baseline): string {
  if (measure === "writes") return plural(count, "descriptor write");
  return count === 1 ? "1 draw or dispatch" : `${number(count)} draws and dispatches`;
}
