import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import { residentBytes } from "../../../base/native/host_process.ts";
import { type ExitStatus, mayBeInterrupt } from "../../../base/system/exit_status.ts";
import { removeFolder } from "../../../base/system/files.ts";
import { commandFor, type Launch } from "../../../base/system/launch.ts";
import { causeOf, DriverError } from "../../../base/text/errors.ts";
import {
  collect,
  type JobReply,
  LIVE_BYTES,
  livePath,
  post,
  RESIDENT_BYTES,
  tokenOf,
} from "./channel.ts";
import type { Jobs, OutputOf } from "./serve.ts";

const POLL_MS = 10;
const PRINTED_KEPT = 2000;

// A worker imports no package, so it starts without a configuration or a lock file. V8 runs
// single-threaded, so that a background compiler is not measured as the driver's memory. Maglev is
// off, because the hot loops stay in that tier and run slower there. The code cache is off, because
// it is valid for only one set of V8 flags, and a worker would keep evicting its parent's entries.
const DENO_FLAGS = [
  "--allow-all",
  "--quiet",
  "--no-config",
  "--no-lock",
  "--no-code-cache",
  "--node-modules-dir=none",
  "--v8-flags=--single-threaded,--no-maglev",
];

/** The time and memory that a job may use before its worker is killed. */
export interface Limits {
  timeoutMs: number;
  /** How much of `timeoutMs` earlier work on the same scenario has already used. */
  spentMs?: number;
  memoryBytes: number;
  /** The job also times out if none of its shared counters changes for this long. */
  stallMs?: number;
  /** How often the worker is polled. */
  pollMs?: number;
  signal?: AbortSignal;
}

export function hasTime({ spentMs = 0, timeoutMs }: Limits): boolean {
  return spentMs < timeoutMs;
}

/** How a job ended without a reply, and the state that it left behind. */
export interface WorkerFailure {
  cause: "crashed" | "timed-out" | "memory-limit";
  status: ExitStatus;
  stalledMs: number;
  /** Whether the worker ran in an emulator, whose speed, memory or own crash may be the cause. */
  emulated: boolean;
  cells: Float64Array;
  checkpoint: unknown;
  /** The end of the process's output. It may contain paths, so it is kept out of reports. */
  printed: string;
}

export type JobResult<Output> = { output: Output; failure?: undefined } | {
  failure: WorkerFailure;
};

/** A job threw. That is a bug in poolscope, unless a driver has corrupted the worker's memory. */
export class JobError extends Error {
  constructor(cause: Error, readonly cells: Float64Array) {
    super(causeOf(cause), { cause });
  }
}

/** A child process that runs jobs. It cannot be used again after a job fails. */
export class WorkerProcess<J extends Jobs> implements AsyncDisposable {
  readonly #folder = Deno.makeTempDirSync({ prefix: "poolscope-" });
  readonly #id = crypto.randomUUID();
  /**
   * The token differs from the id in the arguments, because Deno prints its arguments when it
   * panics.
   */
  readonly #token = tokenOf(this.#id);
  readonly #child: Deno.ChildProcess;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array>;
  readonly #listening: Promise<unknown>;
  #printed = "";
  #status: Deno.CommandStatus | undefined;
  /**
   * The cells at the latest poll and at the poll before. The buffers are reused, because new
   * buffers would pile up in a long run.
   */
  readonly #polled = new Uint8Array(LIVE_BYTES);
  readonly #seen = new Uint8Array(LIVE_BYTES);
  #hasReplied = false;
  #wake = (): void => {};

  constructor(entry: URL, private readonly launch: Launch) {
    Deno.writeFileSync(livePath(this.#folder), new Uint8Array(LIVE_BYTES));
    const argv = [
      launch.emulatedDeno ?? Deno.execPath(),
      "run",
      ...DENO_FLAGS,
      fileURLToPath(entry),
      this.#folder,
      this.#id,
    ];
    try {
      this.#child = commandFor(launch, argv, {
        // Without DENO_DISABLE_NODE_SHIM, Deno may copy itself to act as Node at each start on
        // Windows.
        env: { DENO_NO_UPDATE_CHECK: "1", DENO_DISABLE_NODE_SHIM: "1", NO_COLOR: "1" },
        stdin: "piped",
        stdout: "piped",
        stderr: "piped",
      }).spawn();
    } catch (error) {
      Deno.removeSync(this.#folder, { recursive: true });
      if (error instanceof Deno.errors.NotCapable) throw error;
      throw new DriverError(`cannot start a worker process: ${causeOf(error)}`, { cause: error });
    }
    this.#stdin = this.#child.stdin.getWriter();
    this.#listening = Promise.all([
      this.#listen(this.#child.stdout),
      this.#listen(this.#child.stderr),
    ]);
    this.#child.status.then((status) => {
      this.#status = status;
      this.#wake();
    });
  }

  async ask<Job extends keyof J & string>(
    job: Job,
    input: Parameters<J[Job]>[0],
    limits: Limits,
  ): Promise<JobResult<OutputOf<J[Job]>>> {
    this.#hasReplied = false;
    // The previous job's checkpoint and counters must not be mistaken for this job's.
    collect(this.#folder, "checkpoint");
    this.#clearCells();
    post(this.#folder, "request", { job, input });
    // The write fails if the worker has died, and `#watch` then reports why it died.
    this.#stdin.write(new Uint8Array(1)).catch(() => {});
    const { cause, stalledMs } = await this.#watch(limits);
    if (cause !== undefined) {
      return { failure: await this.#describeFailure(cause, stalledMs, limits) };
    }

    const reply = collect<JobReply>(this.#folder, "reply")!;
    if ("output" in reply) return { output: reply.output as OutputOf<J[Job]> };
    if (reply.aboutDriver) throw new DriverError(causeOf(reply.error), { cause: reply.error });
    throw new JobError(reply.error, this.#cells());
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#stop();
    removeFolder(this.#folder);
  }

  async #watch(limits: Limits): Promise<{ cause?: WorkerFailure["cause"]; stalledMs: number }> {
    let lastProgress = performance.now();
    const started = lastProgress - (limits.spentMs ?? 0);
    for (;;) {
      await this.#pause(limits.pollMs ?? POLL_MS);
      limits.signal?.throwIfAborted();
      const now = performance.now();
      const cells = this.#cells(this.#polled);
      if (Buffer.compare(this.#polled, this.#seen) !== 0) {
        lastProgress = now;
        this.#seen.set(this.#polled);
      }
      const stalledMs = now - lastProgress;
      if (this.#hasReplied) return { stalledMs };
      if (this.#status) return { cause: "crashed", stalledMs };
      if (this.#residentBytes(cells) > limits.memoryBytes) {
        return { cause: "memory-limit", stalledMs };
      }
      if (now - started > limits.timeoutMs || stalledMs > (limits.stallMs ?? Infinity)) {
        // This process may have been too busy to read a reply that came in time.
        await this.#pause(POLL_MS);
        return { cause: this.#hasReplied ? undefined : "timed-out", stalledMs };
      }
    }
  }

  async #describeFailure(
    cause: WorkerFailure["cause"],
    stalledMs: number,
    { signal }: Limits,
  ): Promise<WorkerFailure> {
    const status = await this.#stop();
    // Ctrl-C also reaches the worker, which may die before this process handles the signal.
    if (cause === "crashed" && mayBeInterrupt(status)) await this.#pause(200);
    signal?.throwIfAborted();
    return {
      cause,
      status,
      stalledMs,
      emulated: this.launch.emulatedDeno !== undefined,
      cells: this.#cells(),
      checkpoint: collect(this.#folder, "checkpoint"),
      printed: this.#printed.trim(),
    };
  }

  async #stop(): Promise<Deno.CommandStatus> {
    try {
      this.#child.kill("SIGKILL");
    } catch {
      // The process has already exited.
    }
    await this.#stdin.abort().catch(() => {});
    await this.#listening;
    return await this.#child.status;
  }

  #pause(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds);
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  async #listen(stream: ReadableStream<Uint8Array>): Promise<void> {
    const decoder = new TextDecoder();
    let recent = "";
    for await (const chunk of stream) {
      const text = decoder.decode(chunk, { stream: true });
      this.#printed = (this.#printed + text).replaceAll(this.#token, "").slice(-PRINTED_KEPT);
      recent += text;
      const signalled = recent.includes(this.#token);
      recent = recent.slice(1 - this.#token.length);
      if (!signalled) continue;
      this.#hasReplied = true;
      this.#wake();
    }
  }

  /** Overwrites the file instead of replacing it, because the worker has it mapped. */
  #clearCells(): void {
    using file = Deno.openSync(livePath(this.#folder), { write: true });
    file.writeSync(this.#seen.fill(0));
  }

  #cells(into = new Uint8Array(LIVE_BYTES)): Float64Array {
    using file = Deno.openSync(livePath(this.#folder));
    for (let at = 0; at < into.length;) at += file.readSync(into.subarray(at)) ?? Infinity;
    return new Float64Array(into.buffer);
  }

  /**
   * Linux and Windows report a process's memory even while it is stuck in a call. On other systems,
   * the worker reports its own memory between calls.
   */
  #residentBytes(cells: Float64Array): number {
    return residentBytes(this.#child.pid) ?? cells[RESIDENT_BYTES]!;
  }
}
