import { writeAll } from "../support/files.ts";
import { LineSplitter } from "./splitters.ts";

const BUFFER_LENGTH = 2 ** 16;

/** Writes to a file in large pieces. */
export class BufferedFile {
  #pending = "";

  constructor(private readonly file: Deno.FsFile) {}

  write(text: string): void {
    this.#pending += text;
    if (this.#pending.length >= BUFFER_LENGTH) this.flush();
  }

  flush(): void {
    writeAll(this.file, this.#pending);
    this.#pending = "";
  }
}

/** A list that is kept in a temporary file, to be read back once. */
export class Spool<T> implements Disposable {
  length = 0;
  readonly #path: string;
  readonly #file: Deno.FsFile;
  readonly #buffer: BufferedFile;

  constructor(folder: string) {
    this.#path = Deno.makeTempFileSync({ dir: folder, prefix: ".poolscope-", suffix: ".tmp" });
    this.#file = Deno.openSync(this.#path, { read: true, write: true });
    this.#buffer = new BufferedFile(this.#file);
  }

  push(item: T): void {
    this.length++;
    this.#buffer.write(`${JSON.stringify(item)}\n`);
  }

  *[Symbol.iterator](): Generator<T> {
    this.#buffer.flush();
    this.#file.seekSync(0, Deno.SeekMode.Start);
    const [bytes, decoder, lines] = [
      new Uint8Array(BUFFER_LENGTH),
      new TextDecoder(),
      new LineSplitter(Infinity),
    ];
    for (let length; (length = this.#file.readSync(bytes)) !== null;) {
      const text = decoder.decode(bytes.subarray(0, length), { stream: true });
      for (const line of lines.push(text)) yield JSON.parse(line.text);
    }
  }

  [Symbol.dispose](): void {
    this.#file.close();
    Deno.removeSync(this.#path);
  }
}
