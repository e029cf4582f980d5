import { RING_WORDS } from "./protocol.ts";

/** What is in a mailbox makes no sense. The program can write anything there. */
export class Garbled extends Error {}

const NONE: number[] = [];

/** V8 takes this for a constant, as it does not an import. */
const MASK = RING_WORDS - 1;

/**
 * Reads the messages in a ring. A word past a message's end is read like any other, which keeps
 * `i32` small enough to be inlined everywhere. `close` then refuses the message.
 */
export class MessageReader {
  #position = 0;
  /** These two count from the start of the ring, and may pass its end. */
  #at = 0;
  #end = 0;

  constructor(private readonly ring: Int32Array) {}

  /** The count of words at which the latest message ends. It wraps as the layer's does. */
  get position(): number {
    return this.#position;
  }

  /** Starts on the next message, which must end by `written`, and gives its kind. */
  open(written: number): number {
    this.#at = this.#position & MASK;
    const head = this.i32();
    const unread = written - this.#position >>> 0;
    const length = head >>> 8;
    if (unread > MASK + 1) throw new Garbled("more was written than its ring holds");
    if (length > unread) throw new Garbled("a message is longer than what was written");
    this.#end = this.#at - 1 + length;
    this.#position = this.#position + length | 0;
    return head & 0xff;
  }

  /** Call this before acting on a message. */
  close(): void {
    if (this.#at === this.#end) return;
    throw new Garbled(
      `a message is ${this.#at < this.#end ? "longer" : "shorter"} than its contents`,
    );
  }

  i32(): number {
    return this.ring[this.#at++ & MASK]!;
  }

  u32(): number {
    return this.i32() >>> 0;
  }

  /** Reads the word that says whether a chain has another struct. */
  hasLink(): boolean {
    return this.i32() !== 0 && this.#at < this.#end;
  }

  /** A number holds 53 bits. Addresses fit, and the high half of any other handle is hashed into the 21 left. */
  handle(): number {
    const low = this.i32() >>> 0;
    const high = this.i32();
    return low + 2 ** 32 * (high >>> 21 === 0 ? high : Math.imul(high, 0x9e37_79b1) >>> 11 || 1);
  }

  /** Most calls are for one set. That goes into `one`, where given, because a new list takes longer than the rest. */
  handles(one = [0]): number[] {
    const count = this.#count();
    if (count !== 1) return count === 0 ? NONE : this.#manyHandles(count);
    one[0] = this.handle();
    return one;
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

  #manyHandles(count: number): number[] {
    const handles: number[] = [];
    while (handles.length < count) handles.push(this.handle());
    return handles;
  }

  #count(): number {
    const count = this.i32();
    if (count >= 0 && count <= this.#end - this.#at) return count;
    throw new Garbled("a list is longer than its message");
  }
}
