import { basename, join } from "node:path";
import { mapFile } from "../../base/native/host_process.ts";
import { type Sleeper, sleeperFor } from "../../base/native/shared_word.ts";
import type { Mailbox } from "./mailbox.ts";
import { Control, CONTROL_BYTES, MAILBOX_BYTES, Word } from "./protocol.ts";
import { Spinner } from "./spinner.ts";

const SLEEP_MS = 20;

/**
 * Reads a `MailboxClient`'s query, which is one string at the start of the ring, after its length
 * in bytes.
 */
export function queryIn({ ring }: Mailbox): string {
  return new TextDecoder().decode(new Uint8Array(ring.buffer, ring.byteOffset + 4, ring[0]));
}

/**
 * Takes the layer's role in a mailbox, so that poolscope can forward a program's calls to a lab
 * driver's worker.
 */
export class MailboxClient implements Disposable {
  readonly #controlFile: Deno.FsFile;
  readonly #file: Deno.FsFile;
  readonly #control: Int32Array<ArrayBuffer>;
  readonly #words: Int32Array<ArrayBuffer>;
  readonly #replied: Int32Array<ArrayBuffer>;
  readonly #body: Uint8Array;
  readonly #sleeper: Sleeper;
  readonly #spinner = new Spinner();
  readonly #encoder = new TextEncoder();
  #posted = 0;

  /** Returns undefined until the worker has opened its `Mailboxes` in this folder. */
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
    this.#replied = this.#words.subarray(Word.replied);
    this.#body = new Uint8Array(this.#words.buffer, 4 * (Word.ring + 1));
    this.#sleeper = sleeperFor(basename(folder));
  }

  /**
   * Sends a query and waits for the reply. Returns undefined if the text is too long, or if the
   * worker exits or times out.
   */
  query(text: string, timeoutMs: number): number | undefined {
    const words = this.#words;
    const { read, written } = this.#encoder.encodeInto(text, this.#body);
    if (read < text.length) return undefined;
    words[Word.ring] = written;
    Atomics.store(words, Word.written, this.#posted = this.#posted + 1 | 0);
    Atomics.store(words, Word.doorbell, this.#posted);
    if (Atomics.exchange(this.#control, Control.isSleeping, 0)) this.#sleeper.wake(this.#control);
    if (this.#spinner.spinUntil(this.#hasReply)) return words[Word.code];
    // Count sleeps rather than elapsed time, which also passes while both processes are suspended.
    for (let slept = 0; slept < timeoutMs; slept += SLEEP_MS) {
      Atomics.store(words, Word.isAwaitingReply, 1);
      this.#sleeper.sleepWhile(this.#replied, this.#posted - 1 | 0, SLEEP_MS);
      Atomics.store(words, Word.isAwaitingReply, 0);
      if (this.#hasReply()) return words[Word.code];
      if (this.#controlFile.tryLockSync(false)) break;
    }
  }

  [Symbol.dispose](): void {
    this.#file.close();
    this.#controlFile.close();
    this.#sleeper.wake(this.#control);
  }

  readonly #hasReply = (): boolean => Atomics.load(this.#words, Word.replied) === this.#posted;
}
