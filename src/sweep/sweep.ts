// Runs the program with nothing refused, then strictly, and then with each planned failure.

import { WHENS } from "../format/sweep.ts";
import { Control } from "./control.ts";
import { type Harm, harmIn } from "./harm.ts";
import { type Case, type Place, placesOf, type Seen, seenIn } from "./places.ts";
import { CONTROL, type Plan, planText } from "./plan.ts";
import type { Response } from "./responses.ts";
import { Run, type Watcher } from "./run.ts";
import { findingIdOf, gotItsSets, isGraver, type Trial, trialOf } from "./trial.ts";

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

/** A run with no forced failure, and the harm that came twice in it. */
interface WholeRun {
  run: Run;
  harm: Harm | undefined;
}

class Stopped extends Error {}

export class Sweep {
  readonly control = new Control();
  readonly wholeRuns: WholeRun[] = [];
  places: Place[] = [];
  runs = 0;
  stoppedBy: "signal" | "limit" | undefined;
  /** Some harm did not come again when its run was repeated. */
  sawNoise = false;
  /** In some run the program recovered by giving sets back, which only --validate can judge. */
  sawRelease = false;
  /** Each is the cases of one run. */
  #queue: Case[][] = [];
  #wholePlans: Plan[] = [];
  #seconds = 0;

  constructor(private readonly watch: Watcher, private readonly options: SweepOptions) {}

  async run(): Promise<this> {
    try {
      await this.#runAll();
    } catch (error) {
      if (!(error instanceof Stopped)) throw error;
    }
    for (const whole of this.wholeRuns) this.#judgeWhole(whole);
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
      kinds.values().some((one) => one.wasExposed)
    );
    if (mayFragment) this.#wholePlans.push({ device: "no-reuse", failures: [] });
    this.options.onPlan(this.places.length, this.#planned, this.#secondsLeft);

    for (let plan; (plan = this.#wholePlans[0]);) {
      const first = await this.#run(plan, () => this.#wholePlans.shift());
      const harm = harmIn(first, control);
      const whole = { run: first, harm: undefined };
      this.wholeRuns.push(whole);
      if (harm) Object.assign(whole, await this.#confirm(first, harm));
      // Only an unharmed run is a base on which the work can be counted.
      seen.push(
        ...seenIn(whole.run).filter(({ sighting }) =>
          !harm || this.#isNewRefusal(whole.run, sighting.stack)
        ),
      );
      this.#plan(seen);
    }
    while (this.#queue.length > 0) {
      if (this.runs >= this.options.maxRuns) return void (this.stoppedBy = "limit");
      await this.#try(this.#queue[0]!);
      this.#queue.sort(byUrgency);
    }
  }

  #isNewRefusal(run: Run, stack: Seen["sighting"]["stack"]): boolean {
    return run.responses.some(({ refusal }) => refusal.first.stack === stack) &&
      !this.places.some((place) => place.has(stack));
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
    const limit = this.runs < CONTROL_RUNS || control.wasCut
      ? seconds
      : Math.min(seconds, control.hangSeconds);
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
  async #confirm(run: Run, harm: Harm, plan = run.plan): Promise<WholeRun> {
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
    const missed = batch.filter((one) => !reached.includes(one));
    // One failure can keep a run from reaching another, which a further run makes up for.
    const isExcused = harm || (reached.length > 0 && control.isRepeatable);
    for (const one of isExcused ? [] : missed) {
      one.misses++;
      one.failure.nth = Math.ceil(one.failure.nth / 4);
    }
    this.#queueFirst(missed.filter(({ misses }) => misses < MAX_MISSES));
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
        !gotItsSets(run.responsesAt(place, code), this.control)
      );
    if (suspects.length === 1) suspects[0]!.isSuspect = true;
    const others = reached.filter((one) => !suspects.includes(one));
    this.#queueFirst(...suspects.length * others.length > 0 ? [suspects, others] : halves(reached));
  }

  async #judgeAlone(one: Case, run: Run, harm: Harm | undefined): Promise<void> {
    const { place, failure } = one;
    if (harm && this.#provesNothing(harm, place, run.responsesAt(place.id, failure.code))) {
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

  /** A program that takes sets ahead of need writes fewer of them when it gets fewer, and loses nothing. */
  #provesNothing({ outcome }: Harm, place: Place, responses: readonly Response[]): boolean {
    return outcome === "loses-work" && this.control.measure === "writes" &&
      (place.takesAhead || responses.some(({ tookPart }) => tookPart));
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
      call === "create-pool" && !this.places.some((place) => place.has(stack));
    const seen = seenIn(run).filter(isNew).flatMap((one) => {
      const cause = reached.find(({ failure: { place, code } }) =>
        run.responsesAt(place, code).some(({ steps }) =>
          steps.some(({ stack }) => stack === one.sighting.stack)
        )
      );
      return cause ? [{ ...one, base: planOf([cause]) }] : [];
    });
    const places = placesOf(seen, []);
    this.places.push(...places);
    this.#queue.push(...batchesOf(places));
  }

  /** Puts what a whole run showed down to the places that it refused. */
  #judgeWhole({ run, harm }: WholeRun): void {
    const refused = this.places.flatMap((place) => {
      const own = run.responses.filter(({ refusal }) => place.has(refusal.first.stack));
      return Array.from(
        Map.groupBy(own, ({ refusal }) => refusal.first.code),
        ([code, responses]) => ({
          responses,
          one: place.cases.find(({ failure }) => failure.code === code) ??
            place.add(code, { nth: 1, cause: "over", room: 0 }, place.seen[0]!),
        }),
      );
    });
    const candidates = refused.filter(({ one, responses }) =>
      harm && !this.#provesNothing(harm, one.place, responses)
    );
    const latest = ({ responses }: typeof refused[number]): number =>
      responses.at(-1)!.refusal.since;
    const blamed = [
      candidates.filter(({ one }) => one.trial?.harm),
      candidates.filter(({ responses }) => !gotItsSets(responses, this.control)),
      candidates.length === refused.length
        ? candidates.toSorted((a, b) => latest(a) - latest(b)).slice(-1)
        : [],
    ].find(({ length }) => length > 0) ?? [];
    const context = { run, base: run, control: this.control };
    for (const entry of refused) {
      const { one } = entry;
      const trial = trialOf(context, one.failure, "now", blamed.includes(entry) ? harm : undefined);
      // Where another place is to blame, this run says little of this one.
      const isSpoiled = harm && !trial.harm && one.trial;
      const isAsGrave = trial.harm && one.trial?.run?.plan.failures.length !== 0;
      if (!isSpoiled && (isAsGrave || isGraver(trial, one.trial))) one.trial = trial;
      one.when = "now";
    }
  }
}

export function planOf(batch: readonly Case[]): Plan {
  const { device, failures } = batch[0]!.seen.base;
  return { device, failures: [...failures, ...batch.map(({ failure }) => failure)] };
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
