// Running a program under the capture layer.

import { basename, join } from "node:path";
import { withFileErrors } from "../system/files.ts";
import { type ProgramEnd, programEnd } from "../system/program_end.ts";
import { stoppedBy } from "../text/errors.ts";
import { captureEnvironment } from "./layer.ts";
import type { ExplicitLayer } from "../program/loader/layer_environment.ts";
import { isInUse, waitFor, writerOf } from "../program/processes.ts";

export interface Recording {
  /** One file for each Vulkan instance of each process, oldest first. */
  captures: string[];
  /** For each capture, the program that wrote it, where that could be seen. */
  processNames: (string | undefined)[];
  program: ProgramEnd;
}

export interface RecordOptions {
  layer: ExplicitLayer;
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
  const { layer, signal, keepStdoutClean } = options;
  const watcher = Deno.watchFs(folder);
  const writers = new Map<string, string | undefined>();
  const settingAside = setAsideNewCaptures(watcher, folder, writers);
  try {
    const child = withFileErrors(
      `run ${program}`,
      () =>
        new Deno.Command(program!, {
          args,
          env: captureEnvironment(layer, folder),
          stdout: keepStdoutClean ? "piped" : "inherit",
        }).spawn(),
    );
    if (keepStdoutClean) {
      child.stdout.pipeTo(Deno.stderr.writable, { preventClose: true }).catch(() => {});
    }
    const status = await waitFor(child, signal);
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
      processNames: names.map((name) => writers.get(name)),
      program: programEnd(status, signal.aborted ? stoppedBy(signal) : undefined),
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
async function setAsideNewCaptures(
  watcher: Deno.FsWatcher,
  folder: string,
  writers: Map<string, string | undefined>,
): Promise<void> {
  let count = 0;
  for await (const { kind, paths } of watcher) {
    if (kind !== "create") continue;
    for (const path of paths.filter((path) => /^capture.*\.gfxr$/.test(basename(path)))) {
      const name = `${`${++count}`.padStart(6, "0")}.gfxr`;
      // Windows does not rename an open file, which then keeps its name.
      await Deno.rename(path, join(folder, name)).catch(() => {});
      writers.set(name, writerOf(join(folder, name)));
    }
  }
}
