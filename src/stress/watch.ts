// Runs a program under poolscope's layer, and handles its calls until all of its processes have
// exited.

import { dirname } from "node:path";
import { TemporaryFolder } from "../base/system/files.ts";
import type { ProgramEnd } from "../base/system/program_end.ts";
import { InputError } from "../base/text/errors.ts";
import { bytes, plural } from "../base/text/words.ts";
import { Mailboxes } from "../trace/layer/mailboxes.ts";
import { FOLDER_VARIABLE, LayerOption, MAILBOX_BYTES } from "../trace/layer/protocol.ts";
import { type ExplicitLayer, layerEnvironment } from "../trace/program/loader/layer_environment.ts";
import { listIn } from "../trace/program/loader/search_paths.ts";
import { validatedEnvironment } from "../trace/program/loader/validation_layer.ts";
import { type ProgramOptions, RunningProgram } from "../trace/program/running_program.ts";
import { type ProcessOptions, WatchedProcess } from "./watched_process.ts";

const FILE_ERRORS: Record<number, string> = {
  27: "`ulimit -f` does not allow a file that large",
  28: "the disk is full; set TMPDIR to a folder on another disk",
};

/** How long a program may take over its first frame before `onNoFrames` is called. */
const FIRST_FRAME_MS = 10_000;

export interface WatchOptions extends ProcessOptions, ProgramOptions {
  layer: ExplicitLayer;
  /** With `frames`, called once if the program ends, or runs for long, without ending a frame. */
  onNoFrames?(): void;
}

/** A program that has finished running under the layer. */
export interface Watched {
  /** How the command itself ended. The command may be a launcher. */
  end: ProgramEnd;
  /** Whether poolscope or the user stopped the program. */
  wasStopped: boolean;
  /** Whether a process reached the frame at which the option `frames` stops the program. */
  reachedLastFrame?: boolean;
  /** The processes that loaded the layer, oldest first, and how each ended. */
  processes: { process: WatchedProcess; end: ProgramEnd }[];
}

export async function watch(argv: readonly string[], options: WatchOptions): Promise<Watched> {
  using folder = new TemporaryFolder();
  const processes: { process: WatchedProcess; pid: number; endedAt: number }[] = [];
  const layerOptions = (options.newPolicy ? LayerOption.queriesAllocations : 0) |
    (options.queriesPools ? LayerOption.queriesPools : 0) |
    (options.enlargesPools ? LayerOption.enlargesPools : 0) |
    (options.frames ? LayerOption.queriesFrames : 0) |
    (options.validate ? LayerOption.validates : 0);
  using mailboxes: Mailboxes = new Mailboxes(folder.path, layerOptions, (mailbox) => {
    const process = new WatchedProcess(
      mailbox,
      options,
      () => program.terminate(`after ${plural(options.frames!, "frame")}`),
    );
    const entry = { process, pid: mailbox.pid, endedAt: Infinity };
    processes.push(entry);
    return {
      onPost(): void {
        process.read();
        if (process.isEndless) program.kill("because it retried an allocation endlessly");
      },
      onEnd(): void {
        process.end();
        entry.endedAt = performance.now();
      },
    };
  });
  const env = environmentFor(options, folder.path);
  const program = new RunningProgram(argv, env, folder.path, options);
  let framesDueAt = options.frames ? performance.now() + FIRST_FRAME_MS : Infinity;
  const checkFrames = (): void => {
    framesDueAt = Infinity;
    if (processes.every(({ process }) => process.frames === 0)) options.onNoFrames?.();
  };
  await program.wait({
    poll(): void {
      mailboxes.poll();
      if (performance.now() > framesDueAt) checkFrames();
    },
    isBusy: () => (mailboxes.refresh(), mailboxes.count > 0),
    hasSeenVulkan: () => processes.length > 0,
  });
  if (framesDueAt < Infinity && processes.length > 0) checkFrames();
  if (processes.length === 0 && mailboxes.error !== 0) {
    throw new InputError(
      `the layer could not create its shared-memory file of ${bytes(MAILBOX_BYTES)} in ${
        dirname(folder.path)
      }, so nothing was ` +
        `checked: ${FILE_ERRORS[mailboxes.error] ?? `system error ${mailboxes.error}`}`,
    );
  }
  return {
    end: program.end,
    wasStopped: program.stoppedBy !== undefined,
    reachedLastFrame: processes.some(({ process }) => process.hasReachedLastFrame),
    processes: processes.map(({ process, pid, endedAt }) => ({
      process,
      end: program.endOf({ pid, endedAt, status: process.status, isOnly: processes.length === 1 }),
    })),
  };
}

function environmentFor({ layer, validate }: WatchOptions, folder: string): Record<string, string> {
  // Steam's container exposes to a program only the folders that this variable lists.
  const shared = listIn(Deno.env.get("PRESSURE_VESSEL_FILESYSTEMS_RW"));
  return {
    ...validate ? validatedEnvironment(layer) : layerEnvironment(layer),
    [FOLDER_VARIABLE]: folder,
    ...Deno.build.os === "linux" &&
      { PRESSURE_VESSEL_FILESYSTEMS_RW: [...shared, folder].join(":") },
  };
}
