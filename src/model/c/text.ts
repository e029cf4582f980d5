// Formats C source, and escapes a user's text so that it can never become code.

import { slug } from "../../base/system/file_names.ts";
import { claimName, printable, wrap } from "../../base/text/words.ts";

/**
 * A C string literal. It uses octal escapes, which cannot absorb the next character, and escapes
 * "?" to avoid trigraphs.
 */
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

/** Assigns each name a unique C identifier. */
export class Identifiers {
  readonly #known = new Map<string, string>();
  readonly #taken = new Set<string>();

  constructor(private readonly prefix: string) {}

  of(name: string): string {
    return this.#known.getOrInsertComputed(
      name,
      () => this.prefix + claimName(slug(name) || "x", this.#taken).replaceAll("-", "_"),
    );
  }

  get all(): string[] {
    return [...this.#known.values()];
  }
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => line && `    ${line}`);
}

/** The columns available to a statement in main(), after its indent. */
const WIDTH = 96;

/** Puts `head`, `items` and `tail` on one line if they fit, and otherwise wraps the items below. */
export function filled(head: string, items: readonly string[], tail: string): string[] {
  const whole = `${head} ${items.join(" ")}${tail}`;
  if (whole.length <= WIDTH) return [whole];
  const lines: string[] = [];
  for (const item of [...items.slice(0, -1), items.at(-1) + tail]) {
    const joined = `${lines.at(-1)} ${item}`;
    if (lines.length > 0 && joined.length <= WIDTH - 4) lines[lines.length - 1] = joined;
    else lines.push(item);
  }
  return [head, ...indent(lines)];
}

/** A braced list after `head`. */
export function initialiser(head: string, items: readonly string[], tail = ";"): string[] {
  const separated = items.map((item, i) => i < items.length - 1 ? `${item},` : item);
  return filled(`${head}{`, separated, ` }${tail}`);
}

/** Joins the groups of lines that are not empty, with a blank line between them. */
export function paragraphs(groups: readonly string[][]): string[] {
  return groups.filter((lines) => lines.length > 0).flatMap((lines, index) =>
    index > 0 ? ["", ...lines] : lines
  );
}

export function block(head: string, body: readonly string[]): string[] {
  return [`${head}{`, ...indent(body), "}"];
}
