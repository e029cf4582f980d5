import type { Finding } from "../format/result.ts";
import type { PoolSpec, Scenario } from "../scenario/types.ts";
import type { Launch } from "../system/launch.ts";
import { DriverError } from "../text/errors.ts";
import { type Attempt, attempt, type RunResult } from "./attempt.ts";
import { confirmedAttempt } from "./blame/confirm.ts";
import type { DeviceList } from "./jobs.ts";
import {
  expectsCallbackFindings,
  skippedWithoutCallbacks,
  withUncheckedExpectation,
} from "./passes/needs_callbacks.ts";
import { Passes } from "./passes/passes.ts";
import type { Limits } from "./process/process.ts";
import { SharedWorker } from "./process/shared_worker.ts";

export const SURVEY_LIMITS: Limits = { timeoutMs: 60_000, memoryBytes: Infinity };

/** What `check` has worked out about a scenario beforehand. */
export interface Foreknown {
  findings?: Finding[];
  /** For each pool that is much too large, the pool that it needs. */
  neededPools?: PoolSpec[];
}

/** A scenario that has had its measured run. */
export interface MeasuredRun {
  result: RunResult;
  /** Makes the other passes in a worker of the same launch, and gives the whole result. */
  finishIn(worker: SharedWorker): Promise<RunResult>;
}

/** Runs scenarios on the devices of one launch: the measured run, and then the passes that would disturb it. */
export class ScenarioRunner implements AsyncDisposable {
  readonly #worker: SharedWorker;
  #survey: Promise<DeviceList> | undefined;

  constructor(readonly launch: Launch, readonly validate = false) {
    this.#worker = new SharedWorker(launch);
  }

  /** Lists the devices. There is at least one. */
  survey(signal?: AbortSignal): Promise<DeviceList> {
    return this.#survey ??= this.#listDevices(signal);
  }

  async #listDevices(signal?: AbortSignal): Promise<DeviceList> {
    const input = { validate: this.validate };
    const answer = await this.#worker.ask("survey", input, { ...SURVEY_LIMITS, signal });
    if (answer.failure) {
      const { cause, how, printed } = answer.failure;
      const fate = cause === "crashed" ? `died (${how})` : "hung";
      const said = printed ? `. It said: ${printed.split("\n").at(-1)}` : "";
      throw new DriverError(`the Vulkan loader or a driver ${fate} while listing devices${said}`);
    }
    if (answer.output.devices.length > 0) return answer.output;
    throw new DriverError("no Vulkan device was found. Install your GPU's Vulkan driver");
  }

  async run(
    scenario: Scenario,
    device: number,
    limits: Limits,
    foreknown: Foreknown = {},
  ): Promise<RunResult> {
    return await this.finish(await this.measure(scenario, device, limits, foreknown));
  }

  /** A measured run after this needs a new process, so it is best to finish them all at the end. */
  finish(measured: MeasuredRun): Promise<RunResult> {
    return measured.finishIn(this.#worker);
  }

  async measure(
    scenario: Scenario,
    device: number,
    limits: Limits,
    foreknown: Foreknown = {},
  ): Promise<MeasuredRun> {
    const job = { scenario, device, validate: this.validate };
    const limitsLeft = countdown(limits);
    const early = expectsCallbackFindings(scenario)
      ? await new Passes(this.#worker, job, limitsLeft).trackMemory(true)
      : undefined;
    if (this.#worker.hasRunPasses) await this.#worker.discard();

    const known = [...foreknown.findings ?? [], ...early?.findings ?? []];
    const measured = await confirmedAttempt(this.#worker, { ...job, known }, limitsLeft);
    // The shim gives nothing back, so the passes of other scenarios would find no room for a pool.
    if (measured.result.findings.some(({ id }) => id === "lab-limit")) await this.#worker.discard();
    const left = limitsLeft();
    const result = withUncheckedExpectation(
      { ...measured.result, callbackPass: early?.examined },
      scenario,
    );
    return {
      result,
      finishIn: async (worker) => {
        const passes = new Passes(worker, job, countdown(left));
        const whole = await passes.complete({ ...measured, result }, foreknown.neededPools ?? []);
        return skippedWithoutCallbacks(whole, scenario);
      },
    };
  }

  /**
   * Only the measured run, for a caller that wants to know which pools fail. It has a process to itself,
   * because a driver may give a pool the larger buffer that an earlier one left in its cache.
   */
  async trial(scenario: Scenario, device: number, limits: Limits): Promise<Attempt> {
    await using worker = new SharedWorker(this.launch);
    return await attempt(worker, { scenario, device, validate: this.validate, known: [] }, limits);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    // A survey that was started early may never have been waited for.
    await this.#survey?.catch(() => {});
    await this.#worker.discard();
  }
}

/** All that is done for one scenario shares its time limit. */
function countdown(limits: Limits): () => Limits {
  const started = performance.now() - (limits.spentMs ?? 0);
  return () => ({ ...limits, spentMs: performance.now() - started });
}
