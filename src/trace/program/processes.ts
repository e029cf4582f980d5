// Terminates processes, and finds which process has a file open.

import { basename, join } from "node:path";

/**
 * The full path of a Windows system tool, so that neither PATH nor the current folder affects which
 * program runs.
 */
export function windowsTool(name: string): string {
  return join(Deno.env.get("SystemRoot") ?? "C:\\Windows", "System32", `${name}.exe`);
}

/**
 * Asks a process to exit, or kills it. Windows needs taskkill, which can ask a window to close:
 * there, a GUI program receives no Ctrl-C, and every signal kills immediately.
 */
export function endProcess(child: Deno.ChildProcess, signal: "SIGTERM" | "SIGKILL"): void {
  try {
    if (Deno.build.os === "windows") {
      const args = ["/PID", `${child.pid}`, "/T", ...signal === "SIGKILL" ? ["/F"] : []];
      const { success } = new Deno.Command(windowsTool("taskkill"), { args }).outputSync();
      if (success || signal === "SIGTERM") return;
    }
    child.kill(signal);
  } catch {
    // The process has already exited.
  }
}

/** Whether a process has a capture in this folder open. Only Linux and Windows can detect that. */
export function isInUse(folder: string): boolean {
  if (Deno.build.os === "windows") {
    return Array.from(Deno.readDirSync(folder)).some(({ name }) => isLocked(join(folder, name)));
  }
  const prefix = `${Deno.realPathSync(folder)}/`;
  return processWithOpenFile((path) => path.startsWith(prefix)) !== undefined;
}

/**
 * The name of the program that has this file open. It is known only on Linux, while the program
 * runs.
 */
export function writerOf(file: string): string | undefined {
  try {
    const real = Deno.realPathSync(file);
    const pid = processWithOpenFile((path) => path === real);
    const name = basename(Deno.readLinkSync(`/proc/${pid}/exe`));
    if (!name.startsWith("ld-")) return name;
    // The dynamic linker was run directly, so the program is the only executable mapping that is
    // not a library.
    const code = Deno.readTextFileSync(`/proc/${pid}/maps`).matchAll(/ r-xp .*\/(.+)$/gm);
    return code.map(([, name]) => name!).find((name) => !/\.so\b/.test(name));
  } catch {
    return undefined;
  }
}

/** The id of another process that has a matching file open. */
function processWithOpenFile(isWanted: (path: string) => boolean): number | undefined {
  if (Deno.build.os !== "linux") return undefined;
  const pids = Array.from(Deno.readDirSync("/proc"), ({ name }) => Number(name));
  return pids.filter((pid) => pid > 0 && pid !== Deno.pid).findLast((pid) => {
    try {
      return Array.from(Deno.readDirSync(`/proc/${pid}/fd`))
        .some((fd) => isWanted(Deno.readLinkSync(`/proc/${pid}/fd/${fd.name}`)));
    } catch {
      // The process belongs to another user, or has just exited.
      return false;
    }
  });
}

/**
 * Whether a file is open: Windows cannot rename a file that the C library has open, even to its own
 * name.
 */
function isLocked(path: string): boolean {
  try {
    Deno.renameSync(path, path);
    return false;
  } catch (error) {
    return !(error instanceof Deno.errors.NotFound);
  }
}
