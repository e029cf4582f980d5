// What is said about a sweep as a whole.

import { number, plural, series } from "../../base/text/words.ts";
import type { Note } from "../../model/format/advice.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import type { NotTested, SweepRow } from "../../model/format/sweep.ts";
import { SUGGEST_VALIDATE } from "../validation/notes.ts";
import {
  type Baseline,
  countsOf,
  createdPools,
  failedRun,
  mayHaveDroppedWork,
  wasCutShort,
} from "./baseline.ts";
import { MAX_CREATION_SITES } from "./call_sites.ts";
import { CONFIRMATION_RUNS, type Sweep } from "./sweep.ts";
import { workText } from "./symptom.ts";

/** For each reason why a planned failure was not tested: how to say it, and what to do. */
const OMISSIONS: Partial<Record<NotTested, [text: string, advice: string]>> = {
  "max-runs": ["the sweep reached --max-runs", "Raise --max-runs."],
  "interrupted": ["the sweep was interrupted", "Let the sweep finish."],
  "not-reached": [
    "the injected runs did not reach the call",
    "Make the program's runs repeatable.",
  ],
  "after-suppressed": [
    "a suppressed failure ended the strict run first",
    "Fix the suppressed failure to test what follows it.",
  ],
};

export function notesOn(sweep: Sweep): Note[] {
  const { baseline, runs, stoppedBy, failedEarly, evidence } = sweep;
  const failed = failedRun(baseline);
  const hasFailed = failed !== undefined;
  const untestedCreations = sweep.recoveryCreationSites.length - MAX_CREATION_SITES;
  const results = sweep.callSites.flatMap(({ tests }) => tests)
    .flatMap((test) => evidence.judge(test) ?? []);
  const lessWork = results.filter(({ test, result }) =>
    test.when === "out-of-memory" && result.outcome === "loses-work"
  );
  const notes = {
    "control-failed": hasFailed &&
      `The program failed in baseline run ${runs}${
        createdPools(failed) ? "" : ", before it created a pool"
      }, so no failure was injected.`,
    "work": baseline.runs.length > 1 && !hasFailed && repeatabilityText(sweep),
    "control-refused": baseline.runs.some(({ failures }) => failures.length > 0) &&
      "Allocations also failed in the baseline runs" +
        (mayHaveDroppedWork(baseline)
          ? ", so matching the baseline does not show that no work was lost."
          : ", and the program recovered from those failures."),
    "less-work": lessWork.length > 0 &&
      `At ${plural(lessWork.length, "call site")}, the program went on with less work when it ` +
        `could not create a pool, which is a proper response. At the first, it ${
          series(lessWork[0]!.trial!.symptom!.actions)
        }.`,
    "noise":
      results.some(({ result }) =>
        result.doubt && !["pending", "cut-short"].includes(result.doubt)
      ) &&
      "A run showed a symptom that further runs did not confirm, so it is reported as inconclusive.",
    "several-failures": sweep.combinedSymptom &&
      `With failures at several call sites in one run, the program ${
          series(sweep.combinedSymptom.actions)
        }. No single failure caused that. Each injected failure wastes a pool, so a correct program ` +
        "with a fixed number of pools does the same.",
    "failed-early": failedEarly &&
      "The program failed in a run in which no call failed. It may fail at random, or an earlier run may have left something behind, such as a lock file.",
    "recovery-pools": untestedCreations > 0 &&
      `Recovery code creates pools at ${
        plural(untestedCreations, "more call site")
      }, where no failure was injected.`,
    "interrupted": stoppedBy === "interrupted" &&
      `The sweep was interrupted after ${plural(runs, "run")}, so these results are partial.`,
    "max-runs": stoppedBy === "max-runs" &&
      `${limitText(sweep)} The most likely failures were injected first; raise --max-runs to ` +
        "test or confirm the rest.",
    [SUGGEST_VALIDATE.id]: sweep.recoveredByRelease && SUGGEST_VALIDATE.text,
  };
  return Object.entries(notes).flatMap(([id, text]) => text ? [{ id, text }] : []);
}

/** Returns the warning about planned failures that have no result, if there are any. */
export function incompleteFindings(rows: readonly SweepRow[]): Finding[] {
  const untested = rows.filter(({ notTested }) => notTested !== undefined);
  if (untested.length === 0) return [];
  const omissions = [...new Set(untested.map(({ notTested }) => OMISSIONS[notTested!]!))];
  return [makeFinding(
    "incomplete",
    `${number(untested.length)} of ${plural(rows.length, "planned failure")} ` +
      `${untested.length === 1 ? "was" : "were"} not tested, because ${
        series(omissions.map(([text]) => text))
      }.`,
    { advice: omissions.map(([, advice]) => advice).join(" ") },
  )];
}

/** A sweep stops short of --max-runs if the remaining runs are too few to confirm a symptom. */
function limitText({ runs, options: { maxRuns } }: Sweep): string {
  return runs < maxRuns
    ? `The sweep stopped after ${plural(runs, "run")}, because confirming a symptom takes ` +
      `${CONFIRMATION_RUNS} more and --max-runs is ${maxRuns}.`
    : `The sweep reached its limit of ${plural(runs, "run")}.`;
}

function repeatabilityText({ baseline, runs, evidence }: Sweep): string {
  if (baseline.counts) {
    return `The sweep made ${plural(runs, "run")}. The program is repeatable: its last two ` +
      `baseline runs each had ${countsText(baseline, baseline.runs.slice(-1))}.` +
      (baseline.counts.work === 0 ? " With no work to count, only the sets were compared." : "");
  }
  const placebo = evidence.repeats.find(({ plan, symptom }) => plan.isPlacebo && symptom?.counts);
  const cause = wasCutShort(baseline)
    ? "--seconds cut it short"
    : `its baseline runs had ${countsText(baseline, baseline.runs)}` +
      (placebo ? `, and in a placebo run it ${series(placebo.symptom!.actions)}` : "");
  return `The sweep made ${plural(runs, "run")}. The program is not repeatable: ${cause}. ` +
    "Lost work was therefore not checked.";
}

function countsText(baseline: Baseline, runs: Baseline["runs"]): string {
  const texts = runs.map((run) => countsOf(run, baseline))
    .map(({ sets, work }) => `${plural(sets, "set")} and ${workText(work, baseline)}`);
  return [...new Set(texts)].join(", then ");
}
