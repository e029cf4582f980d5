import { InputError } from "../../../base/text/errors.ts";
import { Position, type RawCall, type Sink } from "../../../model/calls/call.ts";
import type { Reading } from "../reading.ts";
import type { ReadingJob } from "./entry.ts";
import { readCalls } from "./messages.ts";
import { createPipe, PipeReader } from "./pipe.ts";

/**
 * After this long without a call, the reader yields, so that its caller can notice Ctrl-C or a
 * crashed thread.
 */
const WAIT_MS = 50;

/** For a smaller capture, starting a second thread costs more time than it saves. */
const MIN_BYTES = 32 * 2 ** 20;

const ENTRY = new URL("./entry.ts", import.meta.url);

/**
 * Whether to read a capture of this size on a second thread. Deno needs read access to the thread's
 * source files, and `check` may have been granted access only to its input.
 */
export function shouldReadAhead(bytes: number): boolean {
  return bytes >= MIN_BYTES && navigator.hardwareConcurrency > 1 && ENTRY.protocol === "file:" &&
    Deno.permissions.querySync({ name: "read", path: new URL("../../..", ENTRY) }).state ===
      "granted";
}

/**
 * Passes `sink` the same calls as `readGfxr`, while a second thread reads and decompresses ahead.
 * The caller must return to the event loop periodically, or it waits forever for a thread that
 * failed to start.
 */
export function* readGfxrAhead(path: string, sink: Sink<RawCall>): Reading {
  const job: ReadingJob = { path, pipe: createPipe() };
  const pipe = new PipeReader(job.pipe);
  const thread = new Worker(ENTRY, { type: "module" });
  const at = new Position();
  let threadError: string | undefined;
  thread.onerror = (event) => {
    event.preventDefault();
    threadError = event.message;
  };
  try {
    thread.postMessage(job);
    for (let bytes = 0; threadError === undefined; yield bytes) {
      const status = readCalls(pipe, sink, at, WAIT_MS);
      if (status?.kind === "end") return status.cutAt;
      if (status?.kind === "error") {
        throw new (status.isInputError ? InputError : Error)(status.message);
      }
      if (status) bytes = status.bytes;
    }
    throw new Error(`the thread that reads ${path} crashed: ${threadError}`);
  } finally {
    thread.terminate();
  }
}
