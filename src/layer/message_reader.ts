import { Word } from "./protocol.ts";

/** What is in a mailbox makes no sense. The program can write anything there. */
export class Garbled extends Error {}

const NONE: number[] = [];

/** Reads the message in a mailbox, and never past its end. */
export class MessageReader {
  #at = 0;
  #end = 0;

  constructor(private readonly words: Int32Array) {}

  /** Starts on the message that lies between these words of the body, and gives its kind. */
  open(start = 0, end = this.words[Word.length]! >>> 0): number {
    this.#at = Word.body + start;
    this.#end = Word.body + end;
    if (this.#end > this.words.length) throw new Garbled("a message is longer than its mailbox");
    return this.u32();
  }

  /** Call this before acting on a message. */
  close(): void {
    if (this.#at !== this.#end) throw new Garbled("a message is longer than its contents");
  }

  i32(): number {
    if (this.#at >= this.#end) throw new Garbled("a message is shorter than its contents");
    return this.words[this.#at++]!;
  }

  u32(): number {
    return this.i32() >>> 0;
  }

  /** A number holds 53 bits. Addresses fit, and the high half of any other handle is hashed into the 21 left. */
  handle(): number {
    const low = this.u32();
    const high = this.u32();
    return low + 2 ** 32 * (high < 2 ** 21 ? high : Math.imul(high, 0x9e37_79b1) >>> 11 || 1);
  }

  handles(): number[] {
    const count = this.#count();
    // Most calls are for one set, and a literal is much faster than an array that grows.
    if (count <= 1) return count === 1 ? [this.handle()] : NONE;
    const handles: number[] = [];
    while (handles.length < count) handles.push(this.handle());
    return handles;
  }

  list<T>(item: () => T): T[] {
    return Array.from({ length: this.#count() }, item);
  }

  numbers(): number[] {
    return this.list(() => this.u32());
  }

  text(): string {
    return new TextDecoder().decode(Uint8Array.from(this.numbers()));
  }

  #count(): number {
    const count = this.u32();
    if (count > this.#end - this.#at) throw new Garbled("a list is longer than its message");
    return count;
  }
}
