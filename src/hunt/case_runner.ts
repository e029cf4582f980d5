import { CallCounters } from "../engine/calls/counters.ts";
import type { Launch } from "../system/launch.ts";
import { DriverError } from "../text/errors.ts";
import { HANG_MS } from "../worker/blame/stopped_result.ts";
import { CURRENT_ITEM, SKIPPED_ITEMS } from "../worker/process/channel.ts";
import {
  JobError,
  type Limits,
  type WorkerFailure,
  WorkerProcess,
} from "../worker/process/process.ts";
import type { jobs, Progress, Search, Trial } from "./jobs.ts";
import type { Sighting } from "./mechanism.ts";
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
  sighting?: Sighting;
}

type Failure = Pick<WorkerFailure, "cause" | "cells" | "emulated">;

/** Runs cases in a worker, and starts another whenever a driver takes it down. */
export class CaseRunner implements AsyncDisposable {
  #worker: WorkerProcess<typeof jobs> | undefined;
  #support: DeviceSupport | undefined;
  #jobErrors = 0;

  constructor(private readonly target: HuntTarget) {}

  async support(): Promise<DeviceSupport> {
    await this.#started();
    return this.#support!;
  }

  async search(search: Search): Promise<Progress> {
    const answer = await (await this.#started()).ask("search", search, this.#limits(HANG_MS)).catch(
      this.#asFailure,
    );
    if (!answer.failure) {
      if (answer.output.spent) await this[Symbol.asyncDispose]();
      return answer.output;
    }
    const { index, sighting } = await this.#discardWorker(answer.failure);
    return {
      next: Math.max(index, search.from) + 1,
      skipped: answer.failure.cells[SKIPPED_ITEMS]!,
      symptoms: sighting ? [sighting] : [],
      ended: answer.failure.cause,
    };
  }

  /** Runs cases until one shows the symptom, or takes the worker down in any way. */
  async firstShowing(trial: Trial): Promise<Stop | undefined> {
    if (trial.cases.length === 0) return undefined;
    const answer = await (await this.#started()).ask("firstShowing", trial, this.#limits(HANG_MS))
      .catch(this.#asFailure);
    if (answer.failure) return await this.#discardWorker(answer.failure);
    if (answer.output.spent) await this[Symbol.asyncDispose]();
    return answer.output.shown;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    await worker?.[Symbol.asyncDispose]();
  }

  readonly #asFailure = (error: unknown): { failure: Failure } => {
    if (!(error instanceof JobError) || ++this.#jobErrors > MAX_JOB_ERRORS) throw error;
    // It did not die inside a call, so nothing is held against the driver.
    new CallCounters(error.cells).leave();
    return { failure: { cause: "crashed", cells: error.cells } };
  };

  #limits(stallMs: number): Limits {
    return {
      timeoutMs: Infinity,
      stallMs: this.target.launch.emulatedDeno ? EMULATOR_PATIENCE * stallMs : stallMs,
      memoryBytes: HUNT_MEMORY_BYTES,
      signal: this.target.signal,
    };
  }

  async #started(): Promise<WorkerProcess<typeof jobs>> {
    if (this.#worker) return this.#worker;
    const { launch, device, validate = false } = this.target;
    const worker = this.#worker = new WorkerProcess<typeof jobs>(ENTRY, launch);
    const answer = await worker.ask("start", { index: device, validate }, this.#limits(60_000));
    if (answer.failure) {
      throw new DriverError(`the driver died (${answer.failure.how}) while a device was made`);
    }
    this.#support = answer.output;
    return worker;
  }

  /** A failure outside a pool call, or at the memory limit, says nothing about the case in hand. */
  async #discardWorker({ cause, cells, emulated }: Failure): Promise<Stop> {
    await this[Symbol.asyncDispose]();
    const index = cells[CURRENT_ITEM]!;
    if (cause === "memory-limit" || new CallCounters(cells).inside === undefined) return { index };
    if (cause === "timed-out" && emulated) return { index };
    const id = cause === "crashed" ? "crash" : "hang";
    return { index, sighting: { id, disputable: id === "hang" } };
  }
}
