import type { Launch } from "../../../base/system/launch.ts";
import { type JobResult, type Limits, WorkerProcess } from "./process.ts";
import type { Jobs, OutputOf } from "./serve.ts";

/**
 * Reuses one worker process for many jobs, because a driver can take a third of a second to start.
 * A process that dies is replaced.
 */
export class SharedWorker<J extends Jobs> implements AsyncDisposable {
  #process: WorkerProcess<J> | undefined;
  readonly #asked = new Set<keyof J>();

  /** The `jobsWithoutPoolCalls` leave a process as good as fresh. */
  constructor(
    private readonly entry: URL,
    private readonly launch: Launch,
    private readonly jobsWithoutPoolCalls: readonly (keyof J)[] = [],
  ) {}

  /** Whether the current process has run any of these jobs. */
  hasRun(...jobs: (keyof J)[]): boolean {
    return jobs.some((job) => this.#asked.has(job));
  }

  /** Whether the current process has made any pool calls. */
  get isUsed(): boolean {
    return this.#asked.values().some((job) => !this.jobsWithoutPoolCalls.includes(job));
  }

  async ask<Job extends keyof J & string>(
    job: Job,
    input: Parameters<J[Job]>[0],
    limits: Limits,
  ): Promise<JobResult<OutputOf<J[Job]>>> {
    this.#process ??= new WorkerProcess(this.entry, this.launch);
    this.#asked.add(job);
    const reply = await this.#process.ask(job, input, limits);
    if (reply.failure) await this.discard();
    return reply;
  }

  /**
   * Runs `work`, and repeats it in a fresh process if the result is suspect and the process had
   * been used before. Earlier jobs may have corrupted a used process.
   */
  async retryIfUsed<T>(work: () => Promise<T>, isSuspect: (result: T) => boolean): Promise<T> {
    const wasUsed = this.isUsed;
    const result = await work();
    if (!wasUsed || !isSuspect(result)) return result;
    await this.discard();
    return await work();
  }

  /** Makes the next job start a fresh process. */
  async discard(): Promise<void> {
    const process = this.#process;
    this.#process = undefined;
    this.#asked.clear();
    await process?.[Symbol.asyncDispose]();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.discard();
  }
}
