import { ScenarioRunner } from "../worker/runner.ts";
import type { Source } from "./source.ts";

/** Provides a runner for each source. A runner can be started early, to hide its start-up time. */
export class Runners implements AsyncDisposable {
  readonly #early = new Map<Source, ScenarioRunner>();

  readonly #stopping: Promise<void>[] = [];

  constructor(private readonly validate: boolean) {}

  startEarly(source: Source, signal: AbortSignal): void {
    const runner = this.acquire(source);
    // The error can be ignored here, because the runner's next user gets it from the same call.
    runner.listDevices(signal).catch(() => {});
    this.#early.set(source, runner);
  }

  /** Returns a runner, which the caller must dispose of or `release`. */
  acquire(source: Source): ScenarioRunner {
    const early = this.#early.get(source);
    this.#early.delete(source);
    return early ?? new ScenarioRunner(source.launch, this.validate);
  }

  /** Stops a runner in the background, so that reports can be written while its process exits. */
  release(runner: ScenarioRunner): void {
    this.#stopping.push(runner[Symbol.asyncDispose]());
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const runner of this.#early.values()) this.release(runner);
    await Promise.all(this.#stopping);
  }
}
