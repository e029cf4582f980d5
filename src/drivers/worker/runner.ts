import { endingText } from "../../base/system/exit_status.ts";
import type { Launch } from "../../base/system/launch.ts";
import { DriverError } from "../../base/text/errors.ts";
import { isOverrun } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { ThreadsResult } from "../../model/format/threads.ts";
import type { PoolSpec, Scenario } from "../../model/scenario/types.ts";
import { withThreads } from "../../model/scenario/walk.ts";
import { VALIDATION_LAYER } from "../vulkan/validation.ts";
import { confirmedRun } from "./blame/confirm.ts";
import type { DeviceList, ScenarioWorker } from "./jobs.ts";
import { judged, metLabLimit, observe, type RunResult } from "./observe.ts";
import {
  expectsCallbackFindings,
  skippedWithoutCallbacks,
  withUncheckedExpectation,
} from "./passes/needs_callbacks.ts";
import { Passes } from "./passes/passes.ts";
import type { Limits } from "./process/process.ts";
import { SharedWorker } from "./process/shared_worker.ts";
import { type Effort, FULL_EFFORT } from "./threads/effort.ts";
import { withCopies, withoutSpeedup } from "./threads/pass.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);

export const SURVEY_LIMITS: Limits = { timeoutMs: 60_000, memoryBytes: Infinity };

/** What `check` has worked out about a scenario beforehand. */
export interface CheckAdvice {
  findings?: Finding[];
  /** For each pool that is much too large, the pool that it needs. */
  neededPools?: PoolSpec[];
}

/** A scenario that has had its measured run. */
export interface MeasuredRun {
  result: RunResult;
  /** Makes the other passes in a worker of the same launch, and gives the whole result. */
  finishIn(worker: ScenarioWorker): Promise<RunResult>;
  /** Where the scenario has `threads`, this runs its copies and adds them to that result. */
  runCopiesIn?(worker: ScenarioWorker, whole: RunResult, effort: Effort): Promise<RunResult>;
}

/** Runs scenarios on the devices of one launch: the measured run, and then the passes that would disturb it. */
export class ScenarioRunner implements AsyncDisposable {
  readonly #worker: ScenarioWorker;
  #survey: Promise<DeviceList> | undefined;

  constructor(readonly launch: Launch, readonly validate = false) {
    this.#worker = newWorker(launch);
  }

  /** Lists the devices. There is at least one. */
  survey(signal?: AbortSignal): Promise<DeviceList> {
    return this.#survey ??= this.#listDevices(signal);
  }

  async #listDevices(signal?: AbortSignal): Promise<DeviceList> {
    const input = { validate: this.validate };
    const answer = await this.#worker.ask("survey", input, { ...SURVEY_LIMITS, signal });
    if (answer.failure) {
      const { cause, status, printed } = answer.failure;
      const fate = cause === "crashed" ? `died (${endingText(status)})` : "hung";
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
    advice: CheckAdvice = {},
  ): Promise<RunResult> {
    const measured = await this.measure(scenario, device, limits, advice);
    return await this.runCopies(measured, await this.finish(measured));
  }

  /** The last pass, for a scenario with `threads`. It is timed, so nothing else should be running. */
  async runCopies(
    measured: MeasuredRun,
    whole: RunResult,
    effort = FULL_EFFORT,
  ): Promise<RunResult> {
    return await measured.runCopiesIn?.(this.#worker, whole, effort) ?? whole;
  }

  /** A measured run after this needs a new process, so it is best to finish them all at the end. */
  finish(measured: MeasuredRun): Promise<RunResult> {
    return measured.finishIn(this.#worker);
  }

  async measure(
    scenario: Scenario,
    device: number,
    limits: Limits,
    advice: CheckAdvice = {},
  ): Promise<MeasuredRun> {
    const { threads } = scenario;
    const job = { scenario: withThreads(scenario, 1), device, validate: this.validate };
    const limitsLeft = countdown(limits);
    const early = expectsCallbackFindings(scenario)
      ? await new Passes(this.#worker, job, limitsLeft).trackMemory(true)
      : undefined;
    // A pass makes its calls on another kind of device, after which V8's code for them is slower.
    if (this.#worker.hasRun("trackMemory", "probe", "poolCosts", "threads")) {
      await this.#worker.discard();
    }

    const priorFindings = [...advice.findings ?? [], ...early?.findings ?? []];
    const run = await confirmedRun(this.#worker, { ...job, priorFindings }, limitsLeft);
    // The shim gives nothing back, so the passes of other scenarios would find no room for a pool.
    if (metLabLimit(run)) await this.#worker.discard();
    let left = limitsLeft();
    const observed = { ...run.observed, callbackPass: early?.examined };
    const measured = { ...run, observed: withUncheckedExpectation(observed, scenario) };
    return {
      result: judged(measured),
      finishIn: async (worker) => {
        const limitsLeft = countdown(left);
        const whole = await new Passes(worker, job, limitsLeft).complete(
          measured,
          advice.neededPools ?? [],
        );
        left = limitsLeft();
        return skippedWithoutCallbacks(judged(whole), scenario);
      },
      runCopiesIn: threads === undefined ? undefined : async (worker, whole, effort) => {
        // A driver that overruns would corrupt the copies' heap, and their crash would tell nothing new.
        if (whole.status !== "completed" || metLabLimit(run) || whole.findings.some(isOverrun)) {
          return { ...whole, threads: withoutSpeedup(threads, "not-run") };
        }
        const untimed = this.#whyUntimed(threads, whole);
        return await withCopies(whole, {
          worker,
          job: { ...job, scenario, effort: untimed ? undefined : effort },
          limitsLeft: countdown(left),
          conditions: run.circumstances,
          untimed,
        });
      },
    };
  }

  #whyUntimed(threads: number, { layers }: RunResult): ThreadsResult["unknown"] {
    if (this.launch.emulatedDeno) return "emulated";
    if (layers.includes(VALIDATION_LAYER)) return "validation";
    if (threads > navigator.hardwareConcurrency) return "few-cores";
  }

  /**
   * Only the measured run, for a caller that wants to know which pools fail. It has a process to itself,
   * because a driver may give a pool the larger buffer that an earlier one left in its cache.
   */
  async trial(
    scenario: Scenario,
    device: number,
    limits: Limits,
  ): Promise<{ result: RunResult; failedPools: string[] }> {
    await using worker = newWorker(this.launch);
    const job = {
      scenario: withThreads(scenario, 1),
      device,
      validate: this.validate,
      priorFindings: [],
    };
    const run = await observe(worker, job, limits);
    return { result: judged(run), failedPools: run.failedPools };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    // A survey that was started early may never have been waited for.
    await this.#survey?.catch(() => {});
    await this.#worker.discard();
  }
}

function newWorker(launch: Launch): ScenarioWorker {
  return new SharedWorker(ENTRY, launch, ["survey"]);
}

/** All that is done for one scenario shares its time limit. */
function countdown(limits: Limits): () => Limits {
  const started = performance.now() - (limits.spentMs ?? 0);
  return () => ({ ...limits, spentMs: performance.now() - started });
}
