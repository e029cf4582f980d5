// A reading as messages in a pipe. The two calls that a game makes by the million are plain numbers,
// and all else is JSON.

import type { Position, RawCall, Sink } from "../../calls/call.ts";
import type { PipeReader, PipeWriter } from "./pipe.ts";

const [ALLOCATE, FREE, OTHER_CALL, NEWS] = [0, 1, 2, 3];

/** What a reading yields, returns or throws. */
export type News =
  | { kind: "progress"; bytes: number }
  | { kind: "end"; cutAt: string | undefined }
  | { kind: "error"; message: string; isInputError: boolean };

export function callWriter(pipe: PipeWriter): Sink<RawCall> {
  return (call, at) => {
    const isPlain = call.op === "free" || (call.op === "allocate" && call.doubt === undefined);
    pipe.write(!isPlain ? OTHER_CALL : call.op === "free" ? FREE : ALLOCATE);
    pipe.write(at.index);
    pipe.write(at.thread);
    pipe.write(at.device);
    if (!isPlain) return pipe.writeText(JSON.stringify(call));
    pipe.write(call.pool);
    pipe.writeList(call.sets);
    if (call.op === "free") return;
    pipe.writeList(call.request.layouts);
    pipe.writeList(call.request.variableCounts);
    pipe.write(call.result);
  };
}

export function writeNews(pipe: PipeWriter, news: News): void {
  pipe.write(NEWS);
  pipe.writeText(JSON.stringify(news));
  pipe.flush();
}

/** Hands calls to `sink` up to the next news, or until none has come for `timeoutMs`. */
export function readCalls(
  pipe: PipeReader,
  sink: Sink<RawCall>,
  at: Position,
  timeoutMs: number,
): News | undefined {
  const request = { layouts: [], variableCounts: [] };
  const [made, freed]: [number[], number[]] = [[], []];
  while (pipe.isReady(timeoutMs)) {
    const tag = pipe.read();
    if (tag === NEWS) return JSON.parse(pipe.readText());
    at.index = pipe.read();
    at.thread = pipe.read();
    at.device = pipe.read();
    if (tag === ALLOCATE) {
      const pool = pipe.read();
      const sets = pipe.readList(made);
      pipe.readList(request.layouts);
      pipe.readList(request.variableCounts);
      sink({ op: "allocate", pool, request, sets, result: pipe.read() }, at);
    } else if (tag === FREE) {
      sink({ op: "free", pool: pipe.read(), sets: pipe.readList(freed) }, at);
    } else sink(JSON.parse(pipe.readText()), at);
  }
  return undefined;
}
