// Putting a user's words into C so that they stay words.

import { claimName, printable, slug, wrap } from "../support/words.ts";

/** Octal escapes, which cannot run on into the next character; "?" too, because of trigraphs. */
export function cString(text: string): string {
  const bytes = Array.from(new TextEncoder().encode(printable(text)), (byte) => {
    const character = String.fromCharCode(byte);
    return /[^ -~]|["\\?]/.test(character) ? `\\${byte.toString(8).padStart(3, "0")}` : character;
  });
  return `"${bytes.join("")}"`;
}

/** Lines for the inside of a block comment. */
export function commentLines(text: string): string[] {
  const safe = printable(text.replace(/\s+/g, " ")).replace(/\*(?=\/)|\/(?=\*)|\?(?=\?)/g, "$& ")
    .replaceAll("\\", "/ ");
  return wrap(safe, 96).map((line) => ` * ${line}`.trimEnd());
}

/** Gives each name an identifier of its own. */
export class Identifiers {
  readonly #known = new Map<string, string>();
  readonly #taken = new Set<string>();

  constructor(private readonly prefix: string) {}

  of(name: string): string {
    let identifier = this.#known.get(name);
    if (identifier === undefined) {
      identifier = this.prefix + claimName(slug(name) || "x", this.#taken).replaceAll("-", "_");
      this.#known.set(name, identifier);
    }
    return identifier;
  }

  get all(): string[] {
    return [...this.#known.values()];
  }
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => line && `    ${line}`);
}

export function block(head: string, body: readonly string[]): string[] {
  return [`${head}{`, ...indent(body), "}"];
}
