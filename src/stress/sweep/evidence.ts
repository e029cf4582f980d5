// The evidence that a sweep has gathered, and the attribution of a symptom that several call sites
// could have caused.

import type { Baseline } from "./baseline.ts";
import { type CallSite, isAt, planOf, type Test } from "./call_sites.ts";
import { findingIdOf, type Repeat, resultOf, severityOf, type TrialOutcome } from "./outcome.ts";
import { failsCreation, planText } from "./plan.ts";
import type { RunRecord } from "./record.ts";
import type { Symptom } from "./symptom.ts";
import { failuresOf, retriesSucceeded, type Trial, trialOf } from "./trial.ts";

/** What a correct program can show once all of its pools are full, the weakest first. */
export const MILD_SYMPTOMS: readonly Symptom["outcome"][] = ["unknown", "loses-work", "stops"];

/** A run in which several call sites may have failed. */
export interface SharedRun {
  run: RunRecord;
  symptom: Symptom | undefined;
}

/** A test's most severe result. A test that only ever recovered has no trial to show. */
export interface Judged {
  test: Test;
  result: TrialOutcome;
  trial?: Trial;
}

export class SweepEvidence {
  readonly repeats: Repeat[] = [];
  /** Trials that recovered are left out, so that their runs can be garbage collected. */
  readonly #trials = new Map<Test, Trial[]>();

  /** Returns the test's trial in that run, unless it recovered there. */
  trialIn(run: RunRecord, test: Test): Trial | undefined {
    return this.#trialsOf(test).find((trial) => trial.run === run);
  }

  add(test: Test, trial: Trial): void {
    const trials = this.#trials.getOrInsert(test, []);
    if (resultOf(trial, []).outcome !== "recovers") trials.push(trial);
  }

  /** Returns the test's most severe result, or undefined if it was never reached. */
  judge(test: Test): Judged | undefined {
    if (!this.#trials.has(test)) return undefined;
    return mostSevere(this.#resultsOf(test)) ?? { test, result: { outcome: "recovers" } };
  }

  /**
   * Returns the test's unconfirmed result that equals one confirmed at the same call site. A call
   * site has one finding, so no runs are spent on confirming it again for another code.
   */
  corroborated(test: Test, { outcome, finding }: TrialOutcome): Judged | undefined {
    return this.#ifConfirmed(test)
      .find(({ result }) => result.outcome === outcome && result.finding === finding);
  }

  /**
   * Returns the code from which a call site recovers where this test's code has a symptom. Only
   * two injections at the same call, for the same cause, show that the code makes the difference.
   */
  codeHandledInstead({ tests }: CallSite, test: Test): number | undefined {
    const hasOwnSymptom = this.#trialsOf(test).some(({ plan, symptom, isShared }) =>
      plan.injections.length > 0 && !isShared && symptom && symptom.outcome !== "unknown"
    );
    const callOf = ({ injection: { nth, cause }, observation }: Test): string =>
      `${planText(observation.base)} ${nth} ${cause}`;
    return tests.find((other) =>
      hasOwnSymptom && callOf(other) === callOf(test) &&
      this.judge(other)?.result.outcome === "recovers"
    )?.injection.code;
  }

  /** Returns the trial to confirm next: the one that would raise the call site's finding most. */
  awaitingConfirmation({ tests }: CallSite): Trial | undefined {
    const best = mostSevere(tests.flatMap((test) => this.#ifConfirmed(test)));
    const known = mostSevere(tests.flatMap((test) => this.#resultsOf(test)));
    return best && severityOf(best.result) > severityOf(known!.result) ? best.trial : undefined;
  }

  /**
   * Adds the trials of a run in which a device failed calls at many call sites. Call this after
   * the injected runs, which show best which call site causes a symptom.
   */
  addDeviceRun({ run, symptom }: SharedRun, callSites: CallSite[], baseline: Baseline): void {
    const tests = callSites.flatMap((callSite) => testsThatFailedIn(run, callSite));
    const failAlone = tests.filter((test) => this.explains(test, symptom));
    const blamed = failAlone.length > 0 ? failAlone : suspectsIn(run, tests, baseline);
    for (const test of tests) test.when = "now";
    // A run that one call site has disturbed says nothing about the others.
    for (const test of symptom ? blamed : tests) {
      const context = { injection: test.injection, baseline, plan: run.plan, symptom };
      this.add(test, trialOf(run, { ...context, when: "now" }));
    }
  }

  /** Keeps the symptom of a run with several injections, unless one of them alone explains it. */
  addSharedRun({ run, symptom }: SharedRun, tests: Test[], baseline: Baseline): void {
    if (tests.some((test) => this.explains(test, symptom))) return;
    for (const test of suspectsIn(run, tests, baseline)) {
      const { injection, when } = test;
      const trial = trialOf(run, { injection, baseline, plan: planOf(tests), when, symptom });
      this.add(test, { ...trial, isShared: true });
    }
  }

  #trialsOf(test: Test): readonly Trial[] {
    return this.#trials.get(test) ?? [];
  }

  /** Whether the test has shown a symptom that is at least as strong as this one. */
  explains(test: Test, symptom: Symptom | undefined): boolean {
    const strength = ({ outcome }: Symptom): number =>
      MILD_SYMPTOMS.includes(outcome) ? MILD_SYMPTOMS.indexOf(outcome) : MILD_SYMPTOMS.length;
    return symptom !== undefined &&
      this.#trialsOf(test).some((trial) =>
        trial.symptom && strength(trial.symptom) >= strength(symptom)
      );
  }

  /** Returns the results that the test's pending trials would have once confirmed. */
  #ifConfirmed(test: Test): Judged[] {
    return this.#resultsOf(test).filter(({ result }) => result.doubt === "pending")
      .map(({ trial }) => ({
        test,
        trial,
        result: { outcome: trial.symptom!.outcome, finding: findingIdOf(trial) },
      }));
  }

  /** A device's run comes first, because a user would see its symptom with no injection. */
  #resultsOf(test: Test): Required<Judged>[] {
    return this.#trialsOf(test)
      .toSorted((a, b) => a.plan.injections.length - b.plan.injections.length)
      .map((trial) => ({ test, trial, result: resultOf(trial, this.repeats) }));
  }
}

/** Of equally severe results, returns the first. */
export function mostSevere(all: readonly Judged[]): Judged | undefined {
  return all.toSorted((a, b) => severityOf(b.result) - severityOf(a.result))[0];
}

/** Returns the tests whose retries did not succeed, or else the one that failed last. */
export function suspectsIn(run: RunRecord, tests: Test[], baseline: Baseline): Test[] {
  const unrecovered = tests.filter(({ injection }) =>
    !failsCreation(injection) && !retriesSucceeded(injection, run, baseline)
  );
  if (unrecovered.length > 0) return unrecovered;
  const lastFailure = ({ injection }: Test): number =>
    run.failures.indexOf(failuresOf(injection, run).at(-1)!);
  return tests.toSorted((a, b) => lastFailure(a) - lastFailure(b)).slice(-1);
}

/** Returns a test for each code that the call site got in the run, and adds any that it lacks. */
function testsThatFailedIn(run: RunRecord, callSite: CallSite): Test[] {
  const { id, tests, observation } = callSite;
  const codes = new Set(run.failures.filter((one) => isAt(one, id)).map(({ code }) => code));
  return Array.from(codes, (code) => {
    const known = tests.find(({ injection }) => injection.code === code);
    if (known) return known;
    const injection = { callSite: id, code, nth: 1, cause: "over-limit" } as const;
    tests.push({ injection, observation, when: "now", remainingSets: 0 });
    return tests.at(-1)!;
  });
}
