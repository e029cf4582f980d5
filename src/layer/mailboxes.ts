// Our side of the shared memory: a private folder, in which each process makes its own mailbox.

import { basename, join } from "node:path";
import { mapFile, unmapFile } from "../vulkan/host_process.ts";
import { type Sleeper, sleeperFor } from "../vulkan/shared_word.ts";
import { Control, CONTROL_BYTES, MAILBOX_BYTES, Reply, Word } from "./protocol.ts";
import { SPIN_MICROSECONDS, Spinner } from "./spinner.ts";

/** Signals and timers are noticed only between slices of serving, and so are processes that end. */
const SLICE_MS = 50;
const ROUNDS_FOR_EACH_LOOK_AT_THE_CLOCK = 64;

/** A thread that does not say where it is in this time has been stopped, as by a debugger. */
const FOLLOW_UP_MS = 2000;

/** One process's mailbox. Its calling thread waits until we reply. */
export class Mailbox {
  readonly words: Int32Array<ArrayBuffer>;
  /** As the process knows it, which in a sandbox is not as we do. */
  readonly pid: number;
  readonly #answered: Int32Array<ArrayBuffer>;
  #seen = 0;
  #reply: number = Reply.answer;
  #value = 0;
  #replied = 0;
  #hasEnded = false;

  constructor(
    path: string,
    private readonly file: Deno.FsFile,
    private readonly sleeper: Sleeper,
    private readonly wait: (isReady: () => boolean) => void,
  ) {
    this.words = new Int32Array(mapFile(path, MAILBOX_BYTES));
    this.pid = parseInt(basename(path));
    this.#answered = this.words.subarray(Word.answered);
  }

  readonly hasPost = (): boolean => Atomics.load(this.words, Word.posted) !== this.#seen;

  /** Gives whether there is a new message. */
  takePost(): boolean {
    const posted = Atomics.load(this.words, Word.posted);
    if (posted === this.#seen) return false;
    this.#seen = posted;
    return true;
  }

  reply(reply: number, value: number): void {
    this.#reply = reply;
    this.#value = value;
    this.#replied = this.#seen;
    this.repeatReply();
  }

  /** Writes the last reply again, in case the program has overwritten it. */
  repeatReply(): void {
    const { words } = this;
    words[Word.value] = this.#value;
    words[Word.reply] = this.#reply;
    Atomics.store(words, Word.answered, this.#replied);
    if (words[Word.isSleeping] !== 0) this.sleeper.wake(this.#answered);
  }

  /** Asks the waiting thread for more. Gives false where no message came. */
  followUp(reply: number, value: number): boolean {
    this.reply(reply, value);
    this.wait(this.hasPost);
    if (this.takePost()) return true;
    for (const end = performance.now() + FOLLOW_UP_MS; performance.now() < end && this.isAlive();) {
      this.wait(this.hasPost);
      if (this.takePost()) return true;
    }
    return false;
  }

  /** The process holds a lock on the file until it ends, in whichever namespace it runs. */
  isAlive(): boolean {
    return !(this.#hasEnded ||= this.file.tryLockSync(false));
  }

  /** Nothing may touch `words` after this. */
  close(): void {
    unmapFile(this.words.buffer);
    this.file.close();
  }
}

/** Whoever answers one process. */
export interface Listener {
  onPost(): void;
  onEnd?(): void;
}

interface Connection {
  path: string;
  mailbox: Mailbox;
  listener: Listener;
}

export class Mailboxes implements Disposable {
  #connections: Connection[] = [];
  readonly #known = new Set<string>();
  readonly #lock: Deno.FsFile;
  readonly #control: Int32Array<ArrayBuffer>;
  readonly #sleeper: Sleeper;
  readonly #spinner = new Spinner();
  #isPaused = false;
  #hasSlept = false;

  /** Throws `AlreadyExists` if the folder has been served before. */
  constructor(
    private readonly folder: string,
    private readonly accept: (mailbox: Mailbox) => Listener,
  ) {
    const path = join(folder, "control");
    this.#lock = Deno.openSync(path, { createNew: true, write: true, mode: 0o600 });
    this.#lock.truncateSync(CONTROL_BYTES);
    this.#control = new Int32Array(mapFile(path, CONTROL_BYTES));
    this.#control[Control.spinMicroseconds] = SPIN_MICROSECONDS;
    this.#sleeper = sleeperFor(basename(folder));
    // While this is held, the layer knows that we live.
    this.#lock.lockSync(true);
  }

  /** How many processes are connected. */
  get count(): number {
    return this.#connections.length;
  }

  /** Notices the processes that have come and gone. */
  refresh(): void {
    this.#connectNew();
    this.#dropEnded();
  }

  /** Answers messages for a short while, or sleeps. */
  serve(): void {
    this.refresh();
    const connections = this.#connections;
    const hasPost = connections.length === 1
      ? connections[0]!.mailbox.hasPost
      : (): boolean => connections.some(({ mailbox }) => mailbox.hasPost());
    const end = performance.now() + SLICE_MS;
    for (let round = 1; !this.#isPaused; round++) {
      // A process that is new wakes us with a post that we cannot see yet.
      if (!this.#wait(hasPost)) return;
      for (let i = 0; i < connections.length; i++) {
        const { mailbox, listener } = connections[i]!;
        if (mailbox.takePost()) listener.onPost();
      }
      if (this.#hasSlept || round % ROUNDS_FOR_EACH_LOOK_AT_THE_CLOCK === 0) {
        if (performance.now() > end) return;
      }
    }
    this.#isPaused = false;
  }

  /** Makes `serve` return after the present message. */
  pause(): void {
    this.#isPaused = true;
  }

  /** From here on, the layer passes everything through. */
  [Symbol.dispose](): void {
    for (const { mailbox } of this.#connections.splice(0)) mailbox.close();
    unmapFile(this.#control.buffer);
    this.#lock.close();
  }

  readonly #wait = (isReady: () => boolean): boolean => {
    this.#hasSlept = !this.#spinner.spinUntil(isReady);
    if (!this.#hasSlept) return true;
    Atomics.store(this.#control, Control.isSleeping, 1);
    if (!isReady()) this.#sleeper.sleepWhile(this.#control, 1, SLICE_MS);
    Atomics.store(this.#control, Control.isSleeping, 0);
    return isReady();
  };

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
      const mailbox = new Mailbox(path, file, this.#sleeper, this.#wait);
      this.#connections.push({ path, mailbox, listener: this.accept(mailbox) });
    }
  }

  #dropEnded(): void {
    this.#connections = this.#connections.filter(({ path, mailbox, listener }) => {
      if (mailbox.isAlive()) {
        mailbox.repeatReply();
        return true;
      }
      // A message that was posted is whole, and may be the one that tells most.
      if (mailbox.takePost()) listener.onPost();
      listener.onEnd?.();
      mailbox.close();
      // A test suite may start thousands of processes. Windows may not have let go of the file yet.
      if (Deno.build.os !== "windows") Deno.truncateSync(path);
      return false;
    });
  }
}
