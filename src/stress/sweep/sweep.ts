// Runs the program with nothing refused, then strictly, and then with each planned failure.

import type { Control } from "./control.ts";
import { type Confirmed, failureIn, type Harm, harmIn } from "./harm.ts";
import {
  type Case,
  MAX_MAKERS,
  type Place,
  placesOf,
  planOf,
  type Seen,
  seenIn,
} from "./places.ts";
import type { Plan } from "./old_plan.ts";
import { RunQueue } from "./queue.ts";
import type { Run, Watcher } from "./run.ts";
import { type Progress, Runner, type RunnerOptions, Stopped } from "./runner.ts";
import { findingIdOf, gotItsSets, provesNothing, type Trial, trialOf } from "./trial.ts";
import { addTrials } from "./whole_run.ts";

const MAX_MISSES = 2;

export interface SweepOptions extends RunnerOptions {
  onPlan(places: number, progress: Progress): void;
}

export class Sweep {
  readonly runner: Runner;
  readonly control: Control;
  readonly wholeRuns: Confirmed[] = [];
  places: Place[] = [];
  /** The places that make pools only in forced runs. The first few are among `places`. */
  readonly recoveryMakers: Place[] = [];
  stoppedBy: "signal" | "limit" | undefined;
  /** A run that failed before it came to any forced failure. */
  failedEarly: Run | undefined;
  #queue = new RunQueue();
  readonly #devices: Plan["device"][] = [];

  constructor(watch: Watcher, private readonly options: SweepOptions) {
    this.runner = new Runner(watch, options, () => this.#devices.length + this.#queue.length);
    this.control = this.runner.control;
  }

  async run(): Promise<this> {
    try {
      await this.runner.runControls();
      if (!this.control.failed) await this.#runAll();
    } catch (error) {
      if (!(error instanceof Stopped)) throw error;
      this.stoppedBy = "signal";
    }
    for (const whole of this.wholeRuns) addTrials(whole, this.places, this.control);
    return this;
  }

  async #runAll(): Promise<void> {
    const seen = this.control.runs.flatMap(seenIn);
    const kinds = seen.flatMap(({ sighting }) => [...sighting.kinds]);
    // With no cause to refuse, a strict run would be one more control.
    if (kinds.some((kind) => kind.wasOver || kind.wasExposed)) this.#devices.push("strict");
    if (kinds.some((kind) => kind.wasExposed || (kind.wasOver && kind.canFree))) {
      this.#devices.push("no-reuse");
    }
    this.#plan(seen);
    this.options.onPlan(this.places.length, this.runner.progress());
    while (this.#devices.length > 0) {
      seen.push(...await this.#runWhole(this.#devices.shift()!));
      this.#plan(seen);
    }
    while (this.#queue.length > 0 && this.runner.runsLeft > 0) await this.#try(this.#queue.take());
    if (this.#queue.length > 0) this.stoppedBy = "limit";
  }

  #plan(seen: readonly Seen[]): void {
    this.places = placesOf(seen, this.control.runs);
    this.#queue = new RunQueue().add(this.places);
  }

  /** Gives what the run adds to the plan. */
  async #runWhole(device: Plan["device"]): Promise<Seen[]> {
    const run = await this.runner.run({ device, failures: [] });
    const harm = harmIn(run, this.control);
    const whole = harm ? await this.runner.confirm(run, harm) : { run, harm };
    this.wholeRuns.push(whole);
    // A harmed run is no base for other failures, but each of its refusals needs a place.
    return seenIn(whole.run).filter(({ sighting: { refusals, stack } }) =>
      !harm || (refusals > 0 && !this.places.some((place) => place.has(stack)))
    );
  }

  async #try(batch: Case[]): Promise<void> {
    const { control } = this;
    const run = await this.runner.run(planOf(batch));
    const reached = [...new Set(run.forced.map(({ failure }) => failure))]
      .flatMap((failure) => batch.filter((one) => one.failure === failure));
    const harm = reached.length > 0 ? harmIn(run, control) : undefined;
    if (reached.length === 0 && failureIn(run, control)) this.failedEarly ??= run;
    this.#putBackMissed(batch.filter((one) => !reached.includes(one)), reached.length, harm);
    if (reached.length === 1) return await this.#judgeAlone(reached[0]!, run, harm);
    if (harm) return this.#split(reached, run);
    const trials = new Map(reached.map((one) => [one, this.#trialOf(one, run, undefined)]));
    // More work in one recovery can hide less in another.
    const unsure = control.shortfallOf(run)
      ? reached.filter((one) => trials.get(one)!.outcome === "unknown")
      : [];
    if (unsure.length < reached.length) this.#queue.putBack(unsure);
    else this.#queue.putBackHalves(unsure);
    for (const [one, trial] of trials) if (!unsure.includes(one)) one.trial = trial;
    this.#addCreations(run, reached);
  }

  #putBackMissed(missed: Case[], reached: number, harm: Harm | undefined): void {
    // One failure can keep a run from reaching another, which is no miss of that one's.
    const isExcused = harm || (reached > 0 && this.control.isRepeatable);
    for (const one of isExcused ? [] : missed) {
      one.misses++;
      // The place may be called less often than in the controls.
      one.failure.nth = Math.ceil(one.failure.nth / 4);
    }
    const left = missed.filter(({ misses }) => misses < MAX_MISSES).sort((a, b) => a.room - b.room);
    // If each of them is to end a run of its own, the fullest pools must come before the limit does.
    const first = harm && reached === 1 ? this.runner.runsLeft : left.length;
    this.#queue.putBack(left.slice(0, first), left.slice(first));
  }

  #split(reached: Case[], run: Run): void {
    const suspects = reached[0]!.place.call === "create-pool"
      ? reached.slice(-1)
      : reached.filter(({ failure: { place, code } }) =>
        !gotItsSets(run.responsesAt(place, code), run, this.control)
      );
    const others = reached.filter((one) => !suspects.includes(one));
    if (suspects.length === 1) suspects[0]!.isSuspect = true;
    if (suspects.length > 0 && others.length > 0) this.#queue.putBack(suspects, others);
    else this.#queue.putBackHalves(reached);
  }

  async #judgeAlone(one: Case, run: Run, seenHarm: Harm | undefined): Promise<void> {
    const { place } = one;
    const harm = seenHarm && !provesNothing(seenHarm, run, this.control) ? seenHarm : undefined;
    let trial = this.#trialOf(one, run, harm);
    if (place.mayCount && trial.outcome !== "recovers" && !trial.attempt) {
      // It has no answer, because it needs none.
      Object.assign(place, { cases: [], isCounted: true });
      return this.#queue.drop(place);
    }
    if (trial.when !== one.when && await this.#tryAtCause(one)) return;
    const id = findingIdOf(trial);
    const wouldBlame = id !== undefined && id !== "no-recovery" && !one.isSuspect;
    if (harm && (wouldBlame || harm.outcome === "loses-work")) {
      const confirmed = await this.runner.confirm(run, harm, planOf([one]));
      trial = this.#trialOf(one, confirmed.run, confirmed.harm);
    }
    one.trial = trial;
    if (!trial.harm) this.#addCreations(run, [one]);
  }

  /** Threads can bring a place to its planned call before the cause. Tells whether the cause came later. */
  async #tryAtCause(one: Case): Promise<boolean> {
    const failure = { ...one.failure, nth: Infinity };
    const run = await this.runner.run(planOf([{ ...one, failure }]));
    if (!run.forced.some((forced) => forced.failure === failure)) return false;
    one.failure = failure;
    await this.#judgeAlone(one, run, harmIn(run, this.control));
    return true;
  }

  #trialOf({ failure, when, seen }: Case, run: Run, harm: Harm | undefined): Trial {
    // A run that differs from the controls may reach the place with no cause to refuse it.
    const lacksCause = when === "now" &&
      !run.forced.some((forced) => forced.failure === failure && forced.cause);
    const trial = trialOf({ run, base: seen.run, control: this.control }, failure, when, harm);
    return lacksCause && trial.outcome !== "recovers" ? { ...trial, when: "more-load" } : trial;
  }

  /** Recovery code makes pools too, and only a forced run shows where. */
  #addCreations(run: Run, reached: readonly Case[]): void {
    const known = [...this.places, ...this.recoveryMakers];
    const seen = seenIn(run).flatMap((one) => {
      const { call, stack } = one.sighting;
      const cause = call === "create-pool" && !known.some((place) => place.has(stack)) &&
        reached.find(({ failure: { place, code } }) =>
          run.responsesAt(place, code).some(({ steps }) =>
            steps.some((step) => step.stack === stack)
          )
        );
      return cause ? [{ ...one, base: planOf([cause]) }] : [];
    });
    const before = this.recoveryMakers.length;
    this.recoveryMakers.push(...placesOf(seen, []));
    // Each takes a run of its own, and can give no more than a caution.
    const added = this.recoveryMakers.slice(before, MAX_MAKERS);
    this.places.push(...added);
    this.#queue.add(added);
  }
}
