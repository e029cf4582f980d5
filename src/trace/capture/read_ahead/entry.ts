// The entry point of the thread that reads and decompresses a .gfxr file.

import { InputError } from "../../../base/text/errors.ts";
import { readGfxr } from "../gfxr/read.ts";
import { callWriter, type ReadStatus, writeStatus } from "./messages.ts";
import { PipeWriter } from "./pipe.ts";

export interface ReadingJob {
  path: string;
  pipe: SharedArrayBuffer;
}

function read(path: string, pipe: PipeWriter): ReadStatus {
  try {
    const reading = readGfxr(path, callWriter(pipe));
    for (;;) {
      const { done, value } = reading.next();
      if (done) return { kind: "end", cutAt: value };
      writeStatus(pipe, { kind: "progress", bytes: value });
    }
  } catch (error) {
    const isInputError = error instanceof InputError;
    const message = isInputError ? error.message : String(Object(error).stack ?? error);
    return { kind: "error", message, isInputError };
  }
}

addEventListener("message", (event) => {
  const job = (event as MessageEvent<ReadingJob>).data;
  const pipe = new PipeWriter(job.pipe);
  writeStatus(pipe, read(job.path, pipe));
});
