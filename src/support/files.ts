import { dirname, join } from "node:path";
import { decodeText } from "./encoding.ts";
import { causeOf, InputError } from "./errors.ts";
import { bytes } from "./words.ts";

/** Runs a file operation, and turns its failure into `cannot <action>: <cause>`. */
export function attempt<T>(action: string, operation: () => T): T {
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

/** The path itself, or if it is a folder, the matching files directly inside it in order of name. */
export function filesAt(path: string, pattern: RegExp, what: string): string[] {
  return attempt(`read ${path}`, () => {
    if (!Deno.statSync(path).isDirectory) return [path];
    const names = Array.from(Deno.readDirSync(path))
      .filter(({ name, isDirectory }) =>
        !isDirectory && !name.startsWith(".") && pattern.test(name)
      )
      .map(({ name }) => name);
    if (names.length === 0) throw new InputError(`${path}: the folder holds no ${what}`);
    return names.sort().map((name) => join(path, name));
  });
}

export function readText(file: string, maxBytes: number): string {
  return attempt(`read ${file}`, () => {
    const { size } = Deno.statSync(file);
    if (size > maxBytes) {
      throw new InputError(`${file}: the file is ${bytes(size)}; the limit is ${bytes(maxBytes)}`);
    }
    return decodeText(file, Deno.readFileSync(file));
  });
}

/** Lets `write` fill a temporary file, which becomes `file` only once it is whole. */
export function replaceFile(file: string, write: (temporary: string) => void): void {
  attempt(`write ${file}`, () => {
    // Through a symbolic link, and not over it.
    const target = exists(file) ? Deno.realPathSync(file) : file;
    const temporary = `${target}.${crypto.randomUUID().slice(0, 8)}.tmp`;
    Deno.mkdirSync(dirname(target), { recursive: true });
    try {
      write(temporary);
      Deno.renameSync(temporary, target);
    } finally {
      if (exists(temporary)) Deno.removeSync(temporary);
    }
  });
}

export function writeText(file: string, text: string): void {
  replaceFile(file, (temporary) => Deno.writeTextFileSync(temporary, text));
}

/** Makes the folder and proves that it takes a file, so that no measurement is lost later. */
export function prepareFolder(folder: string): void {
  attempt(`write to the folder ${folder}`, () => {
    Deno.mkdirSync(folder, { recursive: true });
    Deno.removeSync(Deno.makeTempFileSync({ dir: folder }));
  });
}

export function writeAll(sink: { writeSync(data: Uint8Array): number }, text: string): void {
  const data = new TextEncoder().encode(text);
  for (let done = 0; done < data.length;) done += sink.writeSync(data.subarray(done));
}
