import { exitCodeText, type ExitStatus, isBadAccessOrAbort, wasStopped } from "./exit_status.ts";

/** How a history ended. One that is `stopped` was cut, or ended from outside. */
export type Ending = "finished" | "crashed" | "stopped";

/** How a program that we ran has ended. */
export interface ProgramEnd {
  ending: Ending;
  /** As in "the program was ended by SIGABRT". */
  fate: string;
  exitCode: number | null;
  signal: string | null;
}

/** A Unix shell passes a child's signal on as 128 plus its number. */
const SHELL_SIGNALS: Record<number, Deno.Signal> = {
  132: "SIGILL",
  133: "SIGTRAP",
  134: "SIGABRT",
  135: "SIGBUS",
  136: "SIGFPE",
  139: "SIGSEGV",
};

/** Whether it crashed, or exited with a failing code. */
export function hasFailed({ ending, exitCode }: ProgramEnd): boolean {
  return ending === "crashed" || (ending === "finished" && Boolean(exitCode));
}

/** With `stoppedBy`, we or the user asked the program to end, so its status tells nothing of it. */
export function programEnd(status: ExitStatus, stoppedBy?: string): ProgramEnd {
  const { code, signal } = status;
  const cause = signal ?? (Deno.build.os === "windows" ? null : SHELL_SIGNALS[code] ?? null);
  // Engines' assertions end in a breakpoint.
  const crashed = cause === "SIGTRAP" || isBadAccessOrAbort({ code, signal: cause });
  // A Unix program's own -1 arrives as 255, which is no signal.
  const killed = wasStopped(status) && !(code > 128 + 64 && code < 256);
  return {
    ending: stoppedBy ? "stopped" : crashed ? "crashed" : killed ? "stopped" : "finished",
    fate: stoppedBy
      ? `was stopped ${stoppedBy}`
      : signal
      ? `was ended by ${signal}`
      : `exited with code ${exitCodeText(code)}${cause ? `, which stands for ${cause}` : ""}`,
    exitCode: signal ? null : code,
    signal,
  };
}
