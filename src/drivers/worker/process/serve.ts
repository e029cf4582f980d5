import { exitNow, mapFile } from "../../../base/native/host_process.ts";
import { writeAll } from "../../../base/system/files.ts";
import { DriverError } from "../../../base/text/errors.ts";
import {
  collect,
  type JobReply,
  type JobRequest,
  LIVE_BYTES,
  livePath,
  post,
  tokenOf,
} from "./channel.ts";

/** The ways in which a job saves state for its parent, in case the job never returns. */
export interface ParentLink {
  /** Memory that is shared with the parent, so every write survives a crash. */
  cells: Float64Array;
  checkpoint(partial: unknown): void;
}

export type Jobs = Record<string, (input: never, parent: ParentLink) => unknown>;

export type OutputOf<Job extends Jobs[string]> = Awaited<ReturnType<Job>>;

/** The main loop of a worker process: it runs jobs until the parent closes stdin. */
export async function serve(jobs: Jobs): Promise<never> {
  const [folder, id] = Deno.args as [string, string];
  const parent: ParentLink = {
    cells: new Float64Array(mapFile(livePath(folder), LIVE_BYTES)),
    checkpoint: (partial) => post(folder, "checkpoint", partial),
  };
  while (Deno.stdin.readSync(new Uint8Array(1)) !== null) {
    const { job, input } = collect<JobRequest>(folder, "request")!;
    let reply: JobReply;
    try {
      reply = { output: await jobs[job]!(input as never, parent) };
    } catch (error) {
      // An Error is serialised with its stack and its cause.
      reply = {
        error: error instanceof Error ? error : new Error(String(error)),
        aboutDriver: error instanceof DriverError,
      };
    }
    post(folder, "reply", reply);
    writeAll(Deno.stdout, tokenOf(id));
  }
  exitNow();
}
