import type { z } from "zod";
import type { Path } from "./document.ts";
import { quote } from "./suggest.ts";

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

/** Words for the issues that a schema does not word itself. */
const wording: z.core.$ZodErrorMap = (issue) => {
  if (issue.code !== "invalid_type") return undefined;
  return `expected ${KINDS[issue.expected] ?? issue.expected}, found ${describeValue(issue.input)}`;
};

/** Validates `value`. Of all that is wrong, the problem given is the likeliest root cause. */
export function validate<T>(
  schema: z.ZodType<T>,
  value: unknown,
): { data: T } | { problem: Problem } {
  const result = schema.safeParse(value, { error: wording });
  return result.success ? { data: result.data } : { problem: explain(result.error.issues, value) };
}

function explain(issues: readonly Issue[], root: unknown, prefix: Path = []): Problem {
  // A misspelt key also makes a key go missing; the spelling is what to mend.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0]!;
  const path = [...prefix, ...issue.path];
  if (issue.code === "unrecognized_keys") {
    return { path: [...path, issue.keys[0]!], message: issue.message, atKey: true };
  }
  if (issue.code === "invalid_key") return { path, message: issue.issues[0]!.message, atKey: true };
  if (path.length > 0 && valueAt(root, path) === undefined) {
    return { path, message: `missing key ${quote(String(path.at(-1)))}` };
  }
  if (issue.code === "invalid_union" && issue.errors.length > 0) {
    const nearest = issue.errors.reduce((a, b) => misfit(b) < misfit(a) ? b : a);
    return explain(nearest, root, path);
  }
  return { path, message: issue.message };
}

/** How badly a value's outer shape misses one form of a union. */
function misfit(issues: readonly Issue[]): number {
  const weight = ({ code, path }: Issue): number =>
    path.length > 1 ? 0 : code === "invalid_type" && path.length === 0 ? 1000 : 1;
  return issues.reduce((sum, issue) => sum + weight(issue), 0);
}

function valueAt(root: unknown, path: Path): unknown {
  return path.reduce((value, key) => (Object(value) as Record<PropertyKey, unknown>)[key], root);
}
