import { RING_WORDS } from "./protocol.ts";

/** What is in a mailbox makes no sense. The program can write anything there. */
export class Garbled extends Error {}

const NONE: number[] = [];

/** Reads the messages in a ring, and never past the end of one. */
export class MessageReader {
  #at = 0;
  #left = 0;

  constructor(private readonly ring: Int32Array) {}

  /** The place in the ring of the next word. */
  get position(): number {
    return this.#at;
  }

  /** Starts on the next message, which must end by `written`, and gives its kind. */
  open(written: number): number {
    const head = this.ring[this.#at & RING_WORDS - 1]!;
    const unread = written - this.#at >>> 0;
    this.#left = head >>> 8;
    if (unread > RING_WORDS) throw new Garbled("more was written than its ring holds");
    if (this.#left > unread) throw new Garbled("a message is longer than what was written");
    return this.i32() & 0xff;
  }

  /** Call this before acting on a message. */
  close(): void {
    if (this.#left !== 0) throw new Garbled("a message is longer than its contents");
  }

  i32(): number {
    if (this.#left-- <= 0) throw new Garbled("a message is shorter than its contents");
    const word = this.ring[this.#at & RING_WORDS - 1]!;
    this.#at = this.#at + 1 | 0;
    return word;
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
    if (count > this.#left) throw new Garbled("a list is longer than its message");
    return count;
  }
}
