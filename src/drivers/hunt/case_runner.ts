import { endingText } from "../../base/system/exit_status.ts";
import type { Launch } from "../../base/system/launch.ts";
import { DriverError } from "../../base/text/errors.ts";
import { crashDoubt, HANG_MS, isHang } from "../worker/blame/death.ts";
import { CURRENT_ITEM, SKIPPED_ITEMS } from "../worker/process/channel.ts";
import { JobError, type Limits, type WorkerFailure } from "../worker/process/process.ts";
import { SharedWorker } from "../worker/process/shared_worker.ts";
import type { CaseTrial, jobs, Search, SearchProgress } from "./jobs.ts";
import type { CaseObservation } from "./mechanism.ts";
import type { DeviceSupport } from "./support.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);

export const HUNT_MEMORY_BYTES = 2 ** 30;

/** An emulator is given this many times as long before a case is abandoned. */
const EMULATOR_PATIENCE = 5;

/** Damaged memory can make any code throw. A fault of our own would do so more often than this. */
const MAX_JOB_ERRORS = 10;

export interface HuntTarget {
  launch: Launch;
  device: number;
  validate?: boolean;
  signal?: AbortSignal;
}

/** The case at which a worker stopped, and what it showed, if anything. */
export interface Stop {
  index: number;
  sighting?: CaseObservation;
}

/** How a job ended without an answer. */
type JobFailure = Pick<WorkerFailure, "cause" | "cells"> & Pick<Stop, "sighting">;

/** Runs cases in a worker, and starts another whenever a driver takes it down. */
export class CaseRunner implements AsyncDisposable {
  readonly #worker: SharedWorker<typeof jobs>;
  #support: DeviceSupport | undefined;
  #jobErrors = 0;

  constructor(private readonly target: HuntTarget) {
    this.#worker = new SharedWorker(ENTRY, target.launch);
  }

  /** Makes the device, if the present process has none. */
  async support(): Promise<DeviceSupport> {
    if (this.#worker.hasRun("start")) return this.#support!;
    const { device: index, validate = false } = this.target;
    const answer = await this.#worker.ask("start", { index, validate }, this.#limits(60_000));
    if (!answer.failure) return this.#support = answer.output;
    const ending = endingText(answer.failure.status);
    throw new DriverError(`the driver died (${ending}) while a device was made`);
  }

  async search(search: Search): Promise<SearchProgress> {
    const answer = await this.#ask("search", search);
    if ("output" in answer) return answer.output;
    return {
      next: Math.max(answer.cells[CURRENT_ITEM]!, search.from) + 1,
      skipped: answer.cells[SKIPPED_ITEMS]!,
      symptoms: answer.sighting ? [answer.sighting] : [],
      ended: answer.cause,
    };
  }

  /** Runs cases until one shows the symptom, or takes the worker down in any way. */
  async firstShowing(trial: CaseTrial): Promise<Stop | undefined> {
    if (trial.cases.length === 0) return undefined;
    const answer = await this.#ask("firstShowing", trial);
    if ("output" in answer) return answer.output.shown;
    return { index: answer.cells[CURRENT_ITEM]!, sighting: answer.sighting };
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#worker.discard();
  }

  async #ask<Job extends "search" | "firstShowing">(
    job: Job,
    input: Parameters<typeof jobs[Job]>[0],
  ): Promise<{ output: ReturnType<typeof jobs[Job]> } | JobFailure> {
    await this.support();
    try {
      const answer = await this.#worker.ask(job, input, this.#limits(HANG_MS));
      if (answer.failure) return { ...answer.failure, sighting: sightingOf(answer.failure) };
      if (answer.output.spent) await this.#worker.discard();
      return answer;
    } catch (error) {
      if (!(error instanceof JobError) || ++this.#jobErrors > MAX_JOB_ERRORS) throw error;
      await this.#worker.discard();
      return { cause: "crashed", cells: error.cells };
    }
  }

  #limits(stallMs: number): Limits {
    return {
      timeoutMs: Infinity,
      stallMs: this.target.launch.emulatedDeno ? EMULATOR_PATIENCE * stallMs : stallMs,
      memoryBytes: HUNT_MEMORY_BYTES,
      signal: this.target.signal,
    };
  }
}

/** An ending that `run` would not hold against the driver says nothing about the case in hand. */
function sightingOf(failure: WorkerFailure): CaseObservation | undefined {
  if (isHang(failure)) return { id: "hang", disputable: true };
  if (failure.cause === "crashed" && !crashDoubt(failure)) {
    return { id: "crash", disputable: false };
  }
}
