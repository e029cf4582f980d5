// C structs on 64-bit little-endian systems, which are all that Deno runs on.

/** A field's size and alignment. */
export interface Shape {
  size: number;
  align: number;
}

export const u32: Shape = { size: 4, align: 4 };
/** A pointer, a handle or a VkDeviceSize. */
export const u64: Shape = { size: 8, align: 8 };

export function array({ size, align }: Shape, length: number): Shape {
  return { size: size * length, align };
}

export function chars(length: number): Shape {
  return { size: length, align: 1 };
}

/** A number is stored in 32 bits, a bigint in 64, and a typed array as its address. */
export type Value = number | bigint | Uint8Array | Uint32Array | BigUint64Array | undefined;

/** Memory for C to read. It keeps alive whatever its pointers point to. */
export class Block extends Uint8Array {
  readonly view: DataView = new DataView(this.buffer);
  readonly #pointees: object[] = [];

  /** Views of a block are plain bytes. */
  static get [Symbol.species](): Uint8ArrayConstructor {
    return Uint8Array;
  }

  put(offset: number, value: Value): void {
    if (typeof value === "number") {
      this.view.setUint32(offset, value, true);
    } else if (typeof value === "bigint") {
      this.view.setBigUint64(offset, value, true);
    } else if (value !== undefined && value.length > 0) {
      this.#pointees.push(value);
      this.put(offset, Deno.UnsafePointer.value(Deno.UnsafePointer.of(value as BufferSource)));
    }
  }
}

type Values<Field extends string> = Partial<Record<Field, Value>>;

/** Where `pNext` is in every struct that has one. */
const NEXT_OFFSET = 8;

export class Struct<Field extends string = string> implements Shape {
  readonly size: number;
  readonly align: number;
  readonly offsets = {} as Record<Field, number>;

  /** With an `sType`, the fields come after `sType` and `pNext`, and `sType` is filled in. */
  constructor(fields: Record<Field, Shape>, readonly sType?: number) {
    let end = sType === undefined ? 0 : NEXT_OFFSET + u64.size;
    this.align = sType === undefined ? 1 : u64.align;
    for (const [name, { size, align }] of Object.entries(fields) as [Field, Shape][]) {
      this.offsets[name] = roundUp(end, align);
      end = this.offsets[name] + size;
      this.align = Math.max(this.align, align);
    }
    this.size = roundUp(end, this.align);
  }

  /** Encodes one struct, with the defined elements of `next` as its pNext chain. */
  of(values: Values<Field> = {}, ...next: (Block | undefined)[]): Block {
    const head = this.array([values]);
    let tail = head;
    for (const link of next) {
      if (link === undefined) continue;
      tail.put(NEXT_OFFSET, link);
      tail = link;
    }
    return head;
  }

  array(items: readonly Values<Field>[]): Block {
    const block = new Block(this.size * items.length);
    items.forEach((values, index) => {
      const start = index * this.size;
      block.put(start, this.sType);
      for (const field in values) block.put(start + this.offsets[field], values[field]);
    });
    return block;
  }

  /** Reads a 32-bit field of the struct that starts at `start`. */
  u32(block: Block, field: Field, start = 0): number {
    return block.view.getUint32(start + this.offsets[field], true);
  }

  text(block: Block, field: Field, start = 0): string {
    const from = start + this.offsets[field];
    return new TextDecoder().decode(block.subarray(from, block.indexOf(0, from)));
  }
}

function roundUp(offset: number, align: number): number {
  return Math.ceil(offset / align) * align;
}

/** A `const char* const*`. */
export function cStrings(texts: readonly string[]): Block {
  const block = new Block(u64.size * texts.length);
  texts.forEach((text, index) => block.put(index * u64.size, cString(text)));
  return block;
}

export function cString(text: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(`${text}\0`);
}
