import { endingText } from "../../base/system/exit_status.ts";
import type { Launch } from "../../base/system/launch.ts";
import { DriverError } from "../../base/text/errors.ts";
import { isOverrun } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { ThreadsResult } from "../../model/format/threads.ts";
import type { PoolSpec, Scenario } from "../../model/scenario/types.ts";
import { withThreads } from "../../model/scenario/walk.ts";
import { VALIDATION_LAYER } from "../vulkan/validation.ts";
import { confirmedRun, unsuspiciousRun } from "./blame/confirm.ts";
import { DeviceHistory } from "./device_history.ts";
import type { DeviceList, RunJob, ScenarioWorker } from "./jobs.ts";
import { hitLabLimit, judged, observe, type ObservedRun, type RunResult } from "./observe.ts";
import { type Enforcements, expectsSilentGrowth } from "./passes/growth_causes.ts";
import {
  expectsCallbackFindings,
  skippedWithoutCallbacks,
  withUncheckedExpectation,
} from "./passes/needs_callbacks.ts";
import { Passes, type PassSelection } from "./passes/passes.ts";
import type { Limits } from "./process/process.ts";
import { SharedWorker } from "./process/shared_worker.ts";
import { type Effort, FULL_EFFORT } from "./threads/effort.ts";
import { withCopies, withoutSpeedup } from "./threads/pass.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);

export const ENUMERATION_LIMITS: Limits = { timeoutMs: 60_000, memoryBytes: Infinity };

/** What `check` has determined about a scenario in advance. */
export interface CheckAdvice {
  findings?: Finding[];
  /** A right-sized replacement for each pool that is much too large. */
  neededPools?: PoolSpec[];
}

export interface MeasureOptions {
  advice?: CheckAdvice;
  /** Makes the result that of a fresh process, whatever the worker has run before. */
  isolated?: boolean;
}

/** A scenario whose measured run is done, and whose other passes are still to run. */
export interface MeasuredRun {
  result: RunResult;
  /** Runs the untimed passes in a worker of the same launch, and returns the complete result. */
  finishIn(worker: ScenarioWorker, passes?: PassSelection): Promise<RunResult>;
  /** Present if the scenario has `threads`. Runs a copy on each thread, and adds to the result. */
  runCopiesIn?(worker: ScenarioWorker, complete: RunResult, effort: Effort): Promise<RunResult>;
}

/**
 * Runs scenarios on the devices of one launch: first the measured run, and then the passes that
 * would have disturbed its measurements.
 */
export class ScenarioRunner implements AsyncDisposable {
  readonly #worker: ScenarioWorker;
  readonly #history = new DeviceHistory();
  /** By device, the results of the limit tests, which hold for every scenario. */
  readonly #enforcements = new Map<number, Enforcements>();
  #devices: Promise<DeviceList> | undefined;

  constructor(readonly launch: Launch, readonly validate = false) {
    this.#worker = newWorker(launch);
  }

  /** Lists the devices, and throws if there is none. */
  listDevices(signal?: AbortSignal): Promise<DeviceList> {
    return this.#devices ??= this.#enumerateDevices(signal);
  }

  async #enumerateDevices(signal?: AbortSignal): Promise<DeviceList> {
    const input = { validate: this.validate };
    const reply = await this.#worker.ask("listDevices", input, { ...ENUMERATION_LIMITS, signal });
    if (reply.failure) {
      const { cause, status, printed } = reply.failure;
      const outcome = cause === "crashed" ? `died (${endingText(status)})` : "hung";
      const output = printed ? `. Its last output was: ${printed.split("\n").at(-1)}` : "";
      throw new DriverError(
        `the Vulkan loader or a driver ${outcome} while listing devices${output}`,
      );
    }
    if (reply.output.devices.length > 0) return reply.output;
    throw new DriverError("no Vulkan device was found. Install your GPU's Vulkan driver");
  }

  async run(
    scenario: Scenario,
    device: number,
    limits: Limits,
    advice: CheckAdvice = {},
  ): Promise<RunResult> {
    const measured = await this.measure(scenario, device, limits, { advice });
    return await this.runCopies(measured, await this.finish(measured));
  }

  /**
   * Runs the last pass of a scenario with `threads`. It is timed, so the machine should be idle.
   */
  async runCopies(
    measured: MeasuredRun,
    complete: RunResult,
    effort = FULL_EFFORT,
  ): Promise<RunResult> {
    return await measured.runCopiesIn?.(this.#worker, complete, effort) ?? complete;
  }

  /**
   * Runs the untimed passes. The next measured run then needs a new process, so it is fastest to
   * measure every scenario before finishing any.
   */
  finish(measured: MeasuredRun, passes?: PassSelection): Promise<RunResult> {
    return measured.finishIn(this.#worker, passes);
  }

  /** Makes the measured run: the run that is timed, and whose call counts are reported. */
  async measure(
    scenario: Scenario,
    device: number,
    limits: Limits,
    { advice = {}, isolated = false }: MeasureOptions = {},
  ): Promise<MeasuredRun> {
    const { threads } = scenario;
    const job = { scenario: withThreads(scenario, 1), device, validate: this.validate };
    let limitsLeft = countdown(limits);
    const callbackPass = expectsCallbackFindings(scenario)
      ? await new Passes(this.#worker, job, limitsLeft).trackMemory()
      : undefined;
    const known = this.#enforcements.getOrInsert(device, {});
    const explained = (
      run: ObservedRun,
      worker: ScenarioWorker,
      left: () => Limits,
    ): Promise<ObservedRun> => new Passes(worker, job, left).explainExcesses(run, known);
    const enforcements = expectsSilentGrowth(scenario) ? known : undefined;
    if (enforcements) {
      // Only a run shows which limits are exceeded. It does not count towards the time limit.
      const rehearsal = await observe(this.#worker, { ...job, priorFindings: [] }, limitsLeft());
      await explained(rehearsal, this.#worker, countdown(limits));
      await this.#worker.discard();
      limitsLeft = countdown(limits);
    }
    // The passes call other `Device` implementations, after which V8's code for the calls is
    // slower.
    if (
      this.#worker.hasRun(
        "trackMemory",
        "probe",
        "drain",
        "testLimits",
        "fillDescriptors",
        "poolCosts",
        "threads",
      )
    ) {
      await this.#worker.discard();
    }

    const priorFindings = [...advice.findings ?? [], ...callbackPass?.findings ?? []];
    const runJob = { ...job, priorFindings, enforcements };
    const before = limitsLeft();
    const tried = isolated ? await this.#tryInUsedProcess(runJob, before) : undefined;
    // An attempt that was thrown away does not count towards the time limit.
    if (tried === undefined) limitsLeft = countdown(before);
    const run = tried ?? await confirmedRun(this.#worker, runJob, limitsLeft);
    if (isolated) this.#history.record(device, scenario, run.observed);
    else this.#history.forget();
    // drm-shim never reclaims memory, so this process could not create pools for other scenarios.
    if (hitLabLimit(run)) await this.#worker.discard();
    const observed = { ...run.observed, callbackPass: callbackPass?.examined };
    let measured = { ...run, observed: withUncheckedExpectation(observed, scenario) };
    // Most runs of a scan get no later passes, but each needs its findings.
    if (isolated) measured = await explained(measured, this.#worker, limitsLeft);
    let left = limitsLeft();
    return {
      result: judged(measured),
      finishIn: async (worker, passes) => {
        const limitsLeft = countdown(left);
        const complete = await new Passes(worker, job, limitsLeft).complete(
          await explained(measured, worker, limitsLeft),
          advice.neededPools ?? [],
          passes,
        );
        left = limitsLeft();
        return skippedWithoutCallbacks(judged(complete), scenario);
      },
      runCopiesIn: threads === undefined ? undefined : async (worker, complete, effort) => {
        // An overrun would corrupt the threads' heap, and the resulting crash would show nothing
        // new.
        if (
          complete.status !== "completed" || hitLabLimit(run) || complete.findings.some(isOverrun)
        ) {
          return { ...complete, threads: withoutSpeedup(threads, "not-run") };
        }
        const untimed = this.#whyUntimed(threads, complete);
        return await withCopies(complete, {
          worker,
          job: { ...job, scenario, effort: untimed ? undefined : effort },
          limitsLeft: countdown(left),
          conditions: run.circumstances,
          untimed,
        });
      },
    };
  }

  /** Returns undefined if the run must be made in a fresh process, which the next job then gets. */
  async #tryInUsedProcess(job: RunJob, limits: Limits): Promise<ObservedRun | undefined> {
    if (!this.#worker.isUsed) return undefined;
    const clearsCache = !this.#history.isClearFor(job.device, job.scenario);
    return await unsuspiciousRun(this.#worker, { ...job, clearsCache }, limits);
  }

  #whyUntimed(threads: number, { layers }: RunResult): ThreadsResult["unknown"] {
    if (this.launch.emulatedDeno) return "emulated";
    if (layers.includes(VALIDATION_LAYER)) return "validation";
    if (threads > navigator.hardwareConcurrency) return "few-cores";
  }

  /**
   * Makes only the measured run, for a caller that needs to know which pools fail. It uses a fresh
   * process, because a driver may give a pool a larger buffer that an earlier pool left in its
   * cache.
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
    // A device enumeration that was started early may still be running.
    await this.#devices?.catch(() => {});
    await this.#worker.discard();
  }
}

function newWorker(launch: Launch): ScenarioWorker {
  return new SharedWorker(ENTRY, launch, ["listDevices"]);
}

/**
 * Returns a function that tracks the time spent, because all of a scenario's passes share one
 * limit.
 */
function countdown(limits: Limits): () => Limits {
  const started = performance.now() - (limits.spentMs ?? 0);
  return () => ({ ...limits, spentMs: performance.now() - started });
}
