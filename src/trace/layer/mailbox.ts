import { basename } from "node:path";
import { mapFile, unmapFile } from "../../base/native/host_process.ts";
import type { Sleeper } from "../../base/native/shared_word.ts";
import type { ExitStatus } from "../../base/system/exit_status.ts";
import {
  CLOSED,
  Counter,
  Ending,
  MAILBOX_BYTES,
  type PoolCapacity,
  Word,
  WORK,
} from "./protocol.ts";

/** The fatal signals that the layer records, by number. SIGBUS is 7 on Linux and 10 on macOS. */
const SIGNALS: Record<number, Deno.Signal> = {
  4: "SIGILL",
  5: "SIGTRAP",
  6: "SIGABRT",
  7: "SIGBUS",
  8: "SIGFPE",
  10: "SIGBUS",
  11: "SIGSEGV",
};

/**
 * A process's draws and descriptor writes, by which a sweep detects lost work. `draws` includes
 * dispatches, and counts each of them every time that its command buffer is submitted.
 */
export interface Work {
  draws: number;
  writes: number;
}

/** The memory that one process's layer shares with poolscope, seen from poolscope's side. */
export class Mailbox {
  readonly ring: Int32Array<ArrayBuffer>;
  /** The id that the process sees for itself. In a sandbox, poolscope sees a different id. */
  readonly pid: number;
  readonly #words: Int32Array<ArrayBuffer>;
  /** A private copy of the words that poolscope writes, from which `repair` restores them. */
  readonly #ours = new Int32Array(Word.grant + 1);
  readonly #replied: Int32Array<ArrayBuffer>;
  readonly #read: Int32Array<ArrayBuffer>;
  #doorbell = 0;
  #hasEnded = false;

  constructor(path: string, private readonly file: Deno.FsFile, private readonly sleeper: Sleeper) {
    this.#words = new Int32Array(mapFile(path, MAILBOX_BYTES));
    this.ring = this.#words.subarray(Word.ring);
    this.pid = parseInt(basename(path));
    this.#replied = this.#words.subarray(Word.replied);
    this.#read = this.#words.subarray(Word.read);
  }

  /** Whether the layer has rung the doorbell since the last `acknowledgeMessages`. */
  readonly hasNewMessages = (): boolean =>
    Atomics.load(this.#words, Word.doorbell) !== this.#doorbell;

  /** Acknowledges the doorbell, and returns the number of words that the layer has written. */
  acknowledgeMessages(): number {
    this.#doorbell = Atomics.load(this.#words, Word.doorbell);
    return Atomics.load(this.#words, Word.written);
  }

  /** Allows the layer to overwrite the ring up to this position. */
  markRead(position: number): void {
    Atomics.store(this.#words, Word.read, this.#ours[Word.read] = position);
    if (Atomics.load(this.#words, Word.needsSpace) !== 0) this.sleeper.wake(this.#read);
  }

  /**
   * Replies to the query that ends at the ring position `query`, and wakes the thread that waits
   * for it.
   */
  reply(query: number, code: number, decidedBy = 0, grant = 0): void {
    const [words, ours] = [this.#words, this.#ours];
    words[Word.code] = ours[Word.code] = code;
    words[Word.decidedBy] = ours[Word.decidedBy] = decidedBy;
    words[Word.grant] = ours[Word.grant] = grant;
    Atomics.store(words, Word.replied, ours[Word.replied] = query);
    if (Atomics.load(words, Word.isAwaitingReply) !== 0) this.sleeper.wake(this.#replied);
  }

  /** Sets the limits that the next reply gives a pool. By default it keeps the declared ones. */
  setCapacity(capacity: PoolCapacity | undefined): void {
    const { maxSets = 0, inlineBindings = 0, sizes = [] } = capacity ?? {};
    const pairs = sizes.flatMap(({ type, count }) => [type, count]);
    this.#words.set([maxSets, inlineBindings, sizes.length, 0, ...pairs], Word.capacity);
  }

  /** Makes the layer pass all further calls straight to the driver. */
  stopListening(): void {
    this.#words[Word.closed] = this.#ours[Word.closed] = CLOSED;
  }

  /** Restores the words that poolscope owns, in case the program has overwritten them. */
  repair(): void {
    const ours = this.#ours;
    for (let word = Word.read; word < ours.length; word++) {
      if (this.#words[word] !== ours[word]) Atomics.store(this.#words, word, ours[word]!);
    }
  }

  get work(): Work {
    return { draws: this.#total(Counter.submittedDraws), writes: this.#total(Counter.writes) };
  }

  /** The draws recorded and descriptors written. Submitting a command buffer again adds nothing. */
  get newWork(): number {
    return this.#total(Counter.recordedDraws) + this.#total(Counter.writes);
  }

  /** How the process ended, if the layer recorded that. */
  get status(): ExitStatus | undefined {
    const word = this.#words[Word.ending]!;
    const [kind, value] = [word & ~0xff, word & 0xff];
    if (kind === Ending.exited) return { code: value, signal: null };
    const signal = kind === Ending.signalled ? SIGNALS[value] : undefined;
    return signal && { code: 128 + value, signal };
  }

  /**
   * Whether the process is running. It holds a lock on the file until it exits, which works across
   * PID namespaces.
   */
  isAlive(): boolean {
    return !(this.#hasEnded ||= this.file.tryLockSync(false));
  }

  /** Unmaps the memory, which must not be accessed afterwards. */
  close(): void {
    unmapFile(this.#words.buffer);
    this.file.close();
  }

  /** Adds up one counter of every thread. */
  #total(counter: number): number {
    let total = 0;
    for (let at = Word.work + 2 * counter; at < Word.ring; at += WORK.words) {
      total += (this.#words[at]! >>> 0) + 2 ** 32 * (this.#words[at + 1]! >>> 0);
    }
    return total;
  }
}
