import { withFileErrors } from "../../../base/system/files.ts";
import { causeOf } from "../../../base/text/errors.ts";
import { bytes } from "../../../base/text/words.ts";
import { LZ4_PADDING, unpackLz4 } from "./lz4.ts";
import { Damaged, ParameterReader, readU64 } from "./parameters.ts";

/** The size limit of a decompressed call. A batch with the maximum number of sets takes 20 MiB. */
const MAX_CALL_BYTES = 32 * 2 ** 20;

const WINDOW_BYTES = 2 ** 20;
const MAX_OPTIONS = 256;
const BLOCK_HEADER_BYTES = 12;
const COMPRESSED = 0x8000_0000;
const COMPRESSION_OPTION = 1;
const [LZ4, ZLIB, ZSTD] = [1, 2, 3];

export const BlockType = {
  frameMarker: 1,
  stateMarker: 2,
  metaData: 3,
  call: 4,
  annotation: 5,
  method: 6,
} as const;

/**
 * Reads the blocks of a .gfxr or .gfxa file through a sliding window, so that memory use does not
 * depend on the file's size.
 */
export class BlockFile implements Disposable {
  readonly size: number;
  /** The current block: where its header starts, and its type. */
  offset = 0;
  type = 0;
  /**
   * Where the next block starts. If this is less than `size` after the last block, the file is
   * truncated here.
   */
  next = 0;
  #compressed = false;
  #compression = 0;
  readonly #file: Deno.FsFile;
  readonly #parameters = new ParameterReader();
  #window = new Bytes(WINDOW_BYTES);
  #windowStart = 0;
  #windowEnd = 0;
  #unpacked = new Bytes(4096);

  constructor(readonly path: string) {
    this.#file = withFileErrors(`read ${path}`, () => Deno.openSync(path));
    this.size = this.#file.statSync().size;
  }

  readHeader(): void {
    const header = this.#read(0, Math.min(this.size, 16 + 8 * MAX_OPTIONS));
    if (this.size < 16) throw new Damaged("the file ends inside its header");
    if (header.u32() !== 0x5258_4647) throw new Damaged('it does not start with "GFXR"');
    const major = header.u32();
    if (major > 0) {
      throw new Damaged(`its format has major version ${major}, and only 0 is supported`);
    }
    header.skip(4);
    const options = header.u32();
    this.next = 16 + 8 * options;
    if (options > MAX_OPTIONS || this.next > this.size) {
      throw new Damaged("its header is truncated or corrupt");
    }
    for (let i = 0; i < options; i++) {
      const [key, value] = [header.u32(), header.u32()];
      if (key === COMPRESSION_OPTION) this.#compression = value;
    }
    if (this.#compression > ZSTD) {
      throw new Damaged(`it uses the unknown compression type ${this.#compression}`);
    }
  }

  /** Moves to the next block. Returns false if no complete block is left. */
  advance(): boolean {
    this.offset = this.next;
    if (this.offset + BLOCK_HEADER_BYTES > this.size) return false;
    const at = this.#load(this.offset, BLOCK_HEADER_BYTES);
    const { view } = this.#window;
    const word = view.getUint32(at + 8, true);
    this.type = word & ~COMPRESSED;
    this.#compressed = word >= COMPRESSED;
    if (this.type < BlockType.frameMarker || this.type > BlockType.method) {
      throw new Damaged(`a block has the unknown type ${this.type}`);
    }
    const end = this.offset + BLOCK_HEADER_BYTES + readU64(view, at);
    if (end > this.size) return false;
    this.next = end;
    return true;
  }

  /** The start of the block's body, which is never compressed. */
  head(length: number): ParameterReader {
    const start = this.offset + BLOCK_HEADER_BYTES;
    return this.#read(start, Math.min(length, this.next - start));
  }

  /** The decompressed parameters of the current call, which follow its call id and thread id. */
  parameters(): ParameterReader {
    const start = this.offset + BLOCK_HEADER_BYTES + 12;
    const length = this.next - start;
    if (length < (this.#compressed ? 8 : 0)) throw new Damaged("a call's block is too short");
    checkSize(length);
    if (!this.#compressed) return this.#read(start, length);

    const at = this.#load(start, length);
    const plainLength = checkSize(readU64(this.#window.view, at));
    if (plainLength > this.#unpacked.bytes.length) this.#unpacked = new Bytes(plainLength);
    if (this.#unpack(at + 8, at + length, plainLength) !== plainLength) {
      throw new Damaged("a call does not decompress to its declared size");
    }
    return this.#parameters.open(this.#unpacked.view, 0, plainLength);
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }

  #unpack(start: number, end: number, capacity: number): number {
    const from = this.#window;
    const to = this.#unpacked;
    if (this.#compression === LZ4) return unpackLz4(from.view, start, end, to.view, capacity);
    if (this.#compression === 0) {
      throw new Damaged("a block is compressed, but the file declares no compression");
    }
    // node:zlib is loaded on demand, because a static import would add 20 ms to the start of every
    // worker.
    const { inflateSync, zstdDecompressSync } = process.getBuiltinModule("node:zlib");
    const unpack = this.#compression === ZLIB ? inflateSync : zstdDecompressSync;
    try {
      // With the default chunk size, zlib would allocate 16 KiB for each call of about 100 bytes.
      const plain = unpack(from.bytes.subarray(start, end), {
        maxOutputLength: capacity,
        chunkSize: Math.max(64, capacity + 1),
      });
      to.bytes.set(plain);
      return plain.length;
    } catch (error) {
      throw new Damaged(`a call cannot be decompressed: ${causeOf(error)}`, { cause: error });
    }
  }

  #read(offset: number, length: number): ParameterReader {
    const at = this.#load(offset, length);
    return this.#parameters.open(this.#window.view, at, at + length);
  }

  /** Loads these bytes of the file into the window, and returns their offset in the window. */
  #load(offset: number, length: number): number {
    if (offset < this.#windowStart || offset + length > this.#windowEnd) {
      if (length > this.#window.bytes.length) this.#window = new Bytes(length);
      const { bytes } = this.#window;
      this.#file.seekSync(offset, Deno.SeekMode.Start);
      let filled = 0;
      while (filled < length) {
        const read = this.#file.readSync(bytes.subarray(filled));
        if (read === null) throw new Damaged("the file became shorter while it was read");
        filled += read;
      }
      this.#windowStart = offset;
      this.#windowEnd = offset + filled;
    }
    return offset - this.#windowStart;
  }
}

/** A buffer that ends in the padding that `unpackLz4` needs. */
class Bytes {
  readonly bytes: Uint8Array;
  readonly view: DataView;

  constructor(length: number) {
    this.view = new DataView(new ArrayBuffer(length + LZ4_PADDING));
    this.bytes = new Uint8Array(this.view.buffer, 0, length);
  }
}

function checkSize(length: number): number {
  if (length <= MAX_CALL_BYTES) return length;
  throw new Damaged(
    `a call declares a size of ${bytes(length)}, and the limit is ${bytes(MAX_CALL_BYTES)}`,
  );
}
