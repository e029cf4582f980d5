// Encodes a capture's calls as messages in a pipe. Allocations and frees, which a program may make
// by the million, are plain numbers. Everything else is JSON.

import type { Position, RawCall, Sink } from "../../../model/calls/call.ts";
import type { PipeReader, PipeWriter } from "./pipe.ts";

/** The message tags. `CALLER` sets the thread and the device of the calls that follow. */
const [ALLOCATE_ONE, ALLOCATE, FREE, OTHER_CALL, CALLER, STATUS] = [0, 1, 2, 3, 4, 5];

/** What the reader on the other thread yielded, returned or threw. */
export type ReadStatus =
  | { kind: "progress"; bytes: number }
  | { kind: "end"; cutAt: string | undefined }
  | { kind: "error"; message: string; isInputError: boolean };

/** Returns a sink that encodes calls into the pipe. */
export function callWriter(pipe: PipeWriter): Sink<RawCall> {
  let [thread, device] = [0, 0];
  return (call, at) => {
    if (at.thread !== thread || at.device !== device) {
      pipe.write(CALLER);
      pipe.write(thread = at.thread);
      pipe.write(device = at.device);
    }
    if (call.op === "allocate" && isOnePlainSet(call)) {
      pipe.write(ALLOCATE_ONE);
      pipe.write(at.index);
      pipe.write(call.pool);
      pipe.write(call.sets[0]!);
      pipe.write(call.request.layouts[0]!);
    } else writeCall(pipe, call, at.index);
  };
}

function isOnePlainSet({ sets, request, result, doubt }: RawCall & { op: "allocate" }): boolean {
  return result === 0 && doubt === undefined && sets.length === 1 && request.layouts.length === 1 &&
    request.variableCounts.length === 0;
}

function writeCall(pipe: PipeWriter, call: RawCall, index: number): void {
  const isPlain = call.op === "free" || (call.op === "allocate" && call.doubt === undefined);
  pipe.write(!isPlain ? OTHER_CALL : call.op === "free" ? FREE : ALLOCATE);
  pipe.write(index);
  if (!isPlain) return pipe.writeText(JSON.stringify(call));
  pipe.write(call.pool);
  pipe.writeList(call.sets);
  if (call.op === "free") return;
  pipe.writeList(call.request.layouts);
  pipe.writeList(call.request.variableCounts);
  pipe.write(call.result);
}

export function writeStatus(pipe: PipeWriter, status: ReadStatus): void {
  pipe.write(STATUS);
  pipe.writeText(JSON.stringify(status));
  pipe.flush();
}

/**
 * Passes calls to `sink` until a status arrives, and returns it. Returns undefined if the pipe
 * stays empty for `timeoutMs`.
 */
export function readCalls(
  pipe: PipeReader,
  sink: Sink<RawCall>,
  at: Position,
  timeoutMs: number,
): ReadStatus | undefined {
  const request = { layouts: [], variableCounts: [] };
  const [allocated, freed]: [number[], number[]] = [[], []];
  const [one, oneSet] = [{ layouts: [0], variableCounts: [] }, [0]];
  while (pipe.isReady(timeoutMs)) {
    const tag = pipe.read();
    if (tag === STATUS) return JSON.parse(pipe.readText());
    if (tag === CALLER) {
      at.thread = pipe.read();
      at.device = pipe.read();
      continue;
    }
    at.index = pipe.read();
    if (tag === ALLOCATE_ONE) {
      const pool = pipe.read();
      oneSet[0] = pipe.read();
      one.layouts[0] = pipe.read();
      sink({ op: "allocate", pool, request: one, sets: oneSet, result: 0 }, at);
    } else if (tag === ALLOCATE) {
      const pool = pipe.read();
      const sets = pipe.readList(allocated);
      pipe.readList(request.layouts);
      pipe.readList(request.variableCounts);
      sink({ op: "allocate", pool, request, sets, result: pipe.read() }, at);
    } else if (tag === FREE) {
      sink({ op: "free", pool: pipe.read(), sets: pipe.readList(freed) }, at);
    } else sink(JSON.parse(pipe.readText()), at);
  }
  return undefined;
}
