// Which rules match a finding, and which rule to offer for one.

import type { Frame, Stack } from "../../../model/format/parts.ts";
import type { Finding } from "../../../model/format/result.ts";
import { isWrapper } from "../../../model/format/stacks.ts";
import type { Rule } from "./file.ts";

/** A finding, or a fault of a pool that has none. */
export type Subject = Pick<Finding, "id" | "pool" | "stack">;

const stackNames = new WeakMap<Stack, Set<string>>();

export function matches({ id, pattern }: Omit<Rule, "line">, subject: Subject): boolean {
  if (id !== subject.id) return false;
  const { pool, stack = [] } = subject;
  const pieces = pattern.split("*");
  const poolNames = pool === undefined ? [] : [pool, sharedName(pool)];
  const inStack = stackNames.getOrInsertComputed(stack, () => new Set(stack.flatMap(namesOf)));
  if (pieces.length === 1) return poolNames.includes(pattern) || inStack.has(pattern);
  return pattern === "*" || [...poolNames, ...inStack].some((name) => fits(pieces, name));
}

/** Without the "(pool-7)" that tells pools of one name apart. */
export function sharedName(pool: string): string {
  return pool.replace(/ \(pool-\d+\)$/, "");
}

/** Whether the whole name consists of these pieces, with anything between them. */
function fits(pieces: readonly string[], name: string): boolean {
  const [first, last] = [pieces[0]!, pieces.at(-1)!];
  let at = first.length;
  for (const piece of pieces.slice(1, -1)) {
    const found = name.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return name.startsWith(first) && name.endsWith(last) && at <= name.length - last.length;
}

/** A function may be named without its outer scopes, a file without its outer folders, and a library without its version. */
function namesOf({ function: name, file, path, line, module }: Frame): string[] {
  const tails = (text: string | undefined, separator: RegExp): string[] =>
    text === undefined ? [] : [
      text,
      ...text.matchAll(separator).map((found) => text.slice(found.index + found[0].length)),
    ];
  const files = [file, path].flatMap((one) => tails(one, /[\\/]/g));
  return [
    ...tails(name, /::/g),
    ...files.flatMap((one) => [one, one.replaceAll("/", "\\"), `${one}:${line}`]),
    ...module ? [module, module.replace(/(\.\d+)+$/, "")] : [],
  ];
}

/** Offers the pattern that hides least besides its subject. */
export class Suggester {
  /** `allocating` has every stack that allocated. An allocator's wrapper is in most of them. */
  constructor(
    private readonly subjects: readonly Subject[],
    private readonly allocating: readonly Stack[],
  ) {}

  ruleFor({ id, pool, stack = [] }: Subject): Omit<Rule, "line"> {
    const callers = stack.filter((frame) => !isWrapper(frame));
    const own = callers.length > 0 ? callers : stack;
    const uses = (name: string): number =>
      this.allocating.filter((one) => one.some((frame) => frame.function === name)).length;
    // Nearly every stack has `main`.
    const functions = own.flatMap(({ function: name }) => name && name !== "main" ? [name] : []);
    // The innermost function may be a wrapper that only one place has called so far.
    const [innermost, caller] = functions;
    if (caller && own[0] === stack[0]) functions.splice(0, 2, caller, innermost!);
    // The earlier ones are less likely to change with the program.
    const patterns = [
      ...byLeast(functions, uses),
      ...own.flatMap(({ file, line }) => file && line ? [`${file}:${line}`] : []),
      ...pool === undefined ? [] : [sharedName(pool), pool],
      ...own.flatMap(({ module }) => module ?? []).slice(0, 1),
      "*",
    ];
    const hidden = (pattern: string): number =>
      this.subjects.filter((subject) => matches({ id, pattern }, subject)).length;
    return { id, pattern: byLeast(patterns, hidden)[0]! };
  }
}

function byLeast(names: readonly string[], measure: (name: string) => number): string[] {
  const measures = new Map(Array.from(new Set(names), (name) => [name, measure(name)]));
  return [...measures].sort((a, b) => a[1] - b[1]).map(([name]) => name);
}
