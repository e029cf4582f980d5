import type { Launch } from "../../system/launch.ts";
import type { jobs } from "../jobs.ts";
import { type JobResult, type Limits, WorkerProcess } from "./process.ts";

const ENTRY = new URL("../entry.ts", import.meta.url);

type Jobs = typeof jobs;

/** One worker for many jobs, because a driver can take a third of a second to start. A dead one is replaced. */
export class SharedWorker implements AsyncDisposable {
  /** Whether the present process has made pool calls. */
  isUsed = false;
  /** Whether it has made them on another kind of device, after which V8's code for them is slower. */
  hasRunPasses = false;
  #process: WorkerProcess<Jobs> | undefined;

  constructor(private readonly launch: Launch) {}

  async ask<Job extends keyof Jobs>(
    job: Job,
    input: Parameters<Jobs[Job]>[0],
    limits: Limits,
  ): Promise<JobResult<ReturnType<Jobs[Job]>>> {
    this.isUsed ||= job !== "survey";
    this.hasRunPasses ||= job !== "survey" && job !== "run";
    const answer = await (this.#process ??= new WorkerProcess(ENTRY, this.launch)).ask(
      job,
      input,
      limits,
    );
    if (answer.failure) await this.discard();
    return answer;
  }

  /** Makes the next job start a fresh process. */
  async discard(): Promise<void> {
    const process = this.#process;
    [this.#process, this.isUsed, this.hasRunPasses] = [undefined, false, false];
    await process?.[Symbol.asyncDispose]();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.discard();
  }
}
