import type { z } from "zod";
import { quote } from "../text/suggest.ts";
import type { Path } from "./document.ts";

/** Something wrong in a document, and where. */
export interface Problem {
  path: Path;
  message: string;
  /** Point at the key rather than at its value. */
  atKey?: boolean;
}

type Issue = z.core.$ZodIssue;

export function describeValue(value: unknown): string {
  if (value === null || value === undefined) return "nothing";
  if (Array.isArray(value)) return "a list";
  if (typeof value === "object") return "a map";
  return typeof value === "string" && !/^-?[\d._]{1,30}$/.test(value) ? quote(value) : `${value}`;
}

const KINDS: Record<string, string> = {
  object: "a map",
  record: "a map",
  array: "a list",
  string: "text",
  number: "a number",
  boolean: "true or false",
};

/** Messages for the issues that a schema has no message of its own for. */
const wording: z.core.$ZodErrorMap = (issue) => {
  if (issue.code !== "invalid_type") return undefined;
  return `expected ${KINDS[issue.expected] ?? issue.expected}, found ${describeValue(issue.input)}`;
};

/** Validates `value`. Of all the `problems`, `problem` is the likeliest root cause. */
export function validate<T>(
  schema: z.ZodType<T>,
  value: unknown,
): { data: T } | { problem: Problem; problems: Problem[] } {
  const result = schema.safeParse(value, { error: wording });
  if (result.success) return { data: result.data };
  const problems = explainAll(result.error.issues, value, []);
  return { problem: problems.find(({ atKey }) => atKey) ?? problems[0]!, problems };
}

function explainAll(issues: readonly Issue[], root: unknown, prefix: Path): Problem[] {
  const unknownKeys = new Map(
    issues.filter(({ code }) => code === "unrecognized_keys")
      .map(({ path, message }) => [JSON.stringify(path), message.split("\n")]),
  );
  const unknownIn = (map: Path): string[] => unknownKeys.get(JSON.stringify(map)) ?? [];
  return issues.flatMap((issue): Problem[] => {
    const path = [...prefix, ...issue.path];
    if (issue.code === "unrecognized_keys") {
      const lines = unknownIn(issue.path);
      return issue.keys.map((key, index) => ({
        path: [...path, key],
        message: lines[index] ?? issue.message,
        atKey: true,
      }));
    }
    if (issue.code === "invalid_key") {
      return [{ path, message: issue.issues[0]!.message, atKey: true }];
    }
    if (path.length > 0 && valueAt(root, path) === undefined) {
      // A misspelt key also causes a missing key, but only the spelling needs to be reported.
      const key = quote(String(path.at(-1)));
      const isMisspelt = unknownIn(issue.path.slice(0, -1))
        .some((line) => line.endsWith(`${key}?`) || !line.endsWith("?"));
      return isMisspelt ? [] : [{ path, message: `missing key ${key}` }];
    }
    if (issue.code === "invalid_union" && issue.errors.length > 0) {
      const nearest = issue.errors.reduce((a, b) => misfit(b) < misfit(a) ? b : a);
      return explainAll(nearest, root, path);
    }
    // A rule about a whole map cannot be checked while one of its keys is unknown.
    return unknownIn(issue.path).length > 0 ? [] : [{ path, message: issue.message }];
  });
}

/** How far a value's outer structure is from one alternative of a union; lower is closer. */
function misfit(issues: readonly Issue[]): number {
  const weight = (issue: Issue): number => {
    if (issue.path.length > 1) return 0;
    if (issue.code === "unrecognized_keys") return issue.keys.length;
    return issue.code === "invalid_type" && issue.path.length === 0 ? 1e9 : 1;
  };
  return issues.reduce((sum, issue) => sum + weight(issue), 0);
}

function valueAt(root: unknown, path: Path): unknown {
  return path.reduce((value, key) => (Object(value) as Record<PropertyKey, unknown>)[key], root);
}
