import { dirname, join, resolve } from "node:path";
import { causeOf, InputError } from "../text/errors.ts";
import { bytes } from "../text/words.ts";
import { decodeText } from "./encoding.ts";
import { checkWritableName } from "./file_names.ts";

/** Runs a file operation, and turns its failure into `cannot <action>: <cause>`. */
export function withFileErrors<T>(action: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`cannot ${action}: ${causeOf(error)}`, { cause: error });
  }
}

export function exists(path: string): boolean {
  try {
    Deno.statSync(path);
    return true;
  } catch {
    return false;
  }
}

/** The path itself, or if it is a folder, the matching files directly inside it, sorted by name. */
export function filesAt(path: string, pattern: RegExp, what: string): string[] {
  return withFileErrors(`read ${path}`, () => {
    if (!Deno.statSync(path).isDirectory) return [path];
    const names = Array.from(Deno.readDirSync(path))
      .filter(({ name, isDirectory }) =>
        !isDirectory && !name.startsWith(".") && pattern.test(name)
      )
      .map(({ name }) => name);
    if (names.length === 0) throw new InputError(`${path}: the folder contains no ${what}`);
    return names.sort().map((name) => join(path, name));
  });
}

export function readText(file: string, maxBytes: number): string {
  return withFileErrors(`read ${file}`, () => {
    const { size } = Deno.statSync(file);
    if (size > maxBytes) {
      throw new InputError(`${file}: the file is ${bytes(size)}; the limit is ${bytes(maxBytes)}`);
    }
    return decodeText(file, Deno.readFileSync(file));
  });
}

const WRITE_BUFFER_LENGTH = 2 ** 16;

/** A file that is written under a temporary name, and renamed only once it is complete. */
export class PendingFile implements Disposable {
  /** The characters written so far. */
  length = 0;
  readonly #target: string;
  readonly #temporary: string;
  #file: Deno.FsFile | undefined;
  #buffered = "";

  constructor(private readonly path: string) {
    checkWritableName(path);
    // Write to the target of a symbolic link, instead of replacing the link.
    this.#target = exists(path) ? Deno.realPathSync(path) : path;
    this.#temporary = `${this.#target}.${crypto.randomUUID().slice(0, 8)}.tmp`;
    this.#file = withFileErrors(`write ${path}`, () => {
      Deno.mkdirSync(dirname(this.#target), { recursive: true });
      return Deno.createSync(this.#temporary);
    });
  }

  write(text: string): void {
    this.length += text.length;
    this.#buffered += text;
    if (this.#buffered.length >= WRITE_BUFFER_LENGTH) this.#flush();
  }

  commit(): void {
    this.#flush();
    this.#close();
    withFileErrors(`write ${this.path}`, () => Deno.renameSync(this.#temporary, this.#target));
  }

  [Symbol.dispose](): void {
    this.#close();
    if (exists(this.#temporary)) Deno.removeSync(this.#temporary);
  }

  #flush(): void {
    withFileErrors(`write ${this.path}`, () => writeAll(this.#file!, this.#buffered));
    this.#buffered = "";
  }

  #close(): void {
    this.#file?.close();
    this.#file = undefined;
  }
}

export function writeText(path: string, text: string): void {
  using file = new PendingFile(path);
  file.write(text);
  file.commit();
}

/** A new folder that is removed, with its contents, when it is disposed of. */
export class TemporaryFolder implements Disposable {
  readonly path: string;

  constructor(parent?: string) {
    this.path = resolve(
      withFileErrors(
        "create a temporary folder",
        () => Deno.makeTempDirSync({ dir: parent, prefix: "poolscope-" }),
      ),
    );
  }

  [Symbol.dispose](): void {
    removeFolder(this.path);
  }
}

/**
 * Removes a temporary folder. On Windows a failure is ignored, because another process, such as a
 * virus scanner, may have a file open.
 */
export function removeFolder(folder: string): void {
  try {
    Deno.removeSync(folder, { recursive: true });
  } catch (error) {
    if (Deno.build.os !== "windows" && !(error instanceof Deno.errors.NotFound)) throw error;
  }
}

/** Creates the folder and checks that it is writable, so that no measurement is lost later. */
export function prepareFolder(folder: string): void {
  checkWritableName(folder);
  withFileErrors(`write to the folder ${folder}`, () => {
    Deno.mkdirSync(folder, { recursive: true });
    Deno.removeSync(Deno.makeTempFileSync({ dir: folder }));
  });
}

export function writeAll(sink: { writeSync(data: Uint8Array): number }, text: string): void {
  const data = new TextEncoder().encode(text);
  for (let done = 0; done < data.length;) done += sink.writeSync(data.subarray(done));
}
