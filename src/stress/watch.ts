// Runs a program under our layer, and answers it until all its processes have ended.

import { setTimeout as delay } from "node:timers/promises";
import { type ExplicitLayer, layerEnvironment } from "../program/loader/layer_environment.ts";
import { listIn } from "../program/loader/search_paths.ts";
import { FORWARD_AFTER_MS } from "../program/processes.ts";
import { Mailboxes } from "../layer/mailboxes.ts";
import { FOLDER_VARIABLE } from "../layer/protocol.ts";
import { TemporaryFolder } from "../system/files.ts";
import { afterLauncher, type ProgramEnd } from "../system/program_end.ts";
import { stoppedBy } from "../text/errors.ts";
import { RunningProgram } from "../program/running_program.ts";
import { type ProcessOptions, WatchedProcess } from "./watched_process.ts";

/** A launcher may exit before the program that it started has reached Vulkan. A daemon never will. */
const FIRST_PROCESS_WAIT_MS = 10_000;
const FURTHER_PROCESS_WAIT_MS = 1000;

export interface WatchOptions extends Omit<ProcessOptions, "onEndless"> {
  layer: ExplicitLayer;
  signal: AbortSignal;
  seconds?: number;
  /** Sends the program's output to stderr, so that stdout holds only ours. */
  keepStdoutClean?: boolean;
  onWaiting?(): void;
}

export interface Watched {
  end: ProgramEnd;
  /** We ended it, or the user did. */
  wasStopped: boolean;
  /** Those in which the layer was loaded, oldest first, each with the end of its own history. */
  processes: { process: WatchedProcess; end: ProgramEnd }[];
}

/** What is known of a process's end. Both are false while it runs. */
interface ProcessEnd {
  /** It ended before anyone asked it to. */
  byItself: boolean;
  outlivedLauncher: boolean;
}

export async function watch(argv: readonly string[], options: WatchOptions): Promise<Watched> {
  const { layer, signal, seconds = Infinity, keepStdoutClean = false, newAnswerer } = options;
  using folder = new TemporaryFolder();
  const processes = new Map<WatchedProcess, ProcessEnd>();
  let exitedAt: number | undefined;
  using mailboxes: Mailboxes = new Mailboxes(folder.path, (mailbox) => {
    const process = new WatchedProcess(mailbox, {
      ...options,
      onEndless: newAnswerer && onEndless,
    });
    processes.set(process, { byItself: false, outlivedLauncher: false });
    return {
      onPost: () => process.onPost(),
      onEnd(): void {
        process.onEnd();
        processes.set(process, {
          byItself: !program.stoppedBy && !signal.aborted,
          outlivedLauncher: exitedAt !== undefined && mailbox.pid !== program.pid,
        });
      },
    };
  });
  const program = new RunningProgram(
    argv,
    environmentFor(layer, folder.path),
    folder.path,
    keepStdoutClean,
  );
  function onEndless(): void {
    program.kill("because it retried without end");
    mailboxes.pause();
  }

  const started = performance.now();
  for (let isOver = false, hasTold = false; !isOver;) {
    if (signal.aborted) program.stop(stoppedBy(signal), FORWARD_AFTER_MS);
    if (performance.now() - started > seconds * 1000) program.stop(`after ${seconds} s`);
    program.tick();
    mailboxes.serve();
    // Only a timer makes Deno look for signals and for children that have ended.
    await delay(1);
    if (program.status === undefined) continue;
    mailboxes.refresh();
    const waited = performance.now() - (exitedAt ??= performance.now());
    const patience = processes.size > 0 ? FURTHER_PROCESS_WAIT_MS : FIRST_PROCESS_WAIT_MS;
    const mayCome = (waited < patience || program.stoppedBy) && program.descendants().length > 0;
    isOver = (mailboxes.count === 0 && !mayCome) || program.isOverdue;
    if (!isOver && !hasTold && waited > FURTHER_PROCESS_WAIT_MS && !program.stoppedBy) {
      hasTold = true;
      options.onWaiting?.();
    }
  }
  // Ctrl-C reaches the program too, which may end before we hear of it.
  if (signal.aborted) program.stop(stoppedBy(signal));
  const { end } = program;
  const endOf = ({ byItself, outlivedLauncher }: ProcessEnd): ProgramEnd => {
    if (!program.stoppedBy) return outlivedLauncher ? afterLauncher(end) : end;
    return byItself && processes.size > 1 ? { ...end, ending: "finished", fate: "ended" } : end;
  };
  return {
    end,
    wasStopped: program.stoppedBy !== undefined,
    processes: Array.from(processes, ([process, own]) => ({ process, end: endOf(own) })),
  };
}

function environmentFor(layer: ExplicitLayer, folder: string): Record<string, string> {
  // Steam's container shows a program only the folders that are named here.
  const shared = listIn(Deno.env.get("PRESSURE_VESSEL_FILESYSTEMS_RW"));
  return {
    ...layerEnvironment(layer),
    [FOLDER_VARIABLE]: folder,
    ...Deno.build.os === "linux" &&
      { PRESSURE_VESSEL_FILESYSTEMS_RW: [...shared, folder].join(":") },
  };
}
