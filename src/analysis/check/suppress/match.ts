// Matches suppression rules against findings, and suggests a rule for a finding.

import type { Frame, Stack } from "../../../model/format/parts.ts";
import type { Finding } from "../../../model/format/result.ts";
import { isWrapper } from "../../../model/format/stacks.ts";
import type { Rule } from "./file.ts";

/** What a rule can match: a finding, or the cause of a failing pool that has no finding. */
export type Subject = Pick<Finding, "id" | "pool" | "stack">;

const stackNames = new WeakMap<Stack, Set<string>>();

/**
 * Whether the rule has the subject's id, and its pattern matches the pool or a frame of the stack.
 */
export function matches({ id, pattern }: Omit<Rule, "line">, subject: Subject): boolean {
  if (id !== subject.id) return false;
  const { pool, stack = [] } = subject;
  const pieces = pattern.split("*");
  const poolNames = pool === undefined ? [] : [pool, sharedName(pool)];
  const inStack = stackNames.getOrInsertComputed(stack, () => new Set(stack.flatMap(namesOf)));
  if (pieces.length === 1) return poolNames.includes(pattern) || inStack.has(pattern);
  return pattern === "*" || [...poolNames, ...inStack].some((name) => fits(pieces, name));
}

/** Returns a pool's name without the "(pool-7)" that distinguishes pools of the same name. */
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

/**
 * Returns the names by which a rule can match a frame. A rule may omit a function's outer scopes, a
 * file's outer folders, and a library's version.
 */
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

/** Suggests the rule that suppresses a subject and as few other findings as possible. */
export class Suggester {
  /**
   * `allocating` has every call stack that allocated. A function that is in most of them is a
   * wrapper.
   */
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
    // The innermost function may be a wrapper that has had only one caller so far, so its caller is
    // preferred.
    const [innermost, caller] = functions;
    if (caller && own[0] === stack[0]) functions.splice(0, 2, caller, innermost!);
    // The earlier patterns are less likely to change when the program does.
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
