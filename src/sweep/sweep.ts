// Runs the program with nothing refused, then strictly, and then with each planned failure.

import { WHENS } from "../format/sweep.ts";
import { Control } from "./control.ts";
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
import { CONTROL, type Plan, planText } from "./plan.ts";
import { Run, type Watcher } from "./run.ts";
import { findingIdOf, gotItsSets, provesNothing, type Trial, trialOf } from "./trial.ts";
import { addTrials } from "./whole_run.ts";

const CONTROL_RUNS = 2;
const MAX_MISSES = 2;

export interface SweepOptions {
  signal: AbortSignal;
  seconds?: number;
  maxRuns: number;
  /** Throws if the first run shows nothing to judge. */
  onFirstRun(run: Run): void;
  onPlan(places: number, runs: number, secondsLeft: number): void;
  onRun(number: number, runs: number, secondsLeft: number | undefined): void;
}

class Stopped extends Error {}

export class Sweep {
  readonly control = new Control();
  readonly wholeRuns: Confirmed[] = [];
  places: Place[] = [];
  runs = 0;
  stoppedBy: "signal" | "limit" | undefined;
  /** Some harm did not come again when its run was repeated. */
  sawNoise = false;
  /** In some run the program recovered by giving sets back, which only --validate can judge. */
  sawRelease = false;
  /** A run that failed before it came to any forced failure. */
  failedEarly: Run | undefined;
  /** Places that make pools only in recovery code, of which a few were tried for all. */
  untriedMakers = 0;
  /** Each is the cases of one run. */
  #queue: Case[][] = [];
  #wholePlans: Plan[] = [];
  #seconds = 0;
  readonly #recoveryMakers: Place[] = [];

  constructor(private readonly watch: Watcher, private readonly options: SweepOptions) {}

  async run(): Promise<this> {
    try {
      await this.#runAll();
    } catch (error) {
      if (!(error instanceof Stopped)) throw error;
    }
    for (const whole of this.wholeRuns) addTrials(whole, this.places, this.control);
    return this;
  }

  async #runAll(): Promise<void> {
    const { control } = this;
    while (control.runs.length < CONTROL_RUNS && !control.failed) await this.#runControl();
    if (control.failed) return;
    const seen = control.runs.flatMap(seenIn);
    this.#plan(seen);
    const causes = this.places.flatMap(({ cases }) => cases.map(({ failure }) => failure.cause));
    // With no cause to refuse, the strict run would be one more control.
    if (causes.some(Boolean)) this.#wholePlans.push({ device: "strict", failures: [] });
    const mayFragment = seen.some(({ sighting: { kinds } }) =>
      kinds.values().some((one) => one.wasExposed || (one.wasOver && one.canFree))
    );
    if (mayFragment) this.#wholePlans.push({ device: "no-reuse", failures: [] });
    this.options.onPlan(this.places.length, this.#planned, this.#secondsLeft);

    while (this.#wholePlans.length > 0) {
      seen.push(...await this.#runWhole());
      this.#plan(seen);
    }
    while (this.#queue.length > 0) {
      if (this.runs >= this.options.maxRuns) return void (this.stoppedBy = "limit");
      await this.#try(this.#queue[0]!);
      this.#queue.sort(byUrgency);
    }
  }

  /** Gives what the run adds to the plan. */
  async #runWhole(): Promise<Seen[]> {
    const first = await this.#run(this.#wholePlans[0]!, () => this.#wholePlans.shift());
    const harm = harmIn(first, this.control);
    const whole: Confirmed = { run: first, harm: undefined };
    this.wholeRuns.push(whole);
    if (harm === undefined) return seenIn(first);
    Object.assign(whole, await this.#confirm(first, harm));
    // A harmed run is no base for other failures, but each of its refusals needs a place.
    return seenIn(whole.run).filter(({ sighting: { refusals, stack } }) =>
      refusals > 0 && !this.places.some((place) => place.has(stack))
    );
  }

  get #planned(): number {
    const left = this.#wholePlans.length + this.#queue.length;
    return Math.max(CONTROL_RUNS, this.runs, Math.min(this.runs + left, this.options.maxRuns));
  }

  get #secondsLeft(): number {
    return Math.max(1, this.#planned - this.runs) * this.#seconds / this.runs;
  }

  #plan(seen: readonly Seen[]): void {
    this.places = placesOf(seen, this.control.runs);
    this.#queue = batchesOf(this.places).sort(byUrgency);
  }

  /** `onStart` takes the run off its list, once it has been counted among those that are left. */
  async #run(plan: Plan, onStart?: () => void): Promise<Run> {
    const { control, options: { signal, seconds = Infinity, onRun } } = this;
    const total = Math.max(this.#planned, this.runs + 1);
    onRun(this.runs + 1, total, this.runs < CONTROL_RUNS ? undefined : this.#secondsLeft);
    onStart?.();
    const limit = this.runs < CONTROL_RUNS || control.wasCut ? seconds : control.hangSeconds;
    const run = await Run.of(plan, this.watch, limit);
    if (this.runs === 0) this.options.onFirstRun(run);
    if (signal.aborted) {
      this.stoppedBy = "signal";
      if (this.runs === 0) control.add(run);
      throw new Stopped();
    }
    this.runs++;
    this.sawRelease ||= run.processes.some(({ process }) => process.recoveryByRelease.isSeen);
    this.#seconds += run.seconds;
    return run;
  }

  async #runControl(): Promise<void> {
    this.control.add(await this.#run(CONTROL));
  }

  /** Runs the same plan again. A shortfall must come out the same, and so must one more control. */
  async #confirm(run: Run, harm: Harm, plan = run.plan): Promise<Confirmed> {
    const { control } = this;
    const isShort = harm.outcome === "loses-work";
    if (isShort && control.runs.length === CONTROL_RUNS) await this.#runControl();
    if (isShort && !control.isRepeatable) return { run, harm: undefined };
    const again = await this.#run(plan);
    const repeated = harmIn(again, control);
    const isShortAgain = repeated?.outcome === "loses-work";
    if (repeated && isShort === isShortAgain) {
      if (!isShort || control.shortfallOf(again) === control.shortfallOf(run)) return { run, harm };
    }
    this.sawNoise = true;
    return { run: repeated ? run : again, harm: undefined };
  }

  async #try(batch: Case[]): Promise<void> {
    const { control } = this;
    const run = await this.#run(planOf(batch), () => this.#queue.shift());
    const reached = [
      ...new Set(
        run.forced.flatMap(({ failure }) => batch.filter((one) => one.failure === failure)),
      ),
    ];
    const harm = reached.length > 0 ? harmIn(run, control) : undefined;
    if (reached.length === 0 && failureIn(run, control)) this.failedEarly ??= run;
    const missed = batch.filter((one) => !reached.includes(one));
    // One failure can keep a run from reaching another, which a further run makes up for.
    const isExcused = harm || (reached.length > 0 && control.isRepeatable);
    for (const one of isExcused ? [] : missed) {
      one.misses++;
      one.failure.nth = Math.ceil(one.failure.nth / 4);
    }
    const left = missed.filter(({ misses }) => misses < MAX_MISSES).sort((a, b) => a.room - b.room);
    // If each of them is to end a run of its own, the fullest pools must come before the limit does.
    const first = harm && reached.length === 1 ? this.options.maxRuns - this.runs : left.length;
    this.#queueFirst(left.slice(0, first), left.slice(first));
    if (reached.length === 1) return await this.#judgeAlone(reached[0]!, run, harm);
    if (harm) return this.#split(reached, run);
    const trials = new Map(reached.map((one) => [one, this.#trialOf(one, run, undefined)]));
    // More work in one recovery can hide less in another.
    const unsure = control.shortfallOf(run)
      ? reached.filter((one) => trials.get(one)!.outcome === "unknown")
      : [];
    this.#queueFirst(...unsure.length < reached.length ? [unsure] : halves(unsure));
    for (const [one, trial] of trials) if (!unsure.includes(one)) one.trial = trial;
    this.#addCreations(run, reached);
  }

  #queueFirst(...batches: Case[][]): void {
    this.#queue.unshift(...batches.filter(({ length }) => length > 0));
  }

  #split(reached: Case[], run: Run): void {
    const suspects = reached[0]!.place.call === "create-pool"
      ? reached.slice(-1)
      : reached.filter(({ failure: { place, code } }) =>
        !gotItsSets(run.responsesAt(place, code), run, this.control)
      );
    if (suspects.length === 1) suspects[0]!.isSuspect = true;
    const others = reached.filter((one) => !suspects.includes(one));
    this.#queueFirst(...suspects.length * others.length > 0 ? [suspects, others] : halves(reached));
  }

  async #judgeAlone(one: Case, run: Run, harm: Harm | undefined): Promise<void> {
    const { place, failure } = one;
    const { control } = this;
    if (harm && provesNothing(harm, control, run.responsesAt(place.id, failure.code))) {
      harm = undefined;
    }
    let trial = this.#trialOf(one, run, harm);
    if (place.mayCount && trial.outcome !== "recovers" && !trial.attempt) {
      // It has no answer, because it needs none.
      Object.assign(place, { cases: [], isCounted: true });
      this.#queue = this.#queue.map((batch) => batch.filter((other) => other.place !== place))
        .filter(({ length }) => length > 0);
      return;
    }
    const id = findingIdOf(trial);
    const wouldBlame = id !== undefined && id !== "no-recovery" && !one.isSuspect;
    if (harm && (wouldBlame || harm.outcome === "loses-work")) {
      const confirmed = await this.#confirm(run, harm, planOf([one]));
      trial = this.#trialOf(one, confirmed.run, confirmed.harm);
    }
    one.trial = trial;
    if (!trial.harm) this.#addCreations(run, [one]);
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
    const isNew = ({ sighting: { call, stack } }: Seen): boolean =>
      call === "create-pool" &&
      ![...this.places, ...this.#recoveryMakers].some((place) => place.has(stack));
    const seen = seenIn(run).filter(isNew).flatMap((one) => {
      const cause = reached.find(({ failure: { place, code } }) =>
        run.responsesAt(place, code).some(({ steps }) =>
          steps.some(({ stack }) => stack === one.sighting.stack)
        )
      );
      return cause ? [{ ...one, base: planOf([cause]) }] : [];
    });
    const found = placesOf(seen, []);
    // Each takes a run of its own, and can give no more than a caution.
    const places = found.slice(0, Math.max(0, MAX_MAKERS - this.#recoveryMakers.length));
    this.#recoveryMakers.push(...found);
    this.untriedMakers += found.length - places.length;
    this.places.push(...places);
    this.#queue.push(...batchesOf(places));
  }
}

/** A place gets one code in a run, and one run has all the places that are as likely to meet it. */
function batchesOf(places: readonly Place[]): Case[][] {
  const keyOf = ({ seen, failure, when }: Case): string =>
    `${planText(seen.base)} ${failure.code} ${when}`;
  return [...Map.groupBy(places.flatMap(({ cases }) => cases), keyOf).values()];
}

function byUrgency(a: Case[], b: Case[]): number {
  return WHENS.indexOf(a[0]!.when) - WHENS.indexOf(b[0]!.when);
}

function halves(cases: Case[]): Case[][] {
  return [cases.slice(0, cases.length >> 1), cases.slice(cases.length >> 1)];
}
