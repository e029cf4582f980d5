import { CallCounters } from "../engine/counters.ts";
import { byImportance } from "../format/findings.ts";
import { makeFinding } from "../format/make_finding.ts";
import type { Finding, ScenarioResult } from "../format/result.ts";
import { requiredFeatures } from "../scenario/features.ts";
import type { Scenario } from "../scenario/types.ts";
import { walkSteps } from "../scenario/walk.ts";
import { DriverError } from "../support/errors.ts";
import type { Launch } from "../support/launch.ts";
import { type Conditions, withFairBlame, withoutBlame } from "./blame.ts";
import type { CallbackPass } from "./callback_pass.ts";
import type { DeviceList, jobs, RunJob, RunOutput } from "./jobs.ts";
import { type Limits, WorkerProcess } from "./process.ts";
import { nothingMeasured, stoppedResult } from "./stopped_result.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);
const SURVEY_LIMITS: Limits = { timeoutMs: 60_000, memoryBytes: Infinity };

/** A scenario's result, but for what only the caller knows about its file. */
export type RunResult = Omit<ScenarioResult, "file" | "hash">;

/**
 * Runs scenarios on the devices of one launch. They share a worker, because a driver can take a
 * third of a second to start. But a result that would accuse the driver counts only when it comes
 * from a fresh process, so that one scenario's damage is never blamed on the next. A crash must also happen twice at the same
 * place, which a signal from outside does not.
 */
export class ScenarioRunner implements AsyncDisposable {
  #worker: WorkerProcess<typeof jobs> | undefined;
  #used = false;
  /** Those of the last run. */
  #conditions: Conditions | undefined;

  constructor(readonly launch: Launch, readonly validate = false) {}

  /** Lists the devices. There is at least one. */
  async survey(signal?: AbortSignal): Promise<DeviceList> {
    const input = { validate: this.validate };
    const answer = await this.#start().ask("survey", input, { ...SURVEY_LIMITS, signal });
    if (answer.failure) {
      const { cause, how, printed } = answer.failure;
      const fate = cause === "crashed" ? `died (${how})` : "hung";
      const said = printed ? `. It said: ${printed.split("\n").at(-1)}` : "";
      throw new DriverError(`the Vulkan loader or a driver ${fate} while listing devices${said}`);
    }
    if (answer.output.devices.length > 0) return answer.output;
    throw new DriverError("no Vulkan device was found. Install your GPU's Vulkan driver");
  }

  /** `known` are findings that hold on every driver. They join the run's own, and `expect` sees them. */
  async run(
    scenario: Scenario,
    device: number,
    limits: Limits,
    known: Finding[] = [],
  ): Promise<RunResult> {
    const started = performance.now();
    // All runs of one scenario together must keep to the time limit.
    const left = (): Limits => ({
      ...limits,
      spentMs: (limits.spentMs ?? 0) + performance.now() - started,
    });
    const job = { scenario, device, validate: this.validate, known };
    if (expectsCallbackFindings(scenario)) {
      const { findings, examined } = await this.#trackMemory(job, left());
      await this.#discardWorker();
      const result = await this.#confirmed({ ...job, known: [...known, ...findings] }, left);
      return { ...result, callbackPass: examined };
    }
    const result = await this.#confirmed(job, left);
    if (result.status !== "completed" && result.status !== "crashed") return result;
    if (result.findings.some(({ id }) => id === "lab-limit")) return result;
    const { findings, examined } = await this.#trackMemory(job, left());
    const all = [...result.findings, ...this.#judged(findings, job, result)];
    return { ...result, findings: all.sort(byImportance), callbackPass: examined };
  }

  async #confirmed(job: RunJob, left: () => Limits): Promise<RunResult> {
    const wasShared = this.#used;
    const first = await this.#attempt(job, left());
    if (!isBlamedForCrash(first) && !(wasShared && mayComeFromEarlierRun(first))) return first;

    let [earlier, result] = [first, await this.#attemptAfresh(job, left())];
    if (wasShared && isBlamedForCrash(result) && !isSameCrash(earlier, result)) {
      [earlier, result] = [result, await this.#attemptAfresh(job, left())];
    }
    if (result.status === "timed-out" && earlier.status !== "timed-out") {
      const doubt = "The time limit ran out before a fresh process could confirm this.";
      return { ...earlier, findings: withoutBlame(earlier.findings, doubt) };
    }
    if (isBlamedForCrash(result) && !isSameCrash(earlier, result)) {
      const doubt =
        "Another run did not die at the same place, so the signal may have been sent from outside.";
      return {
        ...result,
        findings: withoutBlame(result.findings, doubt, ({ id }) => id === "crash"),
      };
    }
    if (earlier.status !== "crashed" || result.status === "crashed") return result;
    return { ...result, findings: [unrepeatedCrash(earlier), ...result.findings] };
  }

  async #trackMemory(job: RunJob, limits: Limits): Promise<CallbackPass> {
    this.#used = true;
    const answer = await this.#start().ask("trackMemory", job, limits);
    if (!answer.failure) return answer.output;
    await this.#discardWorker();
    return { findings: [], examined: "failed" };
  }

  #judged(
    findings: Finding[],
    { scenario }: RunJob,
    { validation }: Pick<RunResult, "validation">,
    descriptorsCreated = 0,
  ): Finding[] {
    if (this.#conditions === undefined) return findings;
    const invalidUsage = Boolean(validation?.errors);
    return withFairBlame(findings, {
      ...this.#conditions,
      scenario,
      descriptorsCreated,
      invalidUsage,
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#discardWorker();
  }

  async #discardWorker(): Promise<void> {
    const worker = this.#worker;
    [this.#worker, this.#used] = [undefined, false];
    await worker?.[Symbol.asyncDispose]();
  }

  #start(): WorkerProcess<typeof jobs> {
    return this.#worker ??= new WorkerProcess(ENTRY, this.launch);
  }

  async #attemptAfresh(job: RunJob, limits: Limits): Promise<RunResult> {
    await this.#discardWorker();
    return await this.#attempt(job, limits);
  }

  async #attempt(job: RunJob, limits: Limits): Promise<RunResult> {
    const { scenario, known } = job;
    this.#used = true;
    const answer = await this.#start().ask("run", job, limits);
    if (answer.failure) await this.#discardWorker();

    const output = answer.failure
      ? answer.failure.checkpoint as RunOutput | undefined
      : answer.output;
    const measured = output?.measured ?? { ...nothingMeasured(), findings: known };
    const { status, ...result } = answer.failure
      ? stoppedResult(scenario, answer.failure, measured, limits)
      : { status: "completed" as const, ...output?.stopped, ...measured };
    this.#conditions = output?.conditions;
    const { descriptorsCreated } = answer.failure
      ? new CallCounters(answer.failure.cells)
      : answer.output;
    return {
      name: scenario.name,
      description: scenario.description,
      status,
      seed: scenario.seed,
      partial: scenario.partial,
      features: requiredFeatures(scenario),
      layers: output?.layers ?? [],
      validation: output?.validation,
      ...result,
      findings: this.#judged(result.findings, job, output ?? {}, descriptorsCreated),
    };
  }
}

/** Such an `expect` can be judged only if the pass with callbacks comes first. */
function expectsCallbackFindings({ steps }: Scenario): boolean {
  return walkSteps(steps).some((step) =>
    step.op === "expect" &&
    step.bounds.some(({ key }) => key === "driver-leak" || key === "overrun")
  );
}

function mayComeFromEarlierRun({ status, findings }: RunResult): boolean {
  return status === "crashed" || status === "memory-limit" ||
    findings.some(({ id, fault }) =>
      fault === "driver" || id === "pool-creation-failed" || id === "out-of-memory"
    );
}

function isBlamedForCrash({ findings }: RunResult): boolean {
  return findings.some(({ id, fault }) => id === "crash" && fault === "driver");
}

/** A process that runs out of something dies near the same call each time, but not at it. */
function isSameCrash(a: RunResult, b: RunResult): boolean {
  if (!isBlamedForCrash(a) || a.stoppedAt!.step !== b.stoppedAt!.step) return false;
  return Math.abs(a.stoppedAt!.call - b.stoppedAt!.call) <= b.stoppedAt!.call / 100;
}

function unrepeatedCrash({ reason }: RunResult): Finding {
  return makeFinding(
    "crash",
    `In a first run, ${reason}. That did not happen again in a fresh process, whose results are the ones given.`,
    {
      severity: "warning",
      fault: "unknown",
      advice:
        "The signal may have been sent from outside, or an earlier scenario may have damaged " +
        "the driver's memory. Run fewer scenarios, to find which.",
    },
  );
}
