import { number } from "../../../base/text/words.ts";
import { MAX_BATCH } from "../../../model/scenario/limits.ts";

/** The maximum number of items in a list of bindings, pool sizes or mutable types. */
export const MAX_LIST_LENGTH = 16_384;

const IS_NULL = 0x1;
const IS_ARRAY_OR_STRING = 0x4 | 0x8;
const HAS_ADDRESS = 0x40;
const HAS_DATA = 0x80;

/** The attribute words of a null and a non-null pointer to one struct. */
const NULL_STRUCT = 0x23;
const WHOLE_STRUCT = 0xe2;

/**
 * The encoded size of what follows a vkCreate… call's info struct: pAllocator, then the new handle
 * and the result.
 */
const ALLOCATOR_BYTES = 60;
const CREATED_BYTES = 24;

/**
 * The capture's bytes are malformed. The caller that knows the file and the offset converts this to
 * an InputError.
 */
export class Damaged extends Error {}

/**
 * Reads the parameters of one call, with bounds checks. Values are little-endian, with no padding.
 */
export class ParameterReader {
  #view: DataView = new DataView(new ArrayBuffer(0));
  #at = 0;
  #end = 0;

  open(view: DataView, start: number, end: number): this {
    this.#view = view;
    this.#at = start;
    this.#end = end;
    return this;
  }

  /** Advances by `length` bytes, and returns the offset at which they start. */
  skip(length: number): number {
    const start = this.#at;
    if (length > this.#end - start) {
      throw new Damaged("a call's parameters extend past the end of its block");
    }
    this.#at = start + length;
    return start;
  }

  u32(): number {
    return this.#view.getUint32(this.skip(4), true);
  }

  /** Ids and lengths are far below 2^53 in any real capture. */
  u64(): number {
    return readU64(this.#view, this.skip(8));
  }

  /** Reads a pointer's header, and returns the number of items that follow it. */
  pointer(): number {
    const attributes = this.u32();
    if (attributes & IS_NULL) return 0;
    if (attributes & HAS_ADDRESS) this.skip(8);
    const length = attributes & IS_ARRAY_OR_STRING ? this.u64() : 1;
    // The outputs of a call that failed have a length and no data.
    if (!(attributes & HAS_DATA)) return 0;
    if (length > this.#end - this.#at) throw new Damaged("an array is longer than its block");
    return length;
  }

  ids(): number[] {
    const length = this.#length(MAX_BATCH);
    // Most calls are for one set, and an array literal is much faster than a growing array.
    if (length === 1) return [this.u64()];
    const ids: number[] = [];
    while (ids.length < length) ids.push(this.u64());
    return ids;
  }

  list<T>(item: () => T, limit = MAX_LIST_LENGTH): T[] {
    return Array.from({ length: this.#length(limit) }, item);
  }

  text(): string {
    return this.characters(this.pointer());
  }

  characters(length: number): string {
    return new TextDecoder().decode(new Uint8Array(this.#view.buffer, this.skip(length), length));
  }

  /** The VkResult, which is last in the call. */
  result(): number {
    this.#need(4);
    return this.#view.getInt32(this.#end - 4, true);
  }

  /**
   * The handle that a vkCreate… call returned, or 0 if it failed. It is read from the end of the
   * call, so the parameters before it need not be understood.
   */
  created(): number {
    if (this.result() !== 0) return 0;
    this.#need(12);
    return readU64(this.#view, this.#end - 12);
  }

  /**
   * Advances to the last `length` bytes of the info struct of a successful vkCreate… call. Returns
   * false, without moving, if their position is ambiguous.
   */
  skipToEndOfCreateInfo(length: number): boolean {
    const startOf = (allocatorBytes: number, attributes: number): number[] => {
      const allocator = this.#end - CREATED_BYTES - allocatorBytes;
      const start = allocator - length;
      return start >= this.#at && this.#view.getUint32(allocator, true) === attributes
        ? [start]
        : [];
    };
    const starts = [...startOf(4, NULL_STRUCT), ...startOf(ALLOCATOR_BYTES, WHOLE_STRUCT)];
    if (starts.length === 1) this.#at = starts[0]!;
    return starts.length === 1;
  }

  /** The rest of the block, as text. */
  rest(): string {
    return this.characters(this.#end - this.#at);
  }

  #need(length: number): void {
    this.#at = this.skip(length);
  }

  #length(limit: number): number {
    const length = this.pointer();
    if (length <= limit) return length;
    throw new Damaged(`an array has ${number(length)} items, and the limit is ${number(limit)}`);
  }
}

export function readU64(view: DataView, at: number): number {
  const low = view.getUint32(at, true);
  const high = view.getUint32(at + 4, true);
  return high === 0 ? low : low + high * 2 ** 32;
}
