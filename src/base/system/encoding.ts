import { InputError } from "../text/errors.ts";

export type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** Detects the encoding from a file's first four bytes. Our formats all start with ASCII. */
export function detectEncoding(file: string, head: Uint8Array): Encoding {
  const [a, b, c, d] = head;
  if ((a === 0 && b === 0) || (c === 0 && d === 0)) {
    throw new InputError(`${file}: unknown encoding (UTF-32, or not text); save it as UTF-8`);
  }
  if ((a === 0xff && b === 0xfe) || b === 0) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || a === 0) return "utf-16be";
  return "utf-8";
}

function encodingError(file: string, line: number, encoding: Encoding): InputError {
  return new InputError(
    `${file}:${line}: unknown encoding: this line is not valid ${encoding.toUpperCase()}. ` +
      "If the file is in a code page such as Windows-1252, save it as UTF-8",
  );
}

/** The text of a whole file, with no byte-order mark and with LF line ends. */
export function decodeText(file: string, bytes: Uint8Array): string {
  const encoding = detectEncoding(file, bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    const lossy = new TextDecoder(encoding).decode(bytes);
    throw encodingError(file, lossy.slice(0, lossy.indexOf("\ufffd")).split("\n").length, encoding);
  }
}
