// The main module of each thread. It sends one reply for each message.

import { Barrier } from "./barrier.ts";
import { Copy, type CopySetUp } from "./copy.ts";

export type Task = "judge" | "time" | "finish";

export type Message =
  | { setUp: CopySetUp }
  | { task: Task; input: unknown; arrivals: Int32Array; threads: number };

const port = self as unknown as MessagePort;
let copy: Copy;

port.onmessage = ({ data }: MessageEvent<Message>) => {
  if ("setUp" in data) {
    copy = new Copy(data.setUp);
    return port.postMessage(undefined);
  }
  const { task, input, arrivals, threads } = data;
  port.postMessage(copy[task](input as never, new Barrier(arrivals, threads)));
};
