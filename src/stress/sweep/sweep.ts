// Chooses each of a sweep's runs: baselines, then strict devices, then injections and confirmations.

import type { FailureKind } from "../../model/format/sweep.ts";
import { type Baseline, baselineOf, failedRun, hangSeconds, needsAnotherRun } from "./baseline.ts";
import {
  type CallSite,
  callSitesOf,
  devicesFor,
  isAt,
  MAX_CREATION_SITES,
  type Observation,
  observationsIn,
  type Planning,
  planOf,
  type Test,
} from "./call_sites.ts";
import { MILD_SYMPTOMS, type SharedRun, suspectsIn, SweepEvidence } from "./evidence.ts";
import { CONFIRMATION_ROUNDS, resultOf } from "./outcome.ts";
import { BASELINE, type Plan, planText } from "./plan.ts";
import { RunQueue } from "./queue.ts";
import type { RunRecord } from "./record.ts";
import { failingEnd, type Symptom, symptomIn } from "./symptom.ts";
import { failuresOf, type Trial, trialOf } from "./trial.ts";

/** A test is given up after this many runs that did not reach it. */
const MAX_MISSES = 2;

export const CONFIRMATION_RUNS = 2 * CONFIRMATION_ROUNDS;

/** The runs that are known to be needed. A symptom adds more. */
export interface Progress {
  done: number;
  planned: number;
  /** It is unknown until the baseline runs are done. */
  secondsLeft: number | undefined;
}

export interface SweepOptions {
  maxRuns: number;
  kinds: readonly FailureKind[];
  /** Runs the program for at most `seconds`. Returns undefined if the user interrupted it. */
  run(plan: Plan, seconds: number, progress: Progress): Promise<RunRecord | undefined>;
  /** `callSites` counts those that allocate sets, as the heading of the result does. */
  onPlan?(callSites: number, progress: Progress, hangSeconds: number): void;
}

class Stopped extends Error {}

export class Sweep {
  baseline: Baseline = baselineOf([]);
  callSites: CallSite[] = [];
  readonly evidence = new SweepEvidence();
  readonly deviceRuns: SharedRun[] = [];
  /** The creation sites that only recovery code reaches. The first few are among `callSites`. */
  readonly recoveryCreationSites: CallSite[] = [];
  /** The call sites whose non-conforming error was left out, because a legal one had a symptom. */
  readonly spared = new Set<CallSite>();
  runs = 0;
  stoppedBy: "max-runs" | "interrupted" | undefined;
  /** A run in which the program failed before any call did. */
  failedEarly: RunRecord | undefined;
  /** A symptom that came every time that several failures shared a run, and from none alone. */
  combinedSymptom: Symptom | undefined;
  /** Some run recovered by freeing sets, which only the validation layer can judge. */
  recoveredByRelease = false;
  #seconds = 0;
  #devices: Plan["device"][] = [];
  #queue = new RunQueue();
  /** The device runs that are not yet in the evidence. */
  readonly #unattributed: SharedRun[] = [];
  #sharedRuns: (SharedRun & { tests: Test[] })[] = [];
  readonly #misses = new Map<Test, number>();

  constructor(readonly options: SweepOptions) {}

  async run(): Promise<this> {
    try {
      while (needsAnotherRun(this.baseline)) {
        this.baseline = baselineOf([...this.baseline.runs, await this.#run(BASELINE)]);
      }
      if (failedRun(this.baseline)) return this;
      await this.#runDevices();
      await this.#runTests();
      await this.#repeatSharedRuns();
    } catch (error) {
      if (!(error instanceof Stopped)) throw error;
      // A sweep that stopped among its baseline runs still lists what it did not test.
      if (this.callSites.length === 0) this.#plan(this.#planning.baselines.flatMap(observationsIn));
    }
    this.#attributeDeviceRuns();
    // The smallest batch that showed a symptom locates it best.
    for (const shared of this.#sharedRuns.toReversed()) {
      this.evidence.addSharedRun(shared, shared.tests, this.baseline);
    }
    return this;
  }

  get strictRun(): SharedRun | undefined {
    return this.deviceRuns.find(({ run }) => run.plan.device === "strict");
  }

  /** Whether the sweep ended before it came to this test. */
  isQueued(test: Test): boolean {
    return this.#queue.has(test);
  }

  get #runsLeft(): number {
    return this.options.maxRuns - this.runs;
  }

  async #run(plan: Plan): Promise<RunRecord> {
    const run = this.#runsLeft > 0
      ? await this.options.run(plan, hangSeconds(this.baseline), this.#progress(plan))
      : undefined;
    if (run === undefined) {
      this.stoppedBy = this.#runsLeft > 0 ? "interrupted" : "max-runs";
      throw new Stopped();
    }
    this.runs++;
    this.#seconds += run.seconds;
    this.recoveredByRelease ||= run.failures.some((failure) => failure.recoveredByRelease);
    if (run.failures.length === 0 && plan !== BASELINE && failingEnd(run, this.baseline)) {
      this.failedEarly ??= run;
    }
    return run;
  }

  /** `next` is the plan of the run that is about to start. */
  #progress(next?: Plan): Progress {
    const usual = Array<number>(this.#devices.length + this.#queue.length)
      .fill(this.#seconds / this.runs);
    // A run that confirms a hang takes as long as the hang did.
    const confirming = this.#awaitingConfirmation().flatMap(({ run, plan }) => {
      const done = this.evidence.repeats.filter((one) => planText(one.plan) === planText(plan));
      const round = [this.baseline.runs.at(-1)!.seconds, run.seconds];
      return Array.from({ length: CONFIRMATION_ROUNDS }, () => round).flat().slice(done.length);
    });
    const left = [...confirming, ...usual].slice(0, this.#runsLeft);
    return {
      done: this.runs,
      planned: this.runs + Math.max(left.length, next ? 1 : 0),
      secondsLeft: next === BASELINE ? undefined : left.reduce((sum, time) => sum + time, 0),
    };
  }

  /** The first of three baselines may have had a cold cache, and is not how the program runs. */
  get #planning(): Planning {
    return { baselines: this.baseline.runs.slice(-2), kinds: this.options.kinds };
  }

  #plan(observations: readonly Observation[]): void {
    this.callSites = callSitesOf(observations, this.#planning);
    this.#queue = new RunQueue().add(this.callSites.flatMap(({ tests }) => tests));
  }

  async #runDevices(): Promise<void> {
    const { baseline, options: { onPlan } } = this;
    const observations = this.#planning.baselines.flatMap(observationsIn);
    this.#devices = devicesFor(this.#planning);
    this.#plan(observations);
    const allocating = this.callSites.filter(({ call }) => call === "allocate");
    onPlan?.(allocating.length, this.#progress(), hangSeconds(baseline));
    for (; this.#devices.length > 0; this.#devices.shift()) {
      const run = await this.#run({ device: this.#devices[0]!, injections: [] });
      const symptom = symptomIn(run, baseline);
      this.deviceRuns.push({ run, symptom });
      this.#unattributed.push({ run, symptom });
      // A run with a symptom is no base for injections, but each of its failures needs a call site.
      observations.push(
        ...observationsIn(run).filter((one) =>
          !symptom || (one.statistics.failures > 0 && !isKnown(one, this.callSites))
        ),
      );
      this.#plan(observations);
    }
  }

  /**
   * Symptoms are confirmed once every failure that can occur now has been injected, or earlier if
   * their confirmations need all of the remaining runs.
   */
  async #runTests(): Promise<void> {
    for (;;) {
      const reserved = CONFIRMATION_RUNS * this.#awaitingConfirmation().length;
      const fits = this.#runsLeft >= CONFIRMATION_RUNS;
      if (!this.#queue.hasPresentFailures || (fits && this.#runsLeft <= reserved)) {
        this.#attributeDeviceRuns();
        const [trial] = this.#awaitingConfirmation();
        if (trial && fits) {
          await this.#confirm(trial.plan);
          continue;
        }
        if (trial && this.#queue.length === 0) this.stoppedBy = "max-runs";
      }
      if (this.#queue.length === 0) return;
      await this.#inject();
    }
  }

  /** Returns the runs whose symptoms are still to be confirmed, one for each plan. */
  #awaitingConfirmation(): Pick<Trial, "run" | "plan">[] {
    const trials = this.callSites.flatMap((one) => this.evidence.awaitingConfirmation(one) ?? []);
    const devices = this.#unattributed
      .filter(({ symptom }) => symptom && symptom.outcome !== "unknown" && !symptom.isCertain)
      .map(({ run }) => ({ run, plan: run.plan }));
    const all = [...devices.slice(0, 1), ...trials];
    return Array.from(Map.groupBy(all, ({ plan }) => planText(plan)).values(), ([first]) => first!);
  }

  #attributeDeviceRuns(): void {
    for (const deviceRun of this.#unattributed.splice(0)) {
      this.evidence.addDeviceRun(deviceRun, this.callSites, this.baseline);
    }
  }

  /** Alternates placebo and injected runs until the result is settled. */
  async #confirm(plan: Plan): Promise<void> {
    const { baseline, evidence } = this;
    const isPending = (): boolean =>
      this.#awaitingConfirmation().some((other) => planText(other.plan) === planText(plan));
    for (let index = 0; index < CONFIRMATION_RUNS && isPending(); index++) {
      const repeated = { ...plan, isPlacebo: index % 2 === 0 };
      const symptom = symptomIn(await this.#run(repeated), baseline);
      evidence.repeats.push({ plan: repeated, symptom });
      // Counts that fall in a placebo are not repeatable, although the baselines agreed.
      if (repeated.isPlacebo && symptom?.counts) this.baseline = { ...baseline, counts: undefined };
    }
  }

  /**
   * Each injection wastes a pool, so several in one run can exhaust a correct program's fixed set
   * of pools. It then stops or does less, every time. A race or a crash stays inconclusive.
   */
  async #repeatSharedRuns(): Promise<void> {
    for (const shared of this.#sharedRuns.toReversed()) {
      const { tests, symptom } = shared;
      if (!MILD_SYMPTOMS.includes(symptom!.outcome)) continue;
      const isExplained = tests.some((test) => this.evidence.explains(test, symptom));
      if (isExplained || !this.#sharedRuns.includes(shared)) continue;
      if (!await this.#alwaysShows(planOf(tests), symptom!)) return;
      this.combinedSymptom ??= symptom;
      this.#sharedRuns = this.#sharedRuns
        .filter((other) =>
          other.symptom!.outcome !== symptom!.outcome ||
          !tests.every((test) => other.tests.includes(test))
        );
    }
  }

  async #alwaysShows(plan: Plan, { outcome }: Symptom): Promise<boolean> {
    for (let round = 0; round < CONFIRMATION_ROUNDS; round++) {
      if (symptomIn(await this.#run(plan), this.baseline)?.outcome !== outcome) return false;
    }
    return true;
  }

  /** Injects the next batch of failures in one run, and splits the batch if it has a symptom. */
  async #inject(): Promise<void> {
    const { baseline } = this;
    const batch = this.#queue.peek();
    const run = await this.#run(planOf(batch));
    this.#queue.shift();
    const reached = batch.filter((test) => run.reached.some((r) => r.injection === test.injection));
    const symptom = reached.length > 0 ? symptomIn(run, baseline) : undefined;
    // One failure can keep a run from reaching another, which is no miss of the other's.
    const isExcused = symptom !== undefined || (reached.length > 0 && !!baseline.counts);
    this.#putBackMissed(batch.filter((test) => !reached.includes(test)), isExcused);
    if (symptom && reached.length > 1) {
      this.#sharedRuns.push({ run, symptom, tests: reached });
      return this.#queue.split(reached, suspectsIn(run, reached, baseline));
    }
    // Extra work in one recovery can hide lost work in another.
    const mayHideLoss = reached.length > 1 && baseline.counts !== undefined &&
      (run.counts.sets > baseline.counts.sets ||
        run.counts[baseline.measure] > baseline.counts.work);
    const trials = new Map(reached.map((test) => [test, this.#trialOf(test, run, symptom)]));
    const unsure = reached.filter((test) => mayHideLoss && !trials.get(test)!.retrySucceeded);
    if (unsure.length < reached.length) this.#queue.putBack(unsure);
    else this.#queue.split(unsure, []);
    for (const [test, trial] of trials) if (!unsure.includes(test)) this.#addTrial(test, trial);
    if (!symptom) this.#addCreationSites(run, reached);
  }

  #putBackMissed(missed: Test[], isExcused: boolean): void {
    for (const test of isExcused ? [] : missed) {
      this.#misses.set(test, (this.#misses.get(test) ?? 0) + 1);
      // The call site may be called less often than in the baseline runs.
      test.injection = { ...test.injection, nth: Math.ceil(test.injection.nth / 4) };
    }
    const left = missed.filter((test) => (this.#misses.get(test) ?? 0) < MAX_MISSES)
      .sort((a, b) => a.remainingSets - b.remainingSets);
    // If each is to end a run of its own, the fullest pools must be tested before the runs end.
    const first = isExcused ? this.#runsLeft : left.length;
    this.#queue.putBack(left.slice(0, first), left.slice(first));
  }

  #trialOf(test: Test, run: RunRecord, symptom: Symptom | undefined): Trial {
    const { injection, observation } = test;
    // A run that differs from the baselines may reach the call when no driver could fail it.
    const hasCause = run.reached.some((one) => one.injection === injection && one.cause);
    const when = test.when === "now" && !hasCause ? "more-load" : test.when;
    const context = { injection, baseline: this.baseline, baseRun: observation.run };
    return trialOf(run, { ...context, plan: planOf([test]), when, symptom });
  }

  #addTrial(test: Test, trial: Trial): void {
    this.evidence.add(test, trial);
    if (resultOf(trial, []).outcome === "recovers") return;
    // Threads can bring a call site to its planned call before the cause, so wait for the cause.
    if (trial.when !== test.when && test.injection.nth < Infinity) {
      test.injection = { ...test.injection, nth: Infinity };
      this.#queue.putBack([test]);
    }
    if (trial.symptom === undefined || trial.symptom.outcome === "unknown") return;
    // A call site that does not survive a legal error needs no test with an illegal one.
    const callSite = this.callSites.find(({ tests }) => tests.includes(test))!;
    const needless = callSite.tests.find((other) =>
      other !== test && other.injection.withoutFreeFlag && this.isQueued(other)
    );
    if (needless === undefined) return;
    this.#queue.remove(needless);
    this.spared.add(callSite);
    callSite.tests = callSite.tests.filter((other) => other !== needless);
  }

  /** Recovery code creates pools too, and only an injected run shows where. */
  #addCreationSites(run: RunRecord, reached: readonly Test[]): void {
    const known = [...this.callSites, ...this.recoveryCreationSites];
    const observations = observationsIn(run).flatMap((observation) => {
      const { call, stack } = observation.statistics;
      const cause = call === "create-pool" && !isKnown(observation, known) &&
        reached.find(({ injection }) =>
          failuresOf(injection, run).some(({ call, laterCalls }) =>
            call === "allocate" && laterCalls.some((later) => later.stack === stack)
          )
        );
      return cause ? [{ ...observation, base: planOf([cause]) }] : [];
    });
    const before = this.recoveryCreationSites.length;
    const planning = { baselines: [], kinds: this.options.kinds };
    this.recoveryCreationSites.push(...callSitesOf(observations, planning));
    const added = this.recoveryCreationSites.slice(before, MAX_CREATION_SITES);
    this.callSites.push(...added);
    this.#queue.add(added.flatMap(({ tests }) => tests));
  }
}

function isKnown({ statistics }: Observation, callSites: readonly CallSite[]): boolean {
  return callSites.some(({ id }) => isAt(statistics, id));
}
