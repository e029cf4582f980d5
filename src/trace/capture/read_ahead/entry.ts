// The thread that reads and unpacks a .gfxr file.

import { InputError } from "../../../base/text/errors.ts";
import { readGfxr } from "../gfxr/read.ts";
import { callWriter, type News, writeNews } from "./messages.ts";
import { PipeWriter } from "./pipe.ts";

export interface ReadingJob {
  path: string;
  pipe: SharedArrayBuffer;
}

function read(path: string, pipe: PipeWriter): News {
  try {
    const reading = readGfxr(path, callWriter(pipe));
    for (;;) {
      const { done, value } = reading.next();
      if (done) return { kind: "end", cutAt: value };
      writeNews(pipe, { kind: "progress", bytes: value });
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
  writeNews(pipe, read(job.path, pipe));
});
