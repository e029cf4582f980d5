// Runs a program under GFXReconstruct's capture layer.

import { basename, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import type { ProgramEnd } from "../../base/system/program_end.ts";
import type { ExplicitLayer } from "../program/loader/layer_environment.ts";
import { isInUse, writerOf } from "../program/processes.ts";
import { type ProgramOptions, RunningProgram } from "../program/running_program.ts";
import { captureEnvironment } from "./layer.ts";

export interface Recording {
  /** One file for each Vulkan instance of each process, oldest first. */
  captures: string[];
  /** For each capture, the name of the program that wrote it, if that is known. */
  processNames: (string | undefined)[];
  program: ProgramEnd;
}

/**
 * Runs the command until all of its processes have exited, and collects the captures that it writes
 * to `folder`.
 */
export async function record(
  argv: readonly string[],
  folder: string,
  options: ProgramOptions & { layer: ExplicitLayer },
): Promise<Recording> {
  const watcher = Deno.watchFs(folder);
  const writers = new Map<string, string | undefined>();
  const renaming = renameNewCaptures(watcher, folder, writers);
  const program = await runToEnd(argv, folder, options, () => writers.size > 0).finally(() => {
    watcher.close();
    return renaming;
  });
  // Sort by creation time, because a file that was not renamed in time has no sequence number.
  const createdAt = (name: string): number => Number(Deno.statSync(join(folder, name)).birthtime);
  const names = Array.from(Deno.readDirSync(folder), ({ name }) => name)
    .filter((name) => name.endsWith(".gfxr")).sort().sort((a, b) => createdAt(a) - createdAt(b));
  return {
    captures: names.map((name) => join(folder, name)),
    processNames: names.map((name) => writers.get(name)),
    program,
  };
}

async function runToEnd(
  argv: readonly string[],
  folder: string,
  options: ProgramOptions & { layer: ExplicitLayer },
  hasSeenVulkan: () => boolean,
): Promise<ProgramEnd> {
  const env = captureEnvironment(options.layer, folder);
  const program = new RunningProgram(argv, env, folder, options);
  let outlived = false;
  await program.wait({
    poll: () => delay(50),
    isBusy: () => isInUse(folder) && (outlived = true),
    hasSeenVulkan,
  });
  return program.stoppedBy
    ? program.end
    : program.endOf({ endedAt: outlived ? performance.now() : 0, isOnly: true });
}

/**
 * Renames each new capture to a sequence number. The layer names its file after the current second,
 * so processes that start together would overwrite each other's captures. A renamed file stays open
 * for its writer, and the next process creates a new file.
 */
async function renameNewCaptures(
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
