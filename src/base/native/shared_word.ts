// Sleeps until another process changes a word of shared memory. Atomics.wait works only between
// threads.

import { C_LIBRARY } from "./host_process.ts";
import { eventWaiter } from "./windows.ts";

export interface Sleeper {
  /** Sleeps while the word has this value, for at most `milliseconds`. It may return sooner. */
  sleepWhile(word: Int32Array<ArrayBuffer>, value: number, milliseconds: number): void;
  wake(word: Int32Array<ArrayBuffer>): void;
}

/** On Windows, the other process ends a sleep by setting the event `eventName`. */
export function sleeperFor(eventName: string): Sleeper {
  if (Deno.build.os === "linux") return futex();
  // On Windows and macOS the layer polls, so it does not need to be woken.
  const wake = (): void => {};
  if (Deno.build.os === "windows") {
    const wait = eventWaiter(eventName);
    return { sleepWhile: (_word, _value, milliseconds) => wait(milliseconds), wake };
  }
  const never = new Int32Array(new SharedArrayBuffer(4));
  return { sleepWhile: () => void Atomics.wait(never, 0, 0, 1), wake };
}

function futex(): Sleeper {
  const SYS_FUTEX = Deno.build.arch === "x86_64" ? 202 : 98;
  const [FUTEX_WAIT, FUTEX_WAKE] = [0, 1];
  const { syscall } = Deno.dlopen(C_LIBRARY, {
    syscall: { parameters: ["i32", "buffer", "i32", "i32", "buffer"], result: "i32" },
  }).symbols;
  const timeout = new BigInt64Array(new ArrayBuffer(16));
  return {
    sleepWhile(word, value, milliseconds): void {
      timeout[1] = BigInt(milliseconds * 1e6);
      syscall(SYS_FUTEX, word, FUTEX_WAIT, value, timeout);
    },
    wake: (word) => void syscall(SYS_FUTEX, word, FUTEX_WAKE, 1, timeout),
  };
}
