// Makes a sweep's runs, tells of its progress, and repeats a run to confirm its harm.

import { Control } from "./control.ts";
import { type Confirmed, type Harm, harmIn } from "./harm.ts";
import { CONTROL, type Plan } from "./old_plan.ts";
import { Run, type Watcher } from "./run.ts";
import { gotItsSets } from "./trial.ts";

const CONTROL_RUNS = 2;

export interface Progress {
  /** The runs that are known to be needed, with those that are done. */
  planned: number;
  /** It is not known until the controls have run. */
  secondsLeft: number | undefined;
}

export interface RunnerOptions {
  signal: AbortSignal;
  seconds?: number;
  maxRuns: number;
  /** Throws if the first run shows nothing to judge. */
  onFirstRun(run: Run): void;
  onRun(number: number, progress: Progress): void;
}

export class Stopped extends Error {}

export class Runner {
  readonly control = new Control();
  runs = 0;
  /** Some harm did not come again when its run was repeated. */
  sawNoise = false;
  /** In some run the program recovered by giving sets back, which only --validate can judge. */
  sawRelease = false;
  #seconds = 0;

  /** `waiting` counts the runs that are planned and have not begun. */
  constructor(
    private readonly watch: Watcher,
    private readonly options: RunnerOptions,
    private readonly waiting: () => number,
  ) {}

  get runsLeft(): number {
    return Math.max(0, this.options.maxRuns - this.runs);
  }

  /** `begun` is 1 while a run is being made. */
  progress(begun = 0): Progress {
    const left = Math.max(begun, Math.min(begun + this.waiting(), this.runsLeft));
    const secondsLeft = this.runs < CONTROL_RUNS ? undefined : left * this.#seconds / this.runs;
    return { planned: this.runs + left, secondsLeft };
  }

  async runControls(count = CONTROL_RUNS): Promise<void> {
    const { control } = this;
    while (control.runs.length < count && !control.failed) control.add(await this.run(CONTROL));
  }

  /** Throws `Stopped` at Ctrl-C. */
  async run(plan: Plan): Promise<Run> {
    const { control, options } = this;
    options.onRun(this.runs + 1, this.progress(1));
    // A program that ends by itself is given the time to show whether it hangs.
    const limit = this.runs < CONTROL_RUNS || control.wasCut
      ? options.seconds
      : control.hangSeconds;
    const run = await Run.of(plan, this.watch, limit);
    if (this.runs === 0) options.onFirstRun(run);
    if (options.signal.aborted) {
      if (this.runs === 0) control.add(run);
      throw new Stopped();
    }
    this.runs++;
    this.#seconds += run.seconds;
    this.sawRelease ||= run.processes.some(({ process }) => process.hasUncheckedRelease);
    return run;
  }

  /** Runs the same plan again. For a shortfall, one more control must agree too. */
  async confirm(run: Run, harm: Harm, plan = run.plan): Promise<Confirmed> {
    const { control } = this;
    const isShort = harm.outcome === "loses-work";
    if (isShort) await this.runControls(CONTROL_RUNS + 1);
    if (isShort && !control.isRepeatable) return { run, harm: undefined };
    const again = await this.run(plan);
    const repeated = harmIn(again, control);
    const isAlike = isShort === (repeated?.outcome === "loses-work") &&
      (!isShort || await this.#isSteadyLoss(run, again));
    if (repeated && isAlike) return { run, harm };
    this.sawNoise = true;
    return { run: repeated ? run : again, harm: undefined };
  }

  /**
   * How much work is dropped may depend on threads. So unequal shortfalls count too, if all runs have
   * as many frames, each went without sets, and one more control and forced run bear them out.
   */
  async #isSteadyLoss(first: Run, second: Run): Promise<boolean> {
    const { control } = this;
    if (control.shortfallOf(first) === control.shortfallOf(second)) return true;
    const dropsWork = (run: Run): boolean =>
      (control.shortfallOf(run) ?? 0) > 0 && !gotItsSets(run.responses, run, control) &&
      control.runs.every(({ frames }) => frames === run.frames);
    if (!dropsWork(first) || !dropsWork(second)) return false;
    await this.runControls(control.runs.length + 1);
    return control.isRepeatable && dropsWork(await this.run(second.plan));
  }
}
