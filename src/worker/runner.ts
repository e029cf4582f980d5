import type { Finding, ScenarioResult } from "../format/result.ts";
import { requiredFeatures } from "../scenario/features.ts";
import type { Scenario } from "../scenario/types.ts";
import { DriverError } from "../support/errors.ts";
import type { Launch } from "../support/launch.ts";
import { plural } from "../support/words.ts";
import type { jobs, RunOutput, Survey } from "./jobs.ts";
import { CRASH_RULE, nothingMeasured, postmortem } from "./postmortem.ts";
import { type Limits, WorkerProcess } from "./process.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);
const SURVEY_LIMITS: Limits = { timeoutMs: 60_000, memoryBytes: Infinity };

/** A scenario's result, but for what only the caller knows about its file. */
export type Verdict = Omit<ScenarioResult, "file" | "hash">;

/**
 * Runs scenarios on the devices of one launch. They share a worker, because a driver can take a
 * third of a second to start. But a result that would accuse the driver counts only when it comes
 * from a fresh process, so that one scenario's damage is never blamed on the next.
 */
export class Runner implements AsyncDisposable {
  #worker: WorkerProcess<typeof jobs> | undefined;
  #used = false;

  constructor(readonly launch: Launch, readonly validate = false) {}

  /** Lists the devices. There is at least one. */
  async survey(signal?: AbortSignal): Promise<Survey> {
    const input = { validate: this.validate };
    const answer = await this.#start().ask("survey", input, { ...SURVEY_LIMITS, signal });
    if (answer.death) {
      const { cause, how, noise } = answer.death;
      const fate = cause === "crashed" ? `died (${how})` : "hung";
      const said = noise ? `. It said: ${noise.split("\n").at(-1)}` : "";
      throw new DriverError(`the Vulkan loader or a driver ${fate} while listing devices${said}`);
    }
    if (answer.output.devices.length > 0) return answer.output;
    throw new DriverError("no Vulkan device was found. Install your GPU's Vulkan driver");
  }

  async run(scenario: Scenario, device: number, limits: Limits): Promise<Verdict> {
    const shared = this.#used;
    const verdict = await this.#runHere(scenario, device, limits);
    const died = verdict.status === "crashed" || verdict.status === "memory-limit";
    if (!shared || !(died || verdict.findings.some(({ fault }) => fault === "driver"))) {
      return verdict;
    }

    await using fresh = new Runner(this.launch, this.validate);
    const confirmed = await fresh.run(scenario, device, limits);
    if (verdict.status !== "crashed" || confirmed.status === "crashed") return confirmed;
    return { ...confirmed, findings: [unrepeatedCrash(verdict), ...confirmed.findings] };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const worker = this.#worker;
    [this.#worker, this.#used] = [undefined, false];
    await worker?.[Symbol.asyncDispose]();
  }

  #start(): WorkerProcess<typeof jobs> {
    return this.#worker ??= new WorkerProcess(ENTRY, this.launch);
  }

  async #runHere(scenario: Scenario, device: number, limits: Limits): Promise<Verdict> {
    this.#used = true;
    const input = { scenario, device, validate: this.validate };
    const answer = await this.#start().ask("run", input, limits);
    if (answer.death) await this[Symbol.asyncDispose]();

    const output = answer.death ? answer.death.checkpoint as RunOutput | undefined : answer.output;
    const measured = output?.measured ?? nothingMeasured();
    const { status, ...result } = answer.death
      ? postmortem(scenario, answer.death, measured, limits)
      : { status: "completed" as const, ...output?.stopped, ...measured };
    return {
      name: scenario.name,
      description: scenario.description,
      status,
      seed: scenario.seed,
      features: requiredFeatures(scenario),
      layers: output?.layers ?? [],
      validation: output?.validation,
      ...result,
      findings: withValidation(result.findings, output?.validation),
    };
  }
}

function unrepeatedCrash({ reason }: Verdict): Finding {
  return {
    id: "crash",
    severity: "warning",
    fault: "unknown",
    message: `In a process that had run other scenarios, ${reason}. That did not happen again in ` +
      "a fresh process, whose results are the ones given.",
    rule: CRASH_RULE,
    advice: "An earlier scenario may have damaged the driver's memory. Run fewer, to find which.",
  };
}

/** After invalid usage a driver may do anything, so nothing that follows is its fault. */
function withValidation(findings: Finding[], validation: RunOutput["validation"]): Finding[] {
  if (!validation?.errors) return findings;
  return [
    {
      id: "invalid-usage",
      severity: "error",
      fault: "unknown",
      message: `The validation layer raised ${plural(validation.errors, "error")}. The first: ` +
        validation.messages[0],
      rule: "After invalid usage, a driver's behaviour is undefined.",
      advice: "Do not hold this scenario's results against the driver. poolscope should have " +
        "refused or skipped it, so please report it to us.",
    },
    ...findings.map((finding): Finding =>
      finding.fault === "driver" ? { ...finding, fault: "unknown" } : finding
    ),
  ];
}
