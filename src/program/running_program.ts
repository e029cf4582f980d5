// Starting the user's program, and ending it with all that it started.

import { endProcess } from "./processes.ts";
import { withFileErrors } from "../system/files.ts";
import { type ProgramEnd, programEnd } from "../system/program_end.ts";

/** Some programs do not end on SIGTERM. */
const KILL_AFTER_MS = 3000;

export class RunningProgram {
  /** Set once the process that we started has ended. Others may go on. */
  status: Deno.CommandStatus | undefined;
  /** Why it is being stopped, as in "by Ctrl-C". */
  stoppedBy: string | undefined;
  readonly #child: Deno.ChildProcess;
  #terminateAt = Infinity;
  #killAt = Infinity;

  /** Its processes are known by `folder`, which they have in their environment or their memory. */
  constructor(
    [command, ...args]: readonly string[],
    env: Record<string, string>,
    private readonly folder: string,
    keepStdoutClean: boolean,
  ) {
    // Deno also takes a file descriptor here. A pipe would break the program if poolscope died.
    const toStderr = Deno.build.os === "windows" ? "piped" : 2 as never;
    const stdout = keepStdoutClean ? toStderr : "inherit";
    this.#child = withFileErrors(
      `run ${command}`,
      () => new Deno.Command(command!, { args, env, stdin: "inherit", stdout }).spawn(),
    );
    if (stdout === "piped") {
      this.#child.stdout.pipeTo(Deno.stderr.writable, { preventClose: true }).catch(() => {});
    }
    this.#child.status.then((status) => this.status = status);
  }

  get pid(): number {
    return this.#child.pid;
  }

  get end(): ProgramEnd {
    return programEnd(this.status!, this.stoppedBy);
  }

  /** Whether it has had its time to end, so that we need wait no longer. */
  get isOverdue(): boolean {
    return performance.now() > this.#killAt + KILL_AFTER_MS;
  }

  /** Asks it to end after `afterMs`, and makes it end if it does not. `tick` does the work. */
  stop(reason: string, afterMs = 0): void {
    if (this.stoppedBy) return;
    this.stoppedBy = reason;
    this.#terminateAt = performance.now() + afterMs;
    this.#killAt = this.#terminateAt + KILL_AFTER_MS;
  }

  kill(reason: string): void {
    this.stoppedBy ??= reason;
    this.#terminateAt = Infinity;
    this.#killAt = Math.min(this.#killAt, performance.now());
    this.tick();
  }

  tick(): void {
    const now = performance.now();
    if (now >= this.#killAt) return this.#signal("SIGKILL");
    if (now < this.#terminateAt) return;
    this.#terminateAt = Infinity;
    this.#signal("SIGTERM");
  }

  /** The processes that it has started, even through a launcher that has gone. Only Linux tells. */
  descendants(): number[] {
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
    const others = this.descendants().filter((pid) => pid !== this.#child.pid);
    if (this.status === undefined) endProcess(this.#child, signal);
    for (const pid of others) {
      try {
        Deno.kill(pid, signal);
      } catch {
        // It has ended meanwhile.
      }
    }
  }
}
