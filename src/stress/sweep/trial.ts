// What one run shows about one failure at one call site.

import type { When } from "../../model/format/sweep.ts";
import { type Baseline, mayHaveDroppedWork } from "./baseline.ts";
import type { Injection, Plan } from "./plan.ts";
import type { FailureRecord, RunRecord } from "./record.ts";
import { type RecoveryAttempt, recoveryAttempt } from "./recovery_attempt.ts";
import { isAt } from "./call_sites.ts";
import { canCompareCounts, type Symptom } from "./symptom.ts";

export interface Trial {
  run: RunRecord;
  /** The plan that repeats this failure without the run's other injections. */
  plan: Plan;
  when: When;
  /** The specification does not allow this error here, but some drivers return it. */
  isNonConforming: boolean;
  /** The run's symptom, if it is attributed to this failure. */
  symptom: Symptom | undefined;
  /** The symptom appeared only in a run that had other injections too. */
  isShared?: boolean;
  /** The failed call that best explains the symptom. */
  failure: FailureRecord | undefined;
  attempt: RecoveryAttempt | undefined;
  retrySucceeded: boolean;
  /** The run submitted nothing after the failure, and less often than any baseline run. */
  endedAtFailure: boolean;
  /** Any lost work would have lowered the run's counts. */
  lostWorkChecked: boolean;
}

/** What a trial needs besides its run. `baseRun` reached the call without this failure. */
export interface TrialContext extends Pick<Trial, "plan" | "when" | "symptom"> {
  injection: Injection;
  baseline: Baseline;
  baseRun?: RunRecord;
}

export function trialOf(
  run: RunRecord,
  { injection, baseline, baseRun, plan, when, symptom }: TrialContext,
): Trial {
  const failures = failuresOf(injection, run);
  // A device fails many calls, and the symptom belongs to the first that was not recovered from.
  // After an injection, lower counts belong to the injected call.
  const isFromInjection = symptom?.counts !== undefined && plan.injections.length > 0;
  const unserved = isFromInjection ? [] : failures.filter(({ outcome }) => outcome === "unserved");
  const failure = failures.find(({ laterCalls }) => laterCalls.at(-1)?.op === "use-null") ??
    unserved[0] ?? failures[0];
  const isCreation = failure?.call === "create-pool";
  const compared = isCreation && baseRun ? [baseRun, ...baseline.runs] : baseline.runs;
  const attempt = failure && recoveryAttempt(failure, run, compared);
  return {
    run,
    plan,
    when,
    isNonConforming: injection.withoutFreeFlag === true,
    symptom,
    failure,
    attempt,
    retrySucceeded: isCreation ? attempt !== undefined : retriesSucceeded(injection, run, baseline),
    endedAtFailure: baseline.runs.every(({ counts }) => run.counts.submits < counts.submits) &&
      !run.reached.some((one) => one.injection === injection && one.isFollowedBySubmit),
    lostWorkChecked: canCompareCounts(run, baseline) && !mayHaveDroppedWork(baseline),
  };
}

/** Returns the run's failures with the injection's call site and code. */
export function failuresOf({ callSite, code }: Injection, run: RunRecord): FailureRecord[] {
  return run.failures.filter((failure) => failure.code === code && isAt(failure, callSite));
}

/** Whether the calls alone show that the program allocated the sets of every such failure. */
export function retriesSucceeded(
  injection: Injection,
  run: RunRecord,
  { runs }: Baseline,
): boolean {
  // A run that is stopped leaves its last failure undecided.
  const decided = failuresOf(injection, run).filter(({ outcome, isNested }) =>
    outcome === "unserved" || (outcome !== "undecided" && !isNested)
  );
  return decided.length > 0 &&
    decided.every((failure) =>
      (failure.outcome === "recovered" && failure.retrySucceeded) ||
      (failure.outcome !== "unserved" && recoveryAttempt(failure, run, runs))
    );
}
