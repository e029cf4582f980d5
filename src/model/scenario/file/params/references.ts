// Finds and replaces the `$name` references in a scenario file, before the schema sees it.

import { isMap, type Mapping, type Path } from "../../../../base/parsing/document.ts";
import type { Problem } from "../../../../base/parsing/validate.ts";
import { quote, unknown } from "../../../../base/text/suggest.ts";
import { series } from "../../../../base/text/words.ts";

/** The top-level keys under which a value may be a reference. */
export const KEYS_WITH_REFERENCES = [
  "layouts",
  "pools",
  "allocators",
  "steps",
  "threads",
  "forEachType",
];

/** The top-level keys under which "$" has no special meaning. */
const LITERAL_KEYS = ["$schema", "description", "params"];

export const PARAMETER_NAME = /^[\p{L}_][\p{L}\d_-]*$/u;

/** A text in a file. */
export interface Occurrence {
  text: string;
  path: Path;
  atKey: boolean;
  /** YAML reads the members of C's `{ TYPE, 16 }` as keys, but they are values. */
  isValue: boolean;
}

export interface Reference extends Occurrence {
  name: string;
}

/** Yields each key and value that contains a "$". */
export function* dollarsIn(value: unknown, path: Path): Generator<Occurrence> {
  if (typeof value === "string" && value.includes("$")) {
    yield { text: value, path, atKey: false, isValue: true };
  }
  if (typeof value !== "object" || value === null) return;
  for (const [key, item] of Object.entries(value)) {
    const at = [...path, Array.isArray(value) ? Number(key) : key];
    if (key.includes("$")) yield { text: key, path: at, atKey: true, isValue: item === null };
    yield* dollarsIn(item, at);
  }
}

/** Returns a file's references, and the problems with them, which include each unused name. */
export function findReferences(
  file: Mapping,
  names: readonly string[],
): { references: Reference[]; problems: Problem[] } {
  const references: Reference[] = [];
  const problems: Problem[] = [];
  const unused = new Set(names);
  for (const [key, section] of Object.entries(file)) {
    if (LITERAL_KEYS.includes(key)) continue;
    for (const occurrence of dollarsIn(section, [key])) {
      const { text, path, atKey } = occurrence;
      const mentioned = names.filter((name) => mentions(text, name));
      if (mentioned.length === 0 && !text.startsWith("$")) continue;
      mentioned.forEach((name) => unused.delete(name));
      const message = problemWith(occurrence, names, mentioned);
      if (message) problems.push({ path, atKey, message });
      else references.push({ ...occurrence, name: text.slice(1) });
    }
  }
  for (const name of unused) {
    // A misspelt reference also leaves its parameter unused, but only the spelling is reported.
    if (problems.some(({ message }) => message.endsWith(`${quote(`$${name}`)}?`))) continue;
    const message = `the parameter ${quote(name)} is not used; write $${name} where its value ` +
      "belongs, or remove it";
    problems.push({ path: ["params", name], atKey: true, message });
  }
  return { references, problems };
}

/** Whether a text contains `$name` or `${name}`. A name has no character that needs escaping. */
function mentions(text: string, name: string): boolean {
  return new RegExp(String.raw`\$[{(]?${name}(?![\p{L}\d_]|-\p{L})`, "u").test(text);
}

function problemWith(
  { text, path, isValue }: Occurrence,
  names: readonly string[],
  mentioned: readonly string[],
): string | undefined {
  const key = String(path[0]);
  if (!KEYS_WITH_REFERENCES.includes(key)) {
    const remedy = key === "seed" || key === "seeds"
      ? 'to run several seeds, set "seeds" to their number, or give --seeds'
      : `parameters work in ${series(KEYS_WITH_REFERENCES)}`;
    return `${quote(key)} cannot use a parameter; ${remedy}`;
  }
  if (!isValue) {
    return `the key ${quote(text)} cannot use a parameter; make the whole map a parameter, or ` +
      "use a list, as in [{ type: $type, count: 4 }]";
  }
  const references = names.map((name) => `$${name}`);
  if (references.includes(text)) return undefined;
  if (mentioned.length === 0) return unknown("parameter", text, references);
  return `${quote(text)} is not a whole value, and there are no expressions; ` +
    `write $${mentioned[0]} alone, and list the final values under "params"`;
}

/** Returns the file with these values written in. Parts are copied, because aliases share them. */
export function withValues(file: Mapping, values: ReadonlyMap<string, unknown>): Mapping {
  const valueOf = (text: string): unknown =>
    text.startsWith("$") ? values.get(text.slice(1)) : text;

  function replaced(value: unknown): unknown {
    if (typeof value === "string") return valueOf(value);
    if (Array.isArray(value)) return value.map(replaced);
    if (!isMap(value)) return value;
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [String(valueOf(key)), replaced(item)]),
    );
  }

  return Object.fromEntries(
    Object.entries(file).map((
      [key, section],
    ) => [key, KEYS_WITH_REFERENCES.includes(key) ? replaced(section) : section]),
  );
}

/** In a file without parameters, `$name` is ordinary text. If it is rejected, this says why. */
export function withParamsHint(problem: Problem): Problem {
  const name = /"\$([^"]+)"/.exec(problem.message)?.[1];
  const isReference = name !== undefined && PARAMETER_NAME.test(name) && !problem.atKey &&
    KEYS_WITH_REFERENCES.includes(String(problem.path[0]));
  if (!isReference) return problem;
  const hint = `to use a parameter, declare it at the top level: params: { ${name}: [VALUE, …] }`;
  return { ...problem, message: `${problem.message.split(";")[0]}; ${hint}` };
}
