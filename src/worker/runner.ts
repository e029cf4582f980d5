import { makeFinding } from "../format/make_finding.ts";
import type { Finding, ScenarioResult } from "../format/result.ts";
import { requiredFeatures } from "../scenario/features.ts";
import type { Scenario } from "../scenario/types.ts";
import { DriverError } from "../support/errors.ts";
import type { Launch } from "../support/launch.ts";
import type { DeviceList, jobs, RunOutput } from "./jobs.ts";
import { type Limits, WorkerProcess } from "./process.ts";
import { nothingMeasured, stoppedResult } from "./stopped_result.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);
const SURVEY_LIMITS: Limits = { timeoutMs: 60_000, memoryBytes: Infinity };

/** A scenario's result, but for what only the caller knows about its file. */
export type RunResult = Omit<ScenarioResult, "file" | "hash">;

/**
 * Runs scenarios on the devices of one launch. They share a worker, because a driver can take a
 * third of a second to start. But a result that would accuse the driver counts only when it comes
 * from a fresh process, so that one scenario's damage is never blamed on the next.
 */
export class ScenarioRunner implements AsyncDisposable {
  #worker: WorkerProcess<typeof jobs> | undefined;
  #used = false;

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
    const shared = this.#used;
    const started = performance.now();
    const result = await this.#runHere(scenario, device, limits, known);
    const died = result.status === "crashed" || result.status === "memory-limit";
    if (!shared || !(died || result.findings.some(({ fault }) => fault === "driver"))) {
      return result;
    }

    // Both runs together must keep to the time limit.
    const spentMs = (limits.spentMs ?? 0) + performance.now() - started;
    await using fresh = new ScenarioRunner(this.launch, this.validate);
    const confirmed = await fresh.run(scenario, device, { ...limits, spentMs }, known);
    if (confirmed.status === "timed-out" && result.status !== "timed-out") {
      const doubt = "The time limit ran out before a fresh process could confirm this.";
      return { ...result, findings: withoutBlame(result.findings, doubt) };
    }
    if (result.status !== "crashed" || confirmed.status === "crashed") return confirmed;
    return { ...confirmed, findings: [unrepeatedCrash(result), ...confirmed.findings] };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const worker = this.#worker;
    [this.#worker, this.#used] = [undefined, false];
    await worker?.[Symbol.asyncDispose]();
  }

  #start(): WorkerProcess<typeof jobs> {
    return this.#worker ??= new WorkerProcess(ENTRY, this.launch);
  }

  async #runHere(
    scenario: Scenario,
    device: number,
    limits: Limits,
    known: Finding[],
  ): Promise<RunResult> {
    this.#used = true;
    const input = { scenario, device, validate: this.validate, known };
    const answer = await this.#start().ask("run", input, limits);
    if (answer.failure) await this[Symbol.asyncDispose]();

    const output = answer.failure
      ? answer.failure.checkpoint as RunOutput | undefined
      : answer.output;
    const measured = output?.measured ?? { ...nothingMeasured(), findings: known };
    const { status, ...result } = answer.failure
      ? stoppedResult(scenario, answer.failure, measured, limits)
      : { status: "completed" as const, ...output?.stopped, ...measured };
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
      // After invalid usage a driver may do anything.
      findings: output?.validation?.errors
        ? withoutBlame(result.findings, "Invalid usage came before it or with it.")
        : result.findings,
    };
  }
}

function unrepeatedCrash({ reason }: RunResult): Finding {
  return makeFinding(
    "crash",
    `In a process that had run other scenarios, ${reason}. That did not happen again in ` +
      "a fresh process, whose results are the ones given.",
    {
      severity: "warning",
      fault: "unknown",
      advice: "An earlier scenario may have damaged the driver's memory. Run fewer, to find which.",
    },
  );
}

/** Withdraws every accusation of the driver, and says why. */
function withoutBlame(findings: Finding[], doubt: string): Finding[] {
  return findings.map((finding) =>
    finding.fault === "driver"
      ? { ...finding, fault: "unknown", message: `${finding.message} ${doubt}` }
      : finding
  );
}
