import { basename, join } from "node:path";
import { mapFile } from "../../base/native/host_process.ts";
import { type Sleeper, sleeperFor } from "../../base/native/shared_word.ts";
import type { Mailbox } from "./mailbox.ts";
import { Control, CONTROL_BYTES, MAILBOX_BYTES, Word } from "./protocol.ts";
import { Spinner } from "./spinner.ts";

const SLEEP_MS = 20;

/** A client's question is one text, at the start of the ring, after its length in bytes. */
export function questionIn({ ring }: Mailbox): string {
  return new TextDecoder().decode(new Uint8Array(ring.buffer, ring.byteOffset + 4, ring[0]));
}

/** The layer's side of a mailbox, with which poolscope puts a program's calls to its own worker. */
export class MailboxClient implements Disposable {
  readonly #controlFile: Deno.FsFile;
  readonly #file: Deno.FsFile;
  readonly #control: Int32Array<ArrayBuffer>;
  readonly #words: Int32Array<ArrayBuffer>;
  readonly #answered: Int32Array<ArrayBuffer>;
  readonly #body: Uint8Array;
  readonly #sleeper: Sleeper;
  readonly #spinner = new Spinner();
  readonly #encoder = new TextEncoder();
  #posted = 0;

  /** Gives nothing until the folder is served. */
  static connect(folder: string): MailboxClient | undefined {
    try {
      using control = Deno.openSync(join(folder, "control"));
      return control.tryLockSync(false) ? undefined : new MailboxClient(folder);
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }

  private constructor(folder: string) {
    const path = join(folder, "poolscope.mailbox");
    this.#controlFile = Deno.openSync(join(folder, "control"));
    this.#control = new Int32Array(mapFile(join(folder, "control"), CONTROL_BYTES));
    this.#file = Deno.openSync(path, { createNew: true, write: true });
    this.#file.lockSync(true);
    this.#file.truncateSync(MAILBOX_BYTES);
    this.#words = new Int32Array(mapFile(path, MAILBOX_BYTES));
    this.#answered = this.#words.subarray(Word.answered);
    this.#body = new Uint8Array(this.#words.buffer, 4 * (Word.ring + 1));
    this.#sleeper = sleeperFor(basename(folder));
  }

  /** Gives nothing if the text is too long, or the other side dies or takes too long. */
  ask(text: string, timeoutMs: number): number | undefined {
    const words = this.#words;
    const { read, written } = this.#encoder.encodeInto(text, this.#body);
    if (read < text.length) return undefined;
    words[Word.ring] = written;
    Atomics.store(words, Word.written, this.#posted = this.#posted + 1 | 0);
    Atomics.store(words, Word.bell, this.#posted);
    if (Atomics.exchange(this.#control, Control.isSleeping, 0)) this.#sleeper.wake(this.#control);
    if (this.#spinner.spinUntil(this.#isAnswered)) return words[Word.code];
    // Sleeps are counted, and not the time, which also passes while both sides are suspended.
    for (let slept = 0; slept < timeoutMs; slept += SLEEP_MS) {
      Atomics.store(words, Word.isAsking, 1);
      this.#sleeper.sleepWhile(this.#answered, this.#posted - 1 | 0, SLEEP_MS);
      Atomics.store(words, Word.isAsking, 0);
      if (this.#isAnswered()) return words[Word.code];
      if (this.#controlFile.tryLockSync(false)) break;
    }
  }

  [Symbol.dispose](): void {
    this.#file.close();
    this.#controlFile.close();
    this.#sleeper.wake(this.#control);
  }

  readonly #isAnswered = (): boolean => Atomics.load(this.#words, Word.answered) === this.#posted;
}
