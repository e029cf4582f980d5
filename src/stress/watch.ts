// Runs a program under poolscope's layer, and handles its calls until all of its processes have
// exited.

import { dirname } from "node:path";
import { TemporaryFolder } from "../base/system/files.ts";
import type { ProgramEnd } from "../base/system/program_end.ts";
import { InputError } from "../base/text/errors.ts";
import { bytes } from "../base/text/words.ts";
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

export interface WatchOptions extends ProcessOptions, ProgramOptions {
  layer: ExplicitLayer;
  /** Lets the policy fail pool creations as well as allocations. */
  queriesPools?: boolean;
}

/** A program that has finished running under the layer. */
export interface Watched {
  /** How the command itself ended. The command may be a launcher. */
  end: ProgramEnd;
  /** Whether poolscope or the user stopped the program. */
  wasStopped: boolean;
  /** The processes that loaded the layer, oldest first, and how each ended. */
  processes: { process: WatchedProcess; end: ProgramEnd }[];
}

export async function watch(argv: readonly string[], options: WatchOptions): Promise<Watched> {
  using folder = new TemporaryFolder();
  const processes: { process: WatchedProcess; pid: number; endedAt: number }[] = [];
  const layerOptions = (options.newPolicy ? LayerOption.queriesAllocations : 0) |
    (options.queriesPools ? LayerOption.queriesPools : 0) |
    (options.validate ? LayerOption.validates : 0);
  using mailboxes: Mailboxes = new Mailboxes(folder.path, layerOptions, (mailbox) => {
    const process = new WatchedProcess(mailbox, options);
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
  await program.wait({
    poll: () => mailboxes.poll(),
    isBusy: () => (mailboxes.refresh(), mailboxes.count > 0),
    hasSeenVulkan: () => processes.length > 0,
  });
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
