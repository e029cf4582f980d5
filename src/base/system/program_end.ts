import { exitCodeText, type ExitStatus, isBadAccessOrAbort, wasStopped } from "./exit_status.ts";

/** How a call history ended. `stopped` means that it was cut off, or ended from outside. */
export type Ending = "finished" | "crashed" | "stopped";

/** How a program that we ran has ended. */
export interface ProgramEnd {
  ending: Ending;
  /** Completes the sentence "the program …", as in "was ended by SIGABRT". */
  description: string;
  exitCode: number | null;
  signal: string | null;
}

/** A Unix shell reports a child's signal as 128 plus its number. */
const SHELL_SIGNALS: Record<number, Deno.Signal> = {
  132: "SIGILL",
  133: "SIGTRAP",
  134: "SIGABRT",
  135: "SIGBUS",
  136: "SIGFPE",
  139: "SIGSEGV",
};

/** Whether the program crashed, or exited with a non-zero code. */
export function hasFailed({ ending, exitCode }: ProgramEnd): boolean {
  return ending === "crashed" || (ending === "finished" && Boolean(exitCode));
}

/**
 * Classifies how a program ended. With `stoppedBy`, poolscope or the user asked it to end, so its
 * exit status says nothing about the program.
 */
export function programEnd(status: ExitStatus, stoppedBy?: string): ProgramEnd {
  const { code, signal } = status;
  const cause = signal ?? (Deno.build.os === "windows" ? null : SHELL_SIGNALS[code] ?? null);
  // An assertion in a game engine usually ends in a breakpoint, which raises SIGTRAP.
  const crashed = cause === "SIGTRAP" || isBadAccessOrAbort({ code, signal: cause });
  // A Unix program's own -1 arrives as 255, which does not stand for a signal.
  const killed = wasStopped(status) && !(code > 128 + 64 && code < 256);
  return {
    ending: stoppedBy ? "stopped" : crashed ? "crashed" : killed ? "stopped" : "finished",
    description: stoppedBy
      ? `was stopped ${stoppedBy}`
      : signal
      ? `was ended by ${signal}`
      : `exited with code ${exitCodeText(code)}${cause ? `, which stands for ${cause}` : ""}`,
    exitCode: signal ? null : code,
    signal,
  };
}
