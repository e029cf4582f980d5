// Manages a private folder in which each of the program's processes creates a mailbox: a file of
// memory that its layer shares with poolscope.

import { basename, join } from "node:path";
import { mapFile, unmapFile } from "../../base/native/host_process.ts";
import { type Sleeper, sleeperFor } from "../../base/native/shared_word.ts";
import { exists } from "../../base/system/files.ts";
import { causeOf, InputError } from "../../base/text/errors.ts";
import { Mailbox } from "./mailbox.ts";
import { Control, CONTROL_BYTES, MAILBOX_BYTES } from "./protocol.ts";
import { SPIN_MICROSECONDS, Spinner } from "./spinner.ts";

/** How long one poll lasts. Signals, timers and exited processes are noticed only between polls. */
const SLICE_MS = 50;

/** Handles the messages of one process. */
export interface MailboxHandler {
  /** Called when there may be new messages. */
  onPost(): void;
  onEnd(): void;
}

interface Connection {
  path: string;
  mailbox: Mailbox;
  handler: MailboxHandler;
}

/** Accepts each new process's mailbox, and dispatches its messages until the process exits. */
export class Mailboxes implements Disposable {
  #connections: Connection[] = [];
  readonly #known = new Set<string>();
  readonly #lock: Deno.FsFile;
  readonly #control: Int32Array<ArrayBuffer>;
  readonly #sleeper: Sleeper;
  readonly #spinner = new Spinner();
  /**
   * The sleep is reset to 1 ms when a process starts or exits, because other processes are likely
   * to follow.
   */
  #sleepMs = 1;

  /**
   * Throws `AlreadyExists` if the folder has been used before. `options` holds `LayerOption` bits.
   */
  constructor(
    private readonly folder: string,
    options: number,
    private readonly accept: (mailbox: Mailbox) => MailboxHandler,
  ) {
    const path = join(folder, "control");
    this.#lock = Deno.openSync(path, { createNew: true, write: true, mode: 0o600 });
    this.#lock.truncateSync(CONTROL_BYTES);
    this.#control = new Int32Array(mapFile(path, CONTROL_BYTES));
    this.#control[Control.spinMicroseconds] = SPIN_MICROSECONDS;
    this.#control[Control.options] = options;
    this.#control[Control.process] = Deno.pid;
    this.#sleeper = sleeperFor(basename(folder));
    // The layer knows that poolscope is running for as long as this lock is held.
    this.#lock.lockSync(true);
  }

  /** How many processes are connected. */
  get count(): number {
    return this.#connections.length;
  }

  /** The system's error code if a process could not create its mailbox, and otherwise 0. */
  get error(): number {
    return this.#control[Control.error]!;
  }

  /** Connects new processes, and disconnects those that have exited. */
  refresh(): void {
    try {
      this.#connectNew();
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
      throw new InputError(
        `the temporary folder ${this.folder} was removed during the run (${causeOf(error)}), so ` +
          "the program was stopped; set TMPDIR to a folder that nothing else clears",
      );
    }
    this.#dropEnded();
  }

  /** Handles messages for up to `SLICE_MS`, or sleeps if there are none. */
  poll(): void {
    this.refresh();
    const connections = this.#connections;
    const hasNewMessages = connections.length === 1
      ? connections[0]!.mailbox.hasNewMessages
      : (): boolean => connections.some(({ mailbox }) => mailbox.hasNewMessages());
    const end = performance.now() + SLICE_MS;
    for (;;) {
      // A wake-up with no doorbell may come from a new process, which the next `refresh` connects.
      if (!this.#wait(hasNewMessages)) return;
      for (let i = 0; i < connections.length; i++) {
        const { mailbox, handler } = connections[i]!;
        if (mailbox.hasNewMessages()) handler.onPost();
      }
      if (performance.now() > end) return;
    }
  }

  /** Disconnects every process. Their layers then pass all calls straight to the driver. */
  [Symbol.dispose](): void {
    for (const { mailbox } of this.#connections.splice(0)) mailbox.close();
    unmapFile(this.#control.buffer);
    this.#lock.close();
  }

  #wait(isReady: () => boolean): boolean {
    if (this.#spinner.spinUntil(isReady)) return true;
    Atomics.store(this.#control, Control.isSleeping, 1);
    if (!isReady()) this.#sleeper.sleepWhile(this.#control, 1, this.#sleepMs);
    const wasWoken = Atomics.exchange(this.#control, Control.isSleeping, 0) === 0;
    if (isReady()) return true;
    this.#sleepMs = wasWoken ? 1 : Math.min(SLICE_MS, 2 * this.#sleepMs);
    return false;
  }

  #connectNew(): void {
    for (const { name, isFile } of Deno.readDirSync(this.folder)) {
      if (!isFile || !name.endsWith(".mailbox") || this.#known.has(name)) continue;
      const path = join(this.folder, name);
      const file = Deno.openSync(path);
      // The layer sets the file's size only after locking it, so a file of another size is not
      // ready.
      if (file.statSync().size !== MAILBOX_BYTES) {
        file.close();
        continue;
      }
      this.#known.add(name);
      const mailbox = new Mailbox(path, file, this.#sleeper);
      this.#connections.push({ path, mailbox, handler: this.accept(mailbox) });
    }
  }

  #dropEnded(): void {
    this.#connections = this.#connections.filter(({ path, mailbox, handler }) => {
      const isAlive = mailbox.isAlive();
      mailbox.repair();
      // Read the mailbox anyway, because a program that makes few calls does not ring the doorbell.
      handler.onPost();
      if (isAlive) return true;
      handler.onEnd();
      this.#sleepMs = 1;
      mailbox.close();
      // Release the disk space, because a test suite may start thousands of processes. Windows may
      // still have the file mapped.
      if (Deno.build.os !== "windows" && exists(path)) Deno.truncateSync(path);
      return false;
    });
  }
}
