// Interprets a process's exit status on each system.

/** The NTSTATUS codes with which Windows ends a process that crashed or aborted. */
const WINDOWS_FAULTS: Record<number, string> = {
  0xc000_0005: "access violation",
  0xc000_001d: "illegal instruction",
  0xc000_0094: "division by zero",
  0xc000_0096: "privileged instruction",
  0xc000_00fd: "stack overflow",
  0xc000_0374: "heap corruption",
  0xc000_0409: "abort or failed security check",
};

const STATUS_CONTROL_C_EXIT = 0xc000_013a;

export type ExitStatus = Pick<Deno.CommandStatus, "code" | "signal">;

/**
 * Whether an exit code is an NTSTATUS. Those have the top bit set, but so does a program's own -1.
 */
function isWindowsStatus(code: number): boolean {
  return (code | 0) < -0xffff;
}

/** Formats an exit code. An NTSTATUS is shown in hexadecimal, which is how people know it. */
export function exitCodeText(code: number): string {
  if (!isWindowsStatus(code)) return String(code | 0);
  const fault = WINDOWS_FAULTS[code >>> 0];
  return `0x${(code >>> 0).toString(16)}${fault ? `, ${fault}` : ""}`;
}

/** "SIGSEGV", or "exit code 3". */
export function endingText({ code, signal }: ExitStatus): string {
  return signal ?? `exit code ${exitCodeText(code)}`;
}

/** Whether the process crashed or aborted. On Windows, the C runtime aborts with exit code 3. */
export function isBadAccessOrAbort({ code, signal }: ExitStatus, os = Deno.build.os): boolean {
  return signal
    ? ["SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGABRT"].includes(signal)
    : os === "windows" && (code === 3 || code >>> 0 in WINDOWS_FAULTS);
}

/**
 * Whether Ctrl-C may have ended a process that does not handle it. Under Wine, that exits with 0.
 */
export function mayBeInterrupt({ code, signal }: ExitStatus): boolean {
  return signal
    ? ["SIGINT", "SIGTERM", "SIGHUP"].includes(signal)
    : code === 0 || code >>> 0 === STATUS_CONTROL_C_EXIT;
}

/** Whether a program crashed or was killed. A Unix shell reports that as 128 plus the signal. */
export function wasStopped({ code, signal }: ExitStatus, os = Deno.build.os): boolean {
  return signal !== null || (os === "windows" ? isWindowsStatus(code) : code > 128);
}
