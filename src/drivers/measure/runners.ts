import { ScenarioRunner } from "../worker/runner.ts";
import type { Source } from "./source.ts";

/** Gives a runner for each source. One may have been started before it is needed. */
export class Runners implements AsyncDisposable {
  readonly #early = new Map<Source, ScenarioRunner>();

  readonly #stopping: Promise<void>[] = [];

  constructor(private readonly validate: boolean) {}

  startEarly(source: Source, signal: AbortSignal): void {
    const runner = this.take(source);
    // Whoever takes the runner asks again, and gets the error then.
    runner.survey(signal).catch(() => {});
    this.#early.set(source, runner);
  }

  /** The caller must dispose of it, or `release` it. */
  take(source: Source): ScenarioRunner {
    const early = this.#early.get(source);
    this.#early.delete(source);
    return early ?? new ScenarioRunner(source.launch, this.validate);
  }

  /** A process takes a while to end, in which the reports can be written. */
  release(runner: ScenarioRunner): void {
    this.#stopping.push(runner[Symbol.asyncDispose]());
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const runner of this.#early.values()) this.release(runner);
    await Promise.all(this.#stopping);
  }
}
