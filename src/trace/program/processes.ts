// Ending a process, and finding which has a file open.

import { basename, join } from "node:path";

/** A program of Windows itself, by its full path, so that neither PATH nor the current folder matters. */
export function windowsTool(name: string): string {
  return join(Deno.env.get("SystemRoot") ?? "C:\\Windows", "System32", `${name}.exe`);
}

/** On Windows a game gets no Ctrl-C, and any signal kills at once, but taskkill asks its window to close. */
export function endProcess(child: Deno.ChildProcess, signal: "SIGTERM" | "SIGKILL"): void {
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
  const prefix = `${Deno.realPathSync(folder)}/`;
  return holderOf((path) => path.startsWith(prefix)) !== undefined;
}

/** The name of the program that has this file open. Only Linux tells, and only while it runs. */
export function writerOf(file: string): string | undefined {
  try {
    const real = Deno.realPathSync(file);
    const pid = holderOf((path) => path === real);
    const name = basename(Deno.readLinkSync(`/proc/${pid}/exe`));
    if (!name.startsWith("ld-")) return name;
    // The dynamic linker was run by hand, so the program is the one file of code that is no library.
    const code = Deno.readTextFileSync(`/proc/${pid}/maps`).matchAll(/ r-xp .*\/(.+)$/gm);
    return code.map(([, name]) => name!).find((name) => !/\.so\b/.test(name));
  } catch {
    return undefined;
  }
}

/** Another process that has such a file open. */
function holderOf(isWanted: (path: string) => boolean): number | undefined {
  if (Deno.build.os !== "linux") return undefined;
  const pids = Array.from(Deno.readDirSync("/proc"), ({ name }) => Number(name));
  return pids.filter((pid) => pid > 0 && pid !== Deno.pid).findLast((pid) => {
    try {
      return Array.from(Deno.readDirSync(`/proc/${pid}/fd`))
        .some((fd) => isWanted(Deno.readLinkSync(`/proc/${pid}/fd/${fd.name}`)));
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
