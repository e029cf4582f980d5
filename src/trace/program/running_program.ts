// Starts the user's program, waits for it, and terminates it together with its descendants.

import { closeSync, openSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import type { ExitStatus } from "../../base/system/exit_status.ts";
import { withFileErrors } from "../../base/system/files.ts";
import { type ProgramEnd, programEnd } from "../../base/system/program_end.ts";
import { stoppedBy } from "../../base/text/errors.ts";
import { Descendants } from "./descendants.ts";
import { endProcess } from "./processes.ts";

/** How long after SIGTERM a program is killed, because some programs ignore SIGTERM. */
const KILL_AFTER_MS = 3000;

/** The same for an unattended run, of which a sweep makes many. */
const UNATTENDED_KILL_AFTER_MS = 1000;

/**
 * Ctrl-C in a terminal reaches the program too. If it is still running after this long, poolscope
 * sends it SIGTERM.
 */
const FORWARD_AFTER_MS = 1000;

/** Ctrl-C may terminate a process this long before poolscope receives the signal. */
const INTERRUPT_DELAY_MS = 250;

/**
 * How long to wait for a launcher's descendants to start using Vulkan after the launcher has
 * exited. The wait is limited because a descendant may be a daemon that never uses Vulkan.
 */
const FIRST_PROCESS_WAIT_MS = 10_000;
const FURTHER_PROCESS_WAIT_MS = 1000;

export interface ProgramOptions {
  signal: AbortSignal;
  /** Stops the program after this long. */
  seconds?: number;
  /** Sends the program's output to stderr, so that stdout holds only poolscope's output. */
  keepStdoutClean?: boolean;
  /**
   * Makes the run unattended: all of the program's output goes to this private file, it gets no
   * input, and the helper processes that it leaves behind are ended.
   */
  outputFile?: string;
  /** Called once if the command has exited and poolscope is still waiting for its descendants. */
  onWaiting?(): void;
}

/** Follows the program's use of Vulkan while poolscope waits for it. */
interface Observer {
  /** Handles pending work, or sleeps, for a short while. */
  poll(): void | Promise<void>;
  /** Whether a process still uses Vulkan. */
  isBusy(): boolean;
  hasSeenVulkan(): boolean;
}

/** The user's command, and every process that it starts. */
export class RunningProgram {
  /** Why the program is being stopped, as in "by Ctrl-C". */
  stoppedBy: string | undefined;
  readonly #child: Deno.ChildProcess;
  readonly #descendants: Descendants;
  readonly #isUnattended: boolean;
  /** Set once the direct child has exited. Its descendants may still be running. */
  #status: Deno.CommandStatus | undefined;
  #exitedAt = Infinity;
  #stoppedAt = Infinity;
  #terminateAt = Infinity;
  #killAt = Infinity;

  /**
   * The program's processes are recognised by `folder`, which appears in their environment or their
   * memory mappings.
   */
  constructor(
    [command, ...args]: readonly string[],
    env: Record<string, string>,
    folder: string,
    private readonly options: ProgramOptions,
  ) {
    const { outputFile, keepStdoutClean } = options;
    const file = outputFile === undefined ? undefined : openSync(outputFile, "a");
    this.#descendants = new Descendants({ folder, outputFile });
    this.#isUnattended = outputFile !== undefined;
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

  /**
   * Waits until all of the program's processes have exited. If the observer throws, they are
   * killed.
   */
  async wait(observer: Observer): Promise<void> {
    try {
      await this.#wait(observer);
    } catch (error) {
      await this.#killAll();
      throw error;
    }
    if (this.#isUnattended) await this.#endHelpers();
  }

  /** Asks the program to exit at once, and kills it if it does not. */
  terminate(reason: string): void {
    this.#stop(reason);
    this.#sendDueSignal();
  }

  kill(reason: string): void {
    this.#stop(reason);
    this.#terminateAt = Infinity;
    this.#killAt = Math.min(this.#killAt, performance.now());
    this.#signal("SIGKILL");
  }

  /**
   * How one of the program's processes ended. `status` is the exit status that the layer recorded
   * in it.
   */
  endOf(
    process: { pid?: number; endedAt: number; status?: ExitStatus; isOnly: boolean },
  ): ProgramEnd {
    const { pid, endedAt, status, isOnly } = process;
    const { end } = this;
    if (endedAt > this.#stoppedAt) return end;
    if (pid === this.#child.pid) return programEnd(this.#status!);
    if (status) return programEnd(status);
    // A launcher that fails when its only Vulkan process ends is most likely passing on that
    // process's status.
    const outlived = endedAt > this.#exitedAt;
    if (isOnly && !outlived && !this.stoppedBy && (end.exitCode !== 0 || pid === undefined)) {
      return end;
    }
    const description = `ended with an unknown exit status${
      outlived ? `, after its launcher ${end.description}` : ""
    }`;
    return { ending: "finished", description, exitCode: null, signal: null };
  }

  async #wait(observer: Observer): Promise<void> {
    const { signal, seconds = Infinity, onWaiting } = this.options;
    const started = performance.now();
    const stopIfAborted = (): void => {
      if (signal.aborted) this.#stop(stoppedBy(signal), FORWARD_AFTER_MS, INTERRUPT_DELAY_MS);
    };
    for (let hasNotified = false, hasEnded = false;;) {
      stopIfAborted();
      const isTimeUp = performance.now() - started > seconds * 1000;
      // A program that has ended by itself keeps its exit status, whatever helpers it has left.
      if (isTimeUp && hasEnded) return;
      if (isTimeUp) this.#stop(`after ${seconds} s`);
      this.#sendDueSignal();
      await observer.poll();
      // Deno checks for signals and exited children only when a timer fires.
      await delay(1);
      if (this.#status === undefined) continue;
      const isBusy = observer.isBusy();
      hasEnded = this.#isUnattended && !isBusy && observer.hasSeenVulkan() && !this.stoppedBy;
      const now = performance.now();
      const waited = now - (this.#exitedAt = Math.min(this.#exitedAt, now));
      const waitLimit = observer.hasSeenVulkan() ? FURTHER_PROCESS_WAIT_MS : FIRST_PROCESS_WAIT_MS;
      const mayStartVulkan = (waited < waitLimit || this.stoppedBy) &&
        this.#findDescendants().length > 0;
      if (!(isBusy || mayStartVulkan) || now > this.#killAt + KILL_AFTER_MS) return stopIfAborted();
      if (!hasNotified && waited > FURTHER_PROCESS_WAIT_MS && !this.stoppedBy) {
        hasNotified = true;
        onWaiting?.();
      }
    }
  }

  /**
   * Schedules SIGTERM for `afterMs` from now, and SIGKILL after that. The stop counts as having
   * begun `sinceMs` ago.
   */
  #stop(reason: string, afterMs = 0, sinceMs = 0): void {
    if (this.stoppedBy) return;
    this.stoppedBy = reason;
    this.#stoppedAt = performance.now() - sinceMs;
    this.#terminateAt = performance.now() + afterMs;
    this.#killAt = this.#terminateAt +
      (this.#isUnattended ? UNATTENDED_KILL_AFTER_MS : KILL_AFTER_MS);
  }

  #sendDueSignal(): void {
    const now = performance.now();
    if (now >= this.#killAt) return this.#signal("SIGKILL");
    if (now < this.#terminateAt) return;
    this.#terminateAt = Infinity;
    this.#signal("SIGTERM");
  }

  #findDescendants(): number[] {
    return this.#descendants.find(this.#status === undefined ? this.#child.pid : undefined);
  }

  /** Kills repeatedly, because a launcher may start a process between the search and the signal. */
  async #killAll(): Promise<void> {
    const giveUpAt = performance.now() + KILL_AFTER_MS;
    do {
      this.#signal("SIGKILL");
      await delay(20);
    } while (this.#findDescendants().length > 0 && performance.now() < giveUpAt);
  }

  /** Ends the helper processes that are left. This does not count as stopping the program. */
  async #endHelpers(): Promise<void> {
    if (this.#findDescendants().length === 0) return;
    this.#signal("SIGTERM");
    const killAt = performance.now() + UNATTENDED_KILL_AFTER_MS;
    while (this.#findDescendants().length > 0) {
      if (performance.now() > killAt) return this.#killAll();
      await delay(20);
    }
  }

  #signal(signal: "SIGTERM" | "SIGKILL"): void {
    const others = this.#findDescendants().filter((pid) => pid !== this.#child.pid);
    if (this.#status === undefined) endProcess(this.#child, signal);
    for (const pid of others) {
      try {
        Deno.kill(pid, signal);
      } catch {
        // The process has exited since the search.
      }
    }
  }
}
