// Waiting for a recorded program and for what it started, and stopping them.

import { join } from "node:path";

/** Ctrl-C in a terminal reaches the program too. One that is still there after this long is told by us. */
const FORWARD_AFTER_MS = 1000;
const KILL_AFTER_MS = 10_000;

/** A program of Windows itself, by its full path, so that neither PATH nor the current folder matters. */
export function windowsTool(name: string): string {
  return join(Deno.env.get("SystemRoot") ?? "C:\\Windows", "System32", `${name}.exe`);
}

export async function waitFor(
  child: Deno.ChildProcess,
  signal: AbortSignal,
): Promise<Deno.CommandStatus> {
  const timers: ReturnType<typeof setTimeout>[] = [];
  const stop = (): void => {
    timers.push(setTimeout(() => end(child, "SIGTERM"), FORWARD_AFTER_MS));
    timers.push(setTimeout(() => end(child, "SIGKILL"), KILL_AFTER_MS));
  };
  signal.addEventListener("abort", stop);
  const status = await child.status;
  signal.removeEventListener("abort", stop);
  timers.forEach(clearTimeout);
  return status;
}

/** On Windows a game gets no Ctrl-C, and any signal kills at once, but taskkill asks its window to close. */
function end(child: Deno.ChildProcess, signal: "SIGTERM" | "SIGKILL"): void {
  try {
    if (Deno.build.os === "windows") {
      const args = ["/PID", `${child.pid}`, "/T", ...signal === "SIGKILL" ? ["/F"] : []];
      const { success } = new Deno.Command(windowsTool("taskkill"), { args }).outputSync();
      if (success || signal === "SIGTERM") return;
    }
    child.kill(signal);
  } catch {
    // It has already ended.
  }
}

/** Whether a process has a capture in this folder open. Only Linux and Windows tell. */
export function isInUse(folder: string): boolean {
  if (Deno.build.os === "windows") {
    return Array.from(Deno.readDirSync(folder)).some(({ name }) => isLocked(join(folder, name)));
  }
  if (Deno.build.os !== "linux") return false;
  const prefix = `${Deno.realPathSync(folder)}/`;
  return Array.from(Deno.readDirSync("/proc")).some(({ name }) => {
    try {
      const open = /^\d+$/.test(name) && Number(name) !== Deno.pid
        ? Array.from(Deno.readDirSync(`/proc/${name}/fd`))
        : [];
      return open.some((fd) => Deno.readLinkSync(`/proc/${name}/fd/${fd.name}`).startsWith(prefix));
    } catch {
      // The process is another user's, or has just ended.
      return false;
    }
  });
}

/** Windows does not rename a file that the C library has open, even to its own name. */
function isLocked(path: string): boolean {
  try {
    Deno.renameSync(path, path);
    return false;
  } catch (error) {
    return !(error instanceof Deno.errors.NotFound);
  }
}
