import { InputError } from "../../../base/text/errors.ts";
import { Position, type RawCall, type Sink } from "../../../model/calls/call.ts";
import type { Reading } from "../reading.ts";
import type { ReadingJob } from "./entry.ts";
import { readCalls } from "./messages.ts";
import { makePipe, PipeReader } from "./pipe.ts";

/** After so long without a call, the caller gets a turn to notice Ctrl-C or the thread's death. */
const WAIT_MS = 50;

/** A smaller capture is read before a second thread has paid for its start. */
const MIN_BYTES = 32 * 2 ** 20;

const ENTRY = new URL("./entry.ts", import.meta.url);

/** Deno starts a thread only from a file that we may read, and `check` may be allowed just its input. */
export function shouldReadAhead(bytes: number): boolean {
  return bytes >= MIN_BYTES && navigator.hardwareConcurrency > 1 && ENTRY.protocol === "file:" &&
    Deno.permissions.querySync({ name: "read", path: new URL("../../..", ENTRY) }).state ===
      "granted";
}

/**
 * Gives `sink` what `readGfxr` would, while another thread reads and unpacks what comes next. The
 * caller must let the event loop turn now and then, or a thread that cannot start is waited for forever.
 */
export function* readGfxrAhead(path: string, sink: Sink<RawCall>): Reading {
  const job: ReadingJob = { path, pipe: makePipe() };
  const pipe = new PipeReader(job.pipe);
  const thread = new Worker(ENTRY, { type: "module" });
  const at = new Position();
  let death: string | undefined;
  thread.onerror = (event) => {
    event.preventDefault();
    death = event.message;
  };
  try {
    thread.postMessage(job);
    for (let bytes = 0; death === undefined; yield bytes) {
      const news = readCalls(pipe, sink, at, WAIT_MS);
      if (news?.kind === "end") return news.cutAt;
      if (news?.kind === "error") throw new (news.isInputError ? InputError : Error)(news.message);
      if (news) bytes = news.bytes;
    }
    throw new Error(`the thread that reads ${path} died: ${death}`);
  } finally {
    thread.terminate();
  }
}
