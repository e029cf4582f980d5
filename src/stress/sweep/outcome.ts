// Decides the outcome of a failure, and the finding that it leads to. No other file does.

import type { SweepOutcome, SweepRow } from "../../model/format/sweep.ts";
import { type Plan, planText } from "./plan.ts";
import type { Symptom } from "./symptom.ts";
import type { Trial } from "./trial.ts";

/** A confirmation alternates this many placebo runs with as many injected runs. */
export const CONFIRMATION_ROUNDS = 3;

/** From the least to the most severe. */
const FINDING_ORDER = [
  undefined,
  "inconclusive",
  "no-recovery",
  "broken-recovery",
  "unserved",
] as const;

/** A run that was made to confirm a symptom: either a placebo, or the same failure again. */
export interface Repeat {
  plan: Plan;
  symptom: Symptom | undefined;
}

export interface TrialOutcome extends Pick<SweepRow, "inconclusive"> {
  outcome: Exclude<SweepOutcome, "not-reached">;
  finding?: typeof FINDING_ORDER[number];
  /** Why a symptom is unconfirmed. Only `pending` can change with more runs. */
  doubt?: "pending" | "in-placebo" | "not-repeated" | "shared" | "cut-short";
}

/** `repeats` has all of the sweep's confirmation runs, whatever their plans. */
export function resultOf(trial: Trial, repeats: readonly Repeat[]): TrialOutcome {
  const { symptom, when } = trial;
  if (symptom === undefined) {
    if (trial.lostWorkChecked || trial.retrySucceeded) return { outcome: "recovers" };
    // A program need not retry a pool creation, so nothing suggests that it went wrong.
    return when === "out-of-memory" ? { outcome: "unknown" } : inconclusive("not-repeatable");
  }
  const { outcome } = symptom;
  if (outcome === "unknown") return inconclusive("counts");
  // Without memory, both exiting and going on with less work handle the error properly.
  if (when === "out-of-memory" && (outcome === "stops" || outcome === "loses-work")) {
    return { outcome };
  }
  // The program may have deferred the work to a frame that --frames kept it from reaching.
  if (outcome === "loses-work" && trial.run.reachedLastFrame) return inconclusive("counts");
  const doubt = doubtAbout(trial, symptom, repeats);
  return doubt
    ? { ...inconclusive("unconfirmed"), doubt }
    : { outcome, finding: findingIdOf(trial) };
}

export function isError({ finding }: TrialOutcome): boolean {
  return finding === "unserved" || finding === "broken-recovery";
}

/** Returns a number that is higher for a more severe result. */
export function severityOf({ finding, outcome }: TrialOutcome): number {
  return 3 * FINDING_ORDER.indexOf(finding) +
    (outcome === "recovers" ? 0 : outcome === "unknown" ? 2 : 1);
}

/** Returns the finding that a trial's symptom leads to once it is confirmed. */
export function findingIdOf({ when, attempt, isNonConforming }: Trial): TrialOutcome["finding"] {
  if (isNonConforming) return "no-recovery";
  return when === "now" ? "unserved" : attempt ? "broken-recovery" : "no-recovery";
}

function inconclusive(reason: TrialOutcome["inconclusive"]): TrialOutcome {
  return { outcome: "unknown", finding: "inconclusive", inconclusive: reason };
}

/** The run that first showed the symptom is not counted, because it was chosen for showing it. */
function doubtAbout(
  trial: Trial,
  symptom: Symptom,
  repeats: readonly Repeat[],
): TrialOutcome["doubt"] {
  if (trial.isShared) return "shared";
  if (symptom.isCertain) return undefined;
  if (symptom.isBriefStall && trial.attempt) return "cut-short";
  const own = repeats.filter(({ plan }) => planText(plan) === planText(trial.plan));
  // A placebo of any plan shows what the program can do by itself. Lower counts in a placebo do
  // not explain a crash, but a placebo that crashed cannot show that no work is lost.
  const explains = ({ plan, symptom: seen }: Repeat): boolean =>
    plan.isPlacebo === true && seen !== undefined &&
    (seen.counts === undefined || symptom.counts !== undefined);
  if (repeats.some(explains)) return "in-placebo";
  const injected = own.filter(({ plan }) => !plan.isPlacebo);
  // One bug can crash, abort or hang from run to run, so those count as one symptom.
  const recurs = ({ symptom: again }: Repeat): boolean =>
    symptom.counts ? again?.outcome === "loses-work" : again !== undefined && !again.counts;
  if (!injected.every(recurs)) return "not-repeated";
  const isConfirmed =
    Math.min(injected.length, own.length - injected.length) >= CONFIRMATION_ROUNDS;
  return isConfirmed || !needsConfirmation(trial) ? undefined : "pending";
}

/**
 * One warning needs no confirmation: the program made no attempt to recover from a legal error, and
 * got no further. A program may have dozens of such call sites, and none of them is blamed.
 */
function needsConfirmation(trial: Trial): boolean {
  return findingIdOf(trial) !== "no-recovery" || trial.isNonConforming || !trial.endedAtFailure ||
    trial.symptom!.outcome === "loses-work";
}
