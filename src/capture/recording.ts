// Running a program under the capture layer.

import { basename, join } from "node:path";
import { attempt } from "../support/files.ts";
import { exitCodeText } from "../support/launch.ts";
import { captureEnvironment } from "./layer.ts";

/** Ctrl-C in a terminal reaches the program too. One that is still there after this long is told by us. */
const FORWARD_AFTER_MS = 1000;
const KILL_AFTER_MS = 10_000;

export interface Recording {
  /** One file for each Vulkan instance of each process, oldest first. */
  captures: string[];
  /** How the program ended, unless it exited with 0. */
  ending?: string;
  /** It crashed, or was stopped. */
  stopped: boolean;
}

export interface RecordOptions {
  signal: AbortSignal;
  /** Sends the program's output to stderr, so that stdout holds only ours. */
  keepStdoutClean: boolean;
  onWaiting(): void;
}

export async function record(
  [program, ...args]: readonly string[],
  folder: string,
  options: RecordOptions,
): Promise<Recording> {
  const { signal, keepStdoutClean } = options;
  const watcher = Deno.watchFs(folder);
  const settingAside = setAsideNewCaptures(watcher, folder);
  try {
    const child = attempt(
      `run ${program}`,
      () =>
        new Deno.Command(program!, {
          args,
          env: captureEnvironment(folder),
          stdout: keepStdoutClean ? "piped" : "inherit",
        }).spawn(),
    );
    if (keepStdoutClean) {
      child.stdout.pipeTo(Deno.stderr.writable, { preventClose: true }).catch(() => {});
    }
    const { code, signal: killedBy } = await waitFor(child, signal);
    // A launcher may exit while the program that it started goes on.
    for (let told = false; !signal.aborted && isInUse(folder); told = true) {
      if (!told) options.onWaiting();
      await new Promise((resolve) => setTimeout(resolve, 200));
    }
    const names = Array.from(Deno.readDirSync(folder), ({ name }) => name).filter((name) =>
      name.endsWith(".gfxr")
    );
    return {
      captures: names.sort().map((name) => join(folder, name)),
      ending: killedBy
        ? `was ended by ${killedBy}`
        : code === 0
        ? undefined
        : `exited with code ${exitCodeText(code)}`,
      // A shell gives 128 plus the signal for a crashed program, and Windows a status with its top bit set.
      stopped: signal.aborted || killedBy !== null || code < 0 || code > 128,
    };
  } finally {
    watcher.close();
    await settingAside;
  }
}

/**
 * The layer names its file by the second, so processes that start together would overwrite each
 * other. A file that is renamed stays open for its writer, and the next process then makes its own.
 */
async function setAsideNewCaptures(watcher: Deno.FsWatcher, folder: string): Promise<void> {
  let count = 0;
  for await (const { kind, paths } of watcher) {
    if (kind !== "create") continue;
    for (const path of paths.filter((path) => /^capture.*\.gfxr$/.test(basename(path)))) {
      // Windows does not rename an open file, which then keeps its name.
      await Deno.rename(path, join(folder, `${`${++count}`.padStart(6, "0")}.gfxr`)).catch(
        () => {},
      );
    }
  }
}

async function waitFor(child: Deno.ChildProcess, signal: AbortSignal): Promise<Deno.CommandStatus> {
  const timers: ReturnType<typeof setTimeout>[] = [];
  const stop = (): void => {
    if (Deno.build.os !== "windows") {
      timers.push(setTimeout(() => child.kill("SIGTERM"), FORWARD_AFTER_MS));
    }
    timers.push(setTimeout(() => child.kill("SIGKILL"), KILL_AFTER_MS));
  };
  signal.addEventListener("abort", stop);
  const status = await child.status;
  signal.removeEventListener("abort", stop);
  timers.forEach(clearTimeout);
  return status;
}

/** Whether a process has a capture in this folder open. Only Linux tells. */
function isInUse(folder: string): boolean {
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
