// Our side of the shared memory: a private folder, in which each process makes its own mailbox.

import { basename, join } from "node:path";
import { mapFile, unmapFile } from "../../base/native/host_process.ts";
import { type Sleeper, sleeperFor } from "../../base/native/shared_word.ts";
import { exists } from "../../base/system/files.ts";
import { causeOf, InputError } from "../../base/text/errors.ts";
import { Mailbox } from "./mailbox.ts";
import { Control, CONTROL_BYTES, MAILBOX_BYTES } from "./protocol.ts";
import { SPIN_MICROSECONDS, Spinner } from "./spinner.ts";

/** Signals and timers are noticed only between slices of serving, and so are processes that end. */
const SLICE_MS = 50;

/** Whoever answers one process. */
export interface Owner {
  /** There may be new messages. */
  onPost(): void;
  onEnd(): void;
}

interface Connection {
  path: string;
  mailbox: Mailbox;
  owner: Owner;
}

export class Mailboxes implements Disposable {
  #connections: Connection[] = [];
  readonly #known = new Set<string>();
  readonly #lock: Deno.FsFile;
  readonly #control: Int32Array<ArrayBuffer>;
  readonly #sleeper: Sleeper;
  readonly #spinner = new Spinner();
  /** Sleeps start short when a process comes or goes, since more of that is likely to follow. */
  #sleepMs = 1;

  /** Throws `AlreadyExists` if the folder has been served before. */
  constructor(
    private readonly folder: string,
    options: number,
    private readonly accept: (mailbox: Mailbox) => Owner,
  ) {
    const path = join(folder, "control");
    this.#lock = Deno.openSync(path, { createNew: true, write: true, mode: 0o600 });
    this.#lock.truncateSync(CONTROL_BYTES);
    this.#control = new Int32Array(mapFile(path, CONTROL_BYTES));
    this.#control[Control.spinMicroseconds] = SPIN_MICROSECONDS;
    this.#control[Control.options] = options;
    this.#control[Control.process] = Deno.pid;
    this.#sleeper = sleeperFor(basename(folder));
    // While this is held, the layer knows that we live.
    this.#lock.lockSync(true);
  }

  /** How many processes are connected. */
  get count(): number {
    return this.#connections.length;
  }

  /** The system's error, where a process could make no mailbox. */
  get error(): number {
    return this.#control[Control.error]!;
  }

  /** Notices the processes that have come and gone. */
  refresh(): void {
    try {
      this.#connectNew();
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
      throw new InputError(
        `the temporary folder ${this.folder} was removed during the run (${causeOf(error)}), so ` +
          "the program was ended; set TMPDIR to a folder that nothing else clears",
      );
    }
    this.#dropEnded();
  }

  /** Answers messages for a short while, or sleeps. */
  serve(): void {
    this.refresh();
    const connections = this.#connections;
    const hasRung = connections.length === 1
      ? connections[0]!.mailbox.hasRung
      : (): boolean => connections.some(({ mailbox }) => mailbox.hasRung());
    const end = performance.now() + SLICE_MS;
    for (;;) {
      // A process that is new wakes us with a post that we cannot see yet.
      if (!this.#wait(hasRung)) return;
      for (let i = 0; i < connections.length; i++) {
        const { mailbox, owner } = connections[i]!;
        if (mailbox.hasRung()) owner.onPost();
      }
      if (performance.now() > end) return;
    }
  }

  /** From here on, the layer passes everything through. */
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
      // It gets its size only once it is locked.
      if (file.statSync().size !== MAILBOX_BYTES) {
        file.close();
        continue;
      }
      this.#known.add(name);
      const mailbox = new Mailbox(path, file, this.#sleeper);
      this.#connections.push({ path, mailbox, owner: this.accept(mailbox) });
    }
  }

  #dropEnded(): void {
    this.#connections = this.#connections.filter(({ path, mailbox, owner }) => {
      const isAlive = mailbox.isAlive();
      mailbox.repair();
      // A program that makes few calls does not ring.
      owner.onPost();
      if (isAlive) return true;
      owner.onEnd();
      this.#sleepMs = 1;
      mailbox.close();
      // A test suite may start thousands of processes. Windows may not have let go of the file yet.
      if (Deno.build.os !== "windows" && exists(path)) Deno.truncateSync(path);
      return false;
    });
  }
}
