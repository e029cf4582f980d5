import type { Copy, CopySetUp } from "./copy.ts";
import type { Message, Task } from "./entry.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);

/** Threads of the worker process, with a `Copy` on each. */
export class ThreadGroup implements Disposable {
  readonly #threads: Worker[];
  readonly #arrivals = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

  constructor(readonly count: number) {
    this.#threads = Array.from({ length: count }, () => new Worker(ENTRY, { type: "module" }));
  }

  async setUp(setUpOf: (thread: number) => CopySetUp): Promise<void> {
    await Promise.all(this.#threads.map((thread, i) => ask(thread, { setUp: setUpOf(i) })));
  }

  /** Starts a task on all threads together, or on just the thread with the index `only`. */
  run<T extends Task>(
    task: T,
    input: Parameters<Copy[T]>[0],
    only?: number,
  ): Promise<ReturnType<Copy[T]>[]> {
    const chosen = only === undefined ? this.#threads : [this.#threads[only]!];
    const message = { task, input, arrivals: this.#arrivals.fill(0), threads: chosen.length };
    return Promise.all(chosen.map((thread) => ask<ReturnType<Copy[T]>>(thread, message)));
  }

  [Symbol.dispose](): void {
    for (const thread of this.#threads) thread.terminate();
  }
}

function ask<Reply>(thread: Worker, message: Message): Promise<Reply> {
  return new Promise((resolve, reject) => {
    thread.onmessage = ({ data }) => resolve(data);
    thread.onerror = (event) => {
      event.preventDefault();
      reject(new Error(`${event.message} (on a thread, at ${event.filename}:${event.lineno})`));
    };
    thread.postMessage(message);
  });
}
