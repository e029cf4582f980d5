// A parameter's values as text. Reports show a value in the form in which --param reads it back.

import { isMap } from "../../../../base/parsing/document.ts";
import { TextError } from "../../../../base/text/errors.ts";
import { flowYaml } from "../../../../base/text/flow_yaml.ts";
import { printable } from "../../../../base/text/words.ts";
import type { ParamValue } from "../../../format/scan.ts";
import { parseYaml } from "../yaml.ts";

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^']|'')*'`;
/** Quoted text, a bracket or a comma. A quotation mark inside a word starts no quoted text. */
const YAML_TOKEN = new RegExp(String.raw`(?<![^\s,:[{])(?:${QUOTED})|[[\]{},]`, "gs");
const STARTS_AS_YAML = /^\s*["'[{]/;

/** Returns the form of a value that reports keep. */
export function labelOf(value: unknown): ParamValue {
  const typed = withTypes(value);
  if (typeof typed === "number" || typeof typed === "boolean") return typed;
  const isBare = typeof typed === "string" && !STARTS_AS_YAML.test(typed) &&
    !/^$|^\s|\s$|[,\\]/.test(typed) && printable(typed) === typed;
  return isBare ? typed : flowYaml(typed);
}

/** Converts text to a number or a boolean, wherever that would be printed as the same text. */
function withTypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withTypes);
  if (isMap(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withTypes(item)]));
  }
  if (value === "true" || value === "false") return value === "true";
  const parsed = typeof value === "string" ? Number(value) : NaN;
  return Number.isFinite(parsed) && String(parsed) === value ? parsed : value;
}

/**
 * Reads values that are separated by commas. A list, a map or quoted text is YAML, and anything else
 * is taken literally. Throws a TextError.
 */
export function parseValues(text: string): unknown[] {
  const values: unknown[] = [];
  for (let start = 0; start <= text.length;) {
    const rest = text.slice(start);
    const isYaml = STARTS_AS_YAML.test(rest);
    const item = isYaml ? firstYamlItem(rest) : rest.split(",", 1)[0]!;
    if (item.trim() === "") throw new TextError("a value is empty", start);
    values.push(isYaml ? parseYaml(item).value : item.trim());
    start += item.length + 1;
  }
  return values;
}

/** Returns the text before the first comma that is outside brackets and quotation marks. */
function firstYamlItem(text: string): string {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(YAML_TOKEN)) {
    if (token === "," && depth <= 0) return text.slice(0, index);
    if (token === "[" || token === "{") depth++;
    if (token === "]" || token === "}") depth--;
  }
  return text;
}
