import { RING_WORDS } from "./protocol.ts";

/**
 * A mailbox's contents are malformed, which can happen because the program can overwrite that
 * memory.
 */
export class Garbled extends Error {}

const NONE: number[] = [];

/** V8 folds a module's own constant into compiled code, but not an imported one. */
const MASK = RING_WORDS - 1;

/**
 * Reads the messages in a ring. Single reads have no bounds check, which keeps `i32` small enough
 * to be inlined everywhere. Instead, `close` rejects a message that was read past its end.
 */
export class MessageReader {
  #position = 0;
  /**
   * The read offset and the message's end, in words from the start of the ring. Both may exceed the
   * ring's size.
   */
  #at = 0;
  #end = 0;

  constructor(private readonly ring: Int32Array) {}

  /**
   * The total number of words up to the end of the latest message. It wraps around like the layer's
   * counter.
   */
  get position(): number {
    return this.#position;
  }

  /** Opens the next message, which must end by `written`, and returns its kind. */
  open(written: number): number {
    this.#at = this.#position & MASK;
    const head = this.i32();
    const unread = written - this.#position >>> 0;
    const length = head >>> 8;
    if (unread > MASK + 1) throw new Garbled("the write position is beyond the ring's capacity");
    if (length > unread) throw new Garbled("a message is longer than what was written");
    this.#end = this.#at - 1 + length;
    this.#position = this.#position + length | 0;
    return head & 0xff;
  }

  /** Checks that exactly the whole message was read. Call this before acting on a message. */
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

  /** Reads the word that says whether a pNext chain has another struct. */
  hasLink(): boolean {
    return this.i32() !== 0 && this.#at < this.#end;
  }

  /**
   * Reads a 64-bit handle into a number's 53 bits. Addresses fit exactly, and the high half of any
   * larger handle is hashed to 21 bits.
   */
  handle(): number {
    const low = this.i32() >>> 0;
    const high = this.i32();
    return low + 2 ** 32 * (high >>> 21 === 0 ? high : Math.imul(high, 0x9e37_79b1) >>> 11 || 1);
  }

  /**
   * Reads a list of handles. A single handle, which is the usual case, is stored in the array
   * `one`, because allocating an array would dominate the time.
   */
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
