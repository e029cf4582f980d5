import { byImportance } from "../format/findings.ts";
import type { Finding } from "../format/result.ts";
import type { PoolSpec, Scenario } from "../scenario/types.ts";
import { walkSteps } from "../scenario/walk.ts";
import { DriverError } from "../support/errors.ts";
import type { Launch } from "../support/launch.ts";
import { type Attempt, attempt, type RunResult } from "./attempt.ts";
import { confirmedAttempt } from "./confirm.ts";
import type { DeviceList } from "./jobs.ts";
import { Passes } from "./passes.ts";
import type { Limits } from "./process.ts";
import { SharedWorker } from "./shared_worker.ts";

const SURVEY_LIMITS: Limits = { timeoutMs: 60_000, memoryBytes: Infinity };

/** What `check` has worked out about a scenario beforehand. */
export interface Foreknown {
  findings?: Finding[];
  /** For each pool that is much too large, the pool that it needs. */
  neededPools?: PoolSpec[];
}

/** Runs scenarios on the devices of one launch: the measured run, and then the passes that would disturb it. */
export class ScenarioRunner implements AsyncDisposable {
  readonly #worker: SharedWorker;

  constructor(readonly launch: Launch, readonly validate = false) {
    this.#worker = new SharedWorker(launch);
  }

  /** Lists the devices. There is at least one. */
  async survey(signal?: AbortSignal): Promise<DeviceList> {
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
    const job = { scenario, device, validate: this.validate };
    const limitsLeft = countdown(limits);
    const passes = new Passes(this.#worker, job, limitsLeft);
    const early = expectsCallbackFindings(scenario) ? await passes.trackMemory() : undefined;
    if (early) await this.#worker.discard();

    const known = [...foreknown.findings ?? [], ...early?.findings ?? []];
    const { result, judge, measurePoints } = await confirmedAttempt(
      this.#worker,
      { ...job, known },
      limitsLeft,
    );
    const hasEnded = result.status === "completed" || result.status === "crashed";
    const isReplayable = hasEnded && !result.findings.some(({ id }) => id === "lab-limit");
    const probed = await passes.withLargestServed(result.pools, measurePoints, isReplayable);
    const pools = await passes.withCosts(probed, foreknown.neededPools ?? []);
    if (early || !isReplayable) return { ...result, pools, callbackPass: early?.examined };

    const { findings, examined } = await passes.trackMemory();
    const all = [...result.findings, ...judge(findings)].sort(byImportance);
    return { ...result, pools, findings: all, callbackPass: examined };
  }

  /**
   * Only the measured run, for a caller that wants to know which pools fail. It has a process to itself,
   * because a driver may give a pool the larger buffer that an earlier one left in its cache.
   */
  async trial(scenario: Scenario, device: number, limits: Limits): Promise<Attempt> {
    await using worker = new SharedWorker(this.launch);
    return await attempt(worker, { scenario, device, validate: this.validate, known: [] }, limits);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#worker.discard();
  }
}

/** All that is done for one scenario shares its time limit. */
function countdown(limits: Limits): () => Limits {
  const started = performance.now() - (limits.spentMs ?? 0);
  return () => ({ ...limits, spentMs: performance.now() - started });
}

/** Such an `expect` can be judged only if the pass with callbacks comes first. */
function expectsCallbackFindings({ steps }: Scenario): boolean {
  return walkSteps(steps).some((step) =>
    step.op === "expect" &&
    step.bounds.some(({ key }) => key === "driver-leak" || key === "overrun")
  );
}
