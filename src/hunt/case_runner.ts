import { CallCounters } from "../engine/counters.ts";
import { DriverError } from "../support/errors.ts";
import type { Launch } from "../support/launch.ts";
import { CURRENT_ITEM } from "../worker/channel.ts";
import { type Limits, type WorkerFailure, WorkerProcess } from "../worker/process.ts";
import { HANG_MS } from "../worker/stopped_result.ts";
import type { Case, FaultId } from "./case.ts";
import type { DeviceSupport } from "./generate_layouts.ts";
import type { jobs, Progress, Search } from "./jobs.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);

export const HUNT_MEMORY_BYTES = 2 * 2 ** 30;

export interface HuntTarget {
  launch: Launch;
  device: number;
  validate?: boolean;
  signal?: AbortSignal;
}

/** Runs cases in a worker, and starts another whenever a driver takes it down. */
export class CaseRunner implements AsyncDisposable {
  #worker: WorkerProcess<typeof jobs> | undefined;
  #support: DeviceSupport | undefined;

  constructor(private readonly target: HuntTarget) {}

  async support(): Promise<DeviceSupport> {
    await this.#started();
    return this.#support!;
  }

  async search(search: Search): Promise<Progress> {
    const answer = await (await this.#started()).ask("search", search, this.#limits(HANG_MS));
    if (!answer.failure) return answer.output;
    const { index, id } = await this.#discardWorker(answer.failure);
    const next = Math.max(index, search.from) + 1;
    return { next, ran: next - search.from, faults: id ? [id] : [], validation: undefined };
  }

  /** The first of the cases that shows this fault. */
  async firstShowing(cases: Case[], id: FaultId): Promise<Case | undefined> {
    while (cases.length > 0) {
      const answer = await (await this.#started()).ask(
        "firstShowing",
        { cases, id },
        this.#limits(HANG_MS),
      );
      if (!answer.failure) return cases[answer.output];
      const failure = await this.#discardWorker(answer.failure);
      if (failure.id === id) return cases[failure.index];
      cases = cases.slice(failure.index + 1);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    await worker?.[Symbol.asyncDispose]();
  }

  #limits(stallMs: number): Limits {
    return {
      timeoutMs: Infinity,
      stallMs,
      memoryBytes: HUNT_MEMORY_BYTES,
      signal: this.target.signal,
    };
  }

  async #started(): Promise<WorkerProcess<typeof jobs>> {
    if (this.#worker) return this.#worker;
    const { launch, device, validate = false } = this.target;
    const worker = this.#worker = new WorkerProcess<typeof jobs>(ENTRY, launch);
    const answer = await worker.ask("start", { device, validate }, this.#limits(60_000));
    if (answer.failure) {
      throw new DriverError(`the driver died (${answer.failure.how}) while a device was made`);
    }
    this.#support = answer.output;
    return worker;
  }

  /** A failure outside a pool call, or at the memory limit, says nothing about the case in hand. */
  async #discardWorker({ cause, cells }: WorkerFailure): Promise<{ index: number; id?: FaultId }> {
    await this[Symbol.asyncDispose]();
    const index = cells[CURRENT_ITEM]!;
    if (cause === "memory-limit" || new CallCounters(cells).inside === undefined) return { index };
    return { index, id: cause === "crashed" ? "crash" : "hang" };
  }
}
