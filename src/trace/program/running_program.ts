// Starting the user's program, waiting for it, and ending it with all that it started.

import { closeSync, openSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import type { ExitStatus } from "../../base/system/exit_status.ts";
import { withFileErrors } from "../../base/system/files.ts";
import { type ProgramEnd, programEnd } from "../../base/system/program_end.ts";
import { stoppedBy } from "../../base/text/errors.ts";
import { endProcess } from "./processes.ts";

/** Some programs do not end on SIGTERM. */
const KILL_AFTER_MS = 3000;

/** Ctrl-C in a terminal reaches the program too. One that is still there after this long is told by us. */
const FORWARD_AFTER_MS = 1000;

/** Ctrl-C may end a process this long before we hear of it. */
const INTERRUPT_DELAY_MS = 250;

/** A launcher may exit before the program that it started has reached Vulkan. A daemon never will. */
const FIRST_PROCESS_WAIT_MS = 10_000;
const FURTHER_PROCESS_WAIT_MS = 1000;

export interface ProgramOptions {
  signal: AbortSignal;
  seconds?: number;
  /** Sends the program's output to stderr, so that stdout holds only ours. */
  keepStdoutClean?: boolean;
  /** All its output goes there, and it gets no input. */
  outputFile?: string;
  onWaiting?(): void;
}

/** Whoever follows the program's use of Vulkan. */
interface Observer {
  /** Works or sleeps for a short while. */
  serve(): void | Promise<void>;
  /** Whether a process still uses Vulkan. */
  isBusy(): boolean;
  hasSeenVulkan(): boolean;
}

export class RunningProgram {
  /** Why it is being stopped, as in "by Ctrl-C". */
  stoppedBy: string | undefined;
  readonly #child: Deno.ChildProcess;
  /** Set once the process that we started has ended. Others may go on. */
  #status: Deno.CommandStatus | undefined;
  #exitedAt = Infinity;
  #stoppedAt = Infinity;
  #terminateAt = Infinity;
  #killAt = Infinity;

  /** Its processes are known by `folder`, which they have in their environment or their memory. */
  constructor(
    [command, ...args]: readonly string[],
    env: Record<string, string>,
    private readonly folder: string,
    private readonly options: ProgramOptions,
  ) {
    const { outputFile, keepStdoutClean } = options;
    const file = outputFile === undefined ? undefined : openSync(outputFile, "a");
    // Deno also takes a file descriptor here. A pipe would break the program if poolscope died.
    const to = (descriptor: number | undefined): "inherit" | "piped" =>
      !descriptor ? "inherit" : Deno.build.os === "windows" ? "piped" : descriptor as never;
    const streams = {
      stdin: file ? "null" as const : "inherit" as const,
      stdout: to(file ?? (keepStdoutClean ? 2 : undefined)),
      stderr: to(file),
    };
    try {
      this.#child = withFileErrors(
        `run ${command}`,
        () => new Deno.Command(command!, { args, env, ...streams }).spawn(),
      );
    } finally {
      if (file) closeSync(file);
    }
    for (const name of ["stdout", "stderr"] as const) {
      if (streams[name] !== "piped") continue;
      const sink = outputFile ? Deno.openSync(outputFile, { append: true }) : Deno.stderr;
      this.#child[name].pipeTo(sink.writable, { preventClose: !outputFile }).catch(() => {});
    }
    this.#child.status.then((status) => this.#status = status);
  }

  get end(): ProgramEnd {
    return programEnd(this.#status!, this.stoppedBy);
  }

  /** Waits until all its processes have ended. If that fails, they are killed. */
  async wait(observer: Observer): Promise<void> {
    try {
      await this.#wait(observer);
    } catch (error) {
      // A launcher may start another process between our search and our signal.
      do {
        this.kill("by poolscope");
        await delay(20);
      } while (this.#descendants().length > 0 && performance.now() < this.#killAt + KILL_AFTER_MS);
      throw error;
    }
  }

  kill(reason: string): void {
    this.#stop(reason);
    this.#terminateAt = Infinity;
    this.#killAt = Math.min(this.#killAt, performance.now());
    this.#signal("SIGKILL");
  }

  /** How one of its processes ended. `status` is what our layer saw in it. */
  endOf(
    process: { pid?: number; endedAt: number; status?: ExitStatus; isOnly: boolean },
  ): ProgramEnd {
    const { pid, endedAt, status, isOnly } = process;
    const { end } = this;
    if (endedAt > this.#stoppedAt) return end;
    if (pid === this.#child.pid) return programEnd(this.#status!);
    if (status) return programEnd(status);
    // A launcher that fails when its only program ends most likely passes that on.
    const outlived = endedAt > this.#exitedAt;
    if (isOnly && !outlived && !this.stoppedBy && (end.exitCode !== 0 || pid === undefined)) {
      return end;
    }
    const fate = `ended in a way that is not known${
      outlived ? `, after its launcher ${end.fate}` : ""
    }`;
    return { ending: "finished", fate, exitCode: null, signal: null };
  }

  async #wait(observer: Observer): Promise<void> {
    const { signal, seconds = Infinity, onWaiting } = this.options;
    const started = performance.now();
    const heedSignal = (): void => {
      if (signal.aborted) this.#stop(stoppedBy(signal), FORWARD_AFTER_MS, INTERRUPT_DELAY_MS);
    };
    for (let hasTold = false;;) {
      heedSignal();
      if (performance.now() - started > seconds * 1000) this.#stop(`after ${seconds} s`);
      this.#sendDueSignal();
      await observer.serve();
      // Only a timer makes Deno look for signals and for children that have ended.
      await delay(1);
      if (this.#status === undefined) continue;
      const isBusy = observer.isBusy();
      const now = performance.now();
      const waited = now - (this.#exitedAt = Math.min(this.#exitedAt, now));
      const patience = observer.hasSeenVulkan() ? FURTHER_PROCESS_WAIT_MS : FIRST_PROCESS_WAIT_MS;
      const mayCome = (waited < patience || this.stoppedBy) && this.#descendants().length > 0;
      if (!(isBusy || mayCome) || now > this.#killAt + KILL_AFTER_MS) return heedSignal();
      if (!hasTold && waited > FURTHER_PROCESS_WAIT_MS && !this.stoppedBy) {
        hasTold = true;
        onWaiting?.();
      }
    }
  }

  /** Asks it to end after `afterMs`, and makes it end if it does not. */
  #stop(reason: string, afterMs = 0, sinceMs = 0): void {
    if (this.stoppedBy) return;
    this.stoppedBy = reason;
    this.#stoppedAt = performance.now() - sinceMs;
    this.#terminateAt = performance.now() + afterMs;
    this.#killAt = this.#terminateAt + KILL_AFTER_MS;
  }

  #sendDueSignal(): void {
    const now = performance.now();
    if (now >= this.#killAt) return this.#signal("SIGKILL");
    if (now < this.#terminateAt) return;
    this.#terminateAt = Infinity;
    this.#signal("SIGTERM");
  }

  /** The processes that it has started, even through a launcher that has gone. Only Linux tells. */
  #descendants(): number[] {
    if (Deno.build.os !== "linux") return [];
    const mentionsFolder = (pid: number, file: string): boolean => {
      try {
        return Deno.readTextFileSync(`/proc/${pid}/${file}`).includes(this.folder);
      } catch {
        // The process is another user's, or has just ended.
        return false;
      }
    };
    return Array.from(Deno.readDirSync("/proc"), ({ name }) => Number(name)).filter((pid) =>
      pid > 0 && pid !== Deno.pid && (mentionsFolder(pid, "environ") || mentionsFolder(pid, "maps"))
    );
  }

  #signal(signal: "SIGTERM" | "SIGKILL"): void {
    const others = this.#descendants().filter((pid) => pid !== this.#child.pid);
    if (this.#status === undefined) endProcess(this.#child, signal);
    for (const pid of others) {
      try {
        Deno.kill(pid, signal);
      } catch {
        // It has ended meanwhile.
      }
    }
  }
}
