// A reading as messages in a pipe. The two calls that a game makes by the million are plain numbers,
// and all else is JSON.

import { type AllocateCall, type CallHandler, IGNORE_CALLS } from "../../calls/call_handler.ts";
import type { PipeReader, PipeWriter } from "./pipe.ts";

const [ALLOCATE, FREE, OTHER_CALL, NEWS] = [0, 1, 2, 3];

type CallName = Exclude<keyof CallHandler, "index" | "thread">;

/** What a reading yields, returns or throws. */
export type News =
  | { kind: "progress"; bytes: number }
  | { kind: "end"; cutAt: string | undefined }
  | { kind: "error"; message: string; isInputError: boolean };

/** A handler that writes each call to the pipe. */
export function callWriter(pipe: PipeWriter): CallHandler {
  function begin(tag: number): void {
    pipe.write(tag);
    pipe.write(handler.index);
    pipe.write(handler.thread);
  }

  const others = Object.keys(IGNORE_CALLS).map((name) => [name, (...args: unknown[]): void => {
    begin(OTHER_CALL);
    pipe.writeText(JSON.stringify([name, args]));
  }]);
  const handler: CallHandler = {
    ...Object.fromEntries(others) as Pick<CallHandler, CallName>,
    index: 0,
    thread: 0,
    allocate(device, { pool, layouts, variableCounts, sets, result }): void {
      begin(ALLOCATE);
      pipe.write(device);
      pipe.write(pool);
      pipe.writeList(layouts);
      pipe.writeList(variableCounts);
      pipe.writeList(sets);
      pipe.write(result);
    },
    free(device, pool, sets): void {
      begin(FREE);
      pipe.write(device);
      pipe.write(pool);
      pipe.writeList(sets);
    },
  };
  return handler;
}

export function writeNews(pipe: PipeWriter, news: News): void {
  pipe.write(NEWS);
  pipe.writeText(JSON.stringify(news));
  pipe.flush();
}

/** Hands calls to `handler` up to the next news, or until none has come for `timeoutMs`. */
export function readCalls(
  pipe: PipeReader,
  handler: CallHandler,
  timeoutMs: number,
): News | undefined {
  const call: AllocateCall = { pool: 0, layouts: [], variableCounts: [], sets: [], result: 0 };
  const freed: number[] = [];
  while (pipe.isReady(timeoutMs)) {
    const tag = pipe.read();
    if (tag === NEWS) return JSON.parse(pipe.readText());
    handler.index = pipe.read();
    handler.thread = pipe.read();
    if (tag === ALLOCATE) {
      const device = pipe.read();
      call.pool = pipe.read();
      pipe.readList(call.layouts);
      pipe.readList(call.variableCounts);
      pipe.readList(call.sets);
      call.result = pipe.read();
      handler.allocate(device, call);
    } else if (tag === FREE) handler.free(pipe.read(), pipe.read(), pipe.readList(freed));
    else {
      const [name, args]: [CallName, unknown[]] = JSON.parse(pipe.readText());
      Reflect.apply(handler[name], handler, args);
    }
  }
  return undefined;
}
