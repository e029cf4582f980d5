// Parses and formats the lines of a --suppress file.

import { InputErrorList } from "../../../base/text/errors.ts";
import { quote, unknown } from "../../../base/text/suggest.ts";
import { printable } from "../../../base/text/words.ts";
import { FINDING_IDS, type FindingId } from "../../../model/format/findings.ts";

/** One line of a --suppress file. */
export interface Rule {
  id: FindingId;
  pattern: string;
  line: number;
}

/** A "#" inside a name, as in "{lambda()#1}" or "pool #2", does not start a comment. */
const COMMENT = /\s#(?!\d).*/s;
const QUOTED = /^("(?:[^"\\]|\\.)*")\s*(?:#.*)?$/s;

const MAX_ERRORS = 20;

/** Parses a --suppress file. Throws an `InputErrorList` that names its bad lines. */
export function parseRules(file: string, text: string): Rule[] {
  const read = text.split("\n").map((content, index) => {
    const rule = ruleIn(content.trim());
    const line = index + 1;
    return typeof rule === "string" ? `${file}:${line}: ${rule}` : rule && { ...rule, line };
  });
  const errors = read.filter((one) => typeof one === "string");
  if (errors.length > 0) throw new InputErrorList(errors.slice(0, MAX_ERRORS));
  return read.filter((one) => typeof one === "object");
}

/** Returns a rule, an error message, or undefined for a blank line or a comment. */
function ruleIn(line: string): Omit<Rule, "line"> | string | undefined {
  if (line === "" || line.startsWith("#")) return undefined;
  const [, word, rest = ""] = /^([^:]*?)\s*:(.*)$/s.exec(line) ?? [];
  if (word === undefined) {
    return `expected finding-id:pattern, such as leak:TextureCache::*; found ${quote(line)}`;
  }
  const id = FINDING_IDS.find((known) => known === word.toLowerCase());
  if (id === undefined) return unknown("finding", word, FINDING_IDS);
  if (!rest.trim().startsWith('"')) {
    const pattern = rest.replace(COMMENT, "").trim();
    return pattern
      ? { id, pattern }
      : `"${id}:" has no pattern; ${id}:* matches every such finding`;
  }
  try {
    return { id, pattern: JSON.parse(QUOTED.exec(rest.trim())![1]!) };
  } catch {
    return `a pattern in quotes must be one JSON string; found ${rest.trim()}`;
  }
}

/** Formats a rule so that it parses back the same, even when it is copied from a terminal. */
export function ruleText({ id, pattern }: Omit<Rule, "line">): string {
  const isPlain = /^[^\s"](.*\S)?$/.test(pattern) && !COMMENT.test(pattern) &&
    printable(pattern) === pattern;
  return `${id}:${isPlain ? pattern : printable(JSON.stringify(pattern))}`;
}
