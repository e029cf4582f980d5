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

/** Time limits are multiplied by this factor under emulation. */
const EMULATION_SLOWDOWN = 5;

/**
 * How many exceptions in a worker count as driver crashes, since corrupted memory can make any code
 * throw. A bug in poolscope would throw more often than this.
 */
const MAX_JOB_ERRORS = 10;

/** The driver and the device to test. */
export interface HuntTarget {
  launch: Launch;
  device: number;
  validate?: boolean;
  signal?: AbortSignal;
}

/** The case at which a worker stopped, and the symptom that it observed there, if any. */
export interface TrialStop {
  index: number;
  observation?: CaseObservation;
}

/** How a job ended if it returned no result. */
type JobFailure = Pick<WorkerFailure, "cause" | "cells"> & Pick<TrialStop, "observation">;

/** Runs cases in a worker process, and starts a new worker whenever the driver kills one. */
export class CaseRunner implements AsyncDisposable {
  readonly #worker: SharedWorker<typeof jobs>;
  #support: DeviceSupport | undefined;
  #jobErrors = 0;

  constructor(private readonly target: HuntTarget) {
    this.#worker = new SharedWorker(ENTRY, target.launch);
  }

  /** Returns what the device supports, first creating the device if this worker has none. */
  async support(): Promise<DeviceSupport> {
    if (this.#worker.hasRun("start")) return this.#support!;
    const { device: index, validate = false } = this.target;
    const reply = await this.#worker.ask("start", { index, validate }, this.#limits(60_000));
    if (!reply.failure) return this.#support = reply.output;
    const ending = endingText(reply.failure.status);
    throw new DriverError(`the driver died (${ending}) during device creation`);
  }

  async search(search: Search): Promise<SearchProgress> {
    const reply = await this.#ask("search", search);
    if ("output" in reply) return reply.output;
    return {
      next: Math.max(reply.cells[CURRENT_ITEM]!, search.from) + 1,
      skipped: reply.cells[SKIPPED_ITEMS]!,
      symptoms: reply.observation ? [reply.observation] : [],
      ended: reply.cause,
    };
  }

  /** Runs cases until one reproduces the symptom or ends the worker for any reason. */
  async firstToReproduce(trial: CaseTrial): Promise<TrialStop | undefined> {
    if (trial.cases.length === 0) return undefined;
    const reply = await this.#ask("firstToReproduce", trial);
    if ("output" in reply) return reply.output.reproduced;
    return { index: reply.cells[CURRENT_ITEM]!, observation: reply.observation };
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#worker.discard();
  }

  async #ask<Job extends "search" | "firstToReproduce">(
    job: Job,
    input: Parameters<typeof jobs[Job]>[0],
  ): Promise<{ output: ReturnType<typeof jobs[Job]> } | JobFailure> {
    await this.support();
    try {
      const reply = await this.#worker.ask(job, input, this.#limits(HANG_MS));
      if (reply.failure) return { ...reply.failure, observation: observationOf(reply.failure) };
      if (reply.output.needsRestart) await this.#worker.discard();
      return reply;
    } catch (error) {
      if (!(error instanceof JobError) || ++this.#jobErrors > MAX_JOB_ERRORS) throw error;
      await this.#worker.discard();
      return { cause: "crashed", cells: error.cells };
    }
  }

  #limits(stallMs: number): Limits {
    return {
      timeoutMs: Infinity,
      stallMs: this.target.launch.emulatedDeno ? EMULATION_SLOWDOWN * stallMs : stallMs,
      memoryBytes: HUNT_MEMORY_BYTES,
      signal: this.target.signal,
    };
  }
}

/**
 * The symptom that a worker's death represents. A death that `run` would not blame on the driver
 * says nothing about the current case.
 */
function observationOf(failure: WorkerFailure): CaseObservation | undefined {
  if (isHang(failure)) return { id: "hang", disputable: true };
  if (failure.cause === "crashed" && !crashDoubt(failure)) {
    return { id: "crash", disputable: false };
  }
}
