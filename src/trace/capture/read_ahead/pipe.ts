// A stream of numbers from one thread to another, in a ring of chunks of shared memory.

const CHUNKS = 8;
const CHUNK_LENGTH = 2 ** 14;

/** The header holds the number of chunks written, the number read, and the length of each chunk. */
const [WRITTEN, READ, LENGTHS] = [0, 1, 2];
const HEADER_BYTES = 64;

/** Marks a number that does not fit in 32 bits, and that follows as text. */
const AS_TEXT = -(2 ** 30);

export function createPipe(): SharedArrayBuffer {
  return new SharedArrayBuffer(
    HEADER_BYTES + CHUNKS * CHUNK_LENGTH * Int32Array.BYTES_PER_ELEMENT,
  );
}

function startOf(chunk: number): number {
  return chunk % CHUNKS * CHUNK_LENGTH;
}

export class PipeWriter {
  readonly #header: Int32Array;
  readonly #numbers: Int32Array;
  #chunk = 0;
  #at = 0;
  #end = CHUNK_LENGTH;

  constructor(pipe: SharedArrayBuffer) {
    this.#header = new Int32Array(pipe, 0, LENGTHS + CHUNKS);
    this.#numbers = new Int32Array(pipe, HEADER_BYTES);
  }

  write(value: number): void {
    if (this.#at === this.#end) this.flush();
    const fits = (value | 0) === value && value !== AS_TEXT;
    this.#numbers[this.#at++] = fits ? value : AS_TEXT;
    if (!fits) this.writeText(String(value));
  }

  writeList(values: readonly number[]): void {
    this.write(values.length);
    for (let i = 0; i < values.length; i++) this.write(values[i]!);
  }

  writeText(text: string): void {
    this.write(text.length);
    for (let i = 0; i < text.length; i++) this.write(text.charCodeAt(i));
  }

  /** Publishes the current chunk, and waits while the ring is full. */
  flush(): void {
    const header = this.#header;
    const length = this.#at - startOf(this.#chunk);
    if (length === 0) return;
    header[LENGTHS + this.#chunk % CHUNKS] = length;
    Atomics.store(header, WRITTEN, ++this.#chunk);
    Atomics.notify(header, WRITTEN);
    const whenFull = this.#chunk - CHUNKS;
    while (Atomics.load(header, READ) === whenFull) Atomics.wait(header, READ, whenFull);
    this.#at = startOf(this.#chunk);
    this.#end = this.#at + CHUNK_LENGTH;
  }
}

export class PipeReader {
  readonly #header: Int32Array;
  readonly #numbers: Int32Array;
  /** The number of chunks that this reader has started. */
  #chunks = 0;
  #at = 0;
  #end = 0;

  constructor(pipe: SharedArrayBuffer) {
    this.#header = new Int32Array(pipe, 0, LENGTHS + CHUNKS);
    this.#numbers = new Int32Array(pipe, HEADER_BYTES);
  }

  /** Waits up to `timeoutMs` for a number to read, and returns whether there is one. */
  isReady(timeoutMs: number): boolean {
    return this.#at < this.#end || this.#nextChunk(timeoutMs);
  }

  read(): number {
    if (this.#at === this.#end) this.#nextChunk(Infinity);
    const value = this.#numbers[this.#at++]!;
    return value === AS_TEXT ? Number(this.readText()) : value;
  }

  /**
   * Reads a list into the caller's array, because allocating an array for each call would dominate
   * the time.
   */
  readList(values: number[]): number[] {
    const length = this.read();
    if (values.length !== length) values.length = length;
    for (let i = 0; i < length; i++) values[i] = this.read();
    return values;
  }

  readText(): string {
    let text = "";
    for (let left = this.read(); left > 0; left--) text += String.fromCharCode(this.read());
    return text;
  }

  #nextChunk(timeoutMs: number): boolean {
    const header = this.#header;
    const chunk = this.#chunks;
    Atomics.store(header, READ, chunk);
    Atomics.notify(header, READ);
    while (Atomics.load(header, WRITTEN) === chunk) {
      if (Atomics.wait(header, WRITTEN, chunk, timeoutMs) === "timed-out") return false;
    }
    this.#at = startOf(chunk);
    this.#end = this.#at + header[LENGTHS + chunk % CHUNKS]!;
    this.#chunks++;
    return true;
  }
}
