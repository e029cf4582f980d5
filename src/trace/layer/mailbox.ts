import { basename } from "node:path";
import { mapFile, unmapFile } from "../../base/native/host_process.ts";
import type { Sleeper } from "../../base/native/shared_word.ts";
import type { ExitStatus } from "../../base/system/exit_status.ts";
import { CLOSED, Ending, MAILBOX_BYTES, Word, WORK } from "./protocol.ts";

/** The fatal signals that the layer notes. macOS has another number for SIGBUS. */
const SIGNALS: Record<number, Deno.Signal> = {
  4: "SIGILL",
  5: "SIGTRAP",
  6: "SIGABRT",
  7: "SIGBUS",
  8: "SIGFPE",
  10: "SIGBUS",
  11: "SIGSEGV",
};

/** What a program has done that a player would miss. `draws` counts dispatches too. */
export interface Work {
  draws: number;
  writes: number;
}

/** Our side of one process's shared memory. */
export class Mailbox {
  readonly ring: Int32Array<ArrayBuffer>;
  /** As the process knows it, which in a sandbox is not as we do. */
  readonly pid: number;
  readonly #words: Int32Array<ArrayBuffer>;
  /** Our own words, which are written again now and then in case the program has overwritten them. */
  readonly #ours = new Int32Array(Word.grant + 1);
  readonly #answered: Int32Array<ArrayBuffer>;
  readonly #read: Int32Array<ArrayBuffer>;
  #bell = 0;
  #hasEnded = false;

  constructor(path: string, private readonly file: Deno.FsFile, private readonly sleeper: Sleeper) {
    this.#words = new Int32Array(mapFile(path, MAILBOX_BYTES));
    this.ring = this.#words.subarray(Word.ring);
    this.pid = parseInt(basename(path));
    this.#answered = this.#words.subarray(Word.answered);
    this.#read = this.#words.subarray(Word.read);
  }

  readonly hasRung = (): boolean => Atomics.load(this.#words, Word.bell) !== this.#bell;

  /** Silences the bell, and gives how much has been written. */
  takeWritten(): number {
    this.#bell = Atomics.load(this.#words, Word.bell);
    return Atomics.load(this.#words, Word.written);
  }

  /** The ring may be overwritten up to here. */
  markRead(position: number): void {
    Atomics.store(this.#words, Word.read, this.#ours[Word.read] = position);
    if (Atomics.load(this.#words, Word.needsRoom) !== 0) this.sleeper.wake(this.#read);
  }

  answer(question: number, code: number, answeredBy = 0, grant = 0): void {
    const [words, ours] = [this.#words, this.#ours];
    words[Word.code] = ours[Word.code] = code;
    words[Word.answeredBy] = ours[Word.answeredBy] = answeredBy;
    words[Word.grant] = ours[Word.grant] = grant;
    Atomics.store(words, Word.answered, ours[Word.answered] = question);
    if (Atomics.load(words, Word.isAsking) !== 0) this.sleeper.wake(this.#answered);
  }

  /** From here on, the layer passes everything through. */
  stopListening(): void {
    this.#words[Word.closed] = this.#ours[Word.closed] = CLOSED;
  }

  repair(): void {
    const ours = this.#ours;
    for (let word = Word.read; word < ours.length; word++) {
      if (this.#words[word] !== ours[word]) Atomics.store(this.#words, word, ours[word]!);
    }
  }

  get work(): Work {
    const sum = (offset: number): number => {
      let total = 0;
      for (let at = Word.work + offset; at < Word.ring; at += WORK.words) {
        total += (this.#words[at]! >>> 0) + 2 ** 32 * (this.#words[at + 1]! >>> 0);
      }
      return total;
    };
    return { draws: sum(0), writes: sum(2) };
  }

  /** How the process ended, where the layer saw that. */
  get status(): ExitStatus | undefined {
    const word = this.#words[Word.ending]!;
    const [kind, value] = [word & ~0xff, word & 0xff];
    if (kind === Ending.exited) return { code: value, signal: null };
    const signal = kind === Ending.signalled ? SIGNALS[value] : undefined;
    return signal && { code: 128 + value, signal };
  }

  /** The process holds a lock on the file until it ends, in whichever namespace it runs. */
  isAlive(): boolean {
    return !(this.#hasEnded ||= this.file.tryLockSync(false));
  }

  /** Nothing may touch the memory after this. */
  close(): void {
    unmapFile(this.#words.buffer);
    this.file.close();
  }
}
