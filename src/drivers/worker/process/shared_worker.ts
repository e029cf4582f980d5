import type { Launch } from "../../../base/system/launch.ts";
import { type JobResult, type Limits, WorkerProcess } from "./process.ts";
import type { Jobs, OutputOf } from "./serve.ts";

/** One worker for many jobs, because a driver can take a third of a second to start. A dead one is replaced. */
export class SharedWorker<J extends Jobs> implements AsyncDisposable {
  #process: WorkerProcess<J> | undefined;
  readonly #asked = new Set<keyof J>();

  /** The `harmless` jobs make no pool call, and so leave a process as good as fresh. */
  constructor(
    private readonly entry: URL,
    private readonly launch: Launch,
    private readonly harmless: readonly (keyof J)[] = [],
  ) {}

  /** Whether the present process has been given any of these jobs. */
  hasRun(...jobs: (keyof J)[]): boolean {
    return jobs.some((job) => this.#asked.has(job));
  }

  async ask<Job extends keyof J & string>(
    job: Job,
    input: Parameters<J[Job]>[0],
    limits: Limits,
  ): Promise<JobResult<OutputOf<J[Job]>>> {
    this.#process ??= new WorkerProcess(this.entry, this.launch);
    this.#asked.add(job);
    const answer = await this.#process.ask(job, input, limits);
    if (answer.failure) await this.discard();
    return answer;
  }

  /** Earlier jobs may have damaged the process, so a suspect result of a used one is sought again in a fresh one. */
  async retryIfUsed<T>(work: () => Promise<T>, isSuspect: (result: T) => boolean): Promise<T> {
    const wasUsed = this.#asked.values().some((job) => !this.harmless.includes(job));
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
