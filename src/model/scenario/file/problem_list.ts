import { type Document, offsetOf } from "../../../base/parsing/document.ts";
import type { Problem } from "../../../base/parsing/validate.ts";
import { InputErrorList, located } from "../../../base/text/errors.ts";
import { number } from "../../../base/text/words.ts";
import { MAX_COLLECTED } from "../problem.ts";
import { DESCRIPTOR_TYPES, namesOf } from "../vocabulary.ts";
import { writtenPath } from "./members.ts";

const MAX_SHOWN = 20;

const TYPE_NAMES = new RegExp(`\\b(${namesOf(DESCRIPTOR_TYPES).join("|")})\\b`, "g");

/**
 * The part of a message that stays the same when one mistake is reported for each type, allocator
 * or loop iteration.
 */
export function ruleOf(message: string): string {
  return /\(VUID-[\w-]+\)/.exec(message)?.[0] ?? message.replace(TYPE_NAMES, "").split(";")[0]!;
}

export interface ListedProblem extends Problem {
  /** The values of parameters that cause the problem. */
  cause?: string;
}

/** A parsed file. */
export interface SourceFile {
  file: string;
  text: string;
  document: Document;
}

/** Returns the offset of a path of scenario keys, however the file spells them. */
export function offsetIn(
  { document }: SourceFile,
  { path, atKey }: Omit<Problem, "message">,
): number {
  return offsetOf(document, writtenPath(document.value, path), atKey ? "key" : "value");
}

/** Returns one error that lists a file's problems in order of position, without duplicates. */
export function listProblems(
  problems: readonly ListedProblem[],
  source: SourceFile,
): InputErrorList {
  const { file, text } = source;
  const distinct = new Map<string, { offset: number; message: string }>();
  for (const { message: problem, cause = "", ...at } of problems.slice(0, MAX_COLLECTED)) {
    const offset = offsetIn(source, at);
    const message = cause ? `${cause}: ${problem}` : problem;
    distinct.getOrInsert(`${offset} ${cause} ${ruleOf(problem)}`, { offset, message });
  }
  const lines = [...distinct.values()].sort((a, b) => a.offset - b.offset).slice(0, MAX_SHOWN)
    .map(({ offset, message }) => located(file, text, offset, message));
  const more = distinct.size - lines.length;
  if (more > 0) {
    const amount = `${problems.length > MAX_COLLECTED ? "at least " : ""}${number(more)}`;
    const errors = more === 1 ? "error" : "errors";
    lines.push(`${file}: and ${amount} more ${errors}; only the first ${MAX_SHOWN} are shown`);
  }
  return new InputErrorList(lines);
}
