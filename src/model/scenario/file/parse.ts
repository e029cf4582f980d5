import { basename, extname } from "node:path";
import { parseJson } from "../../../base/parsing/json.ts";
import { type Problem, validate } from "../../../base/parsing/validate.ts";
import { InputError, located, locating } from "../../../base/text/errors.ts";
import { collectProblems } from "../problem.ts";
import type { Scenario } from "../types.ts";
import { withScenarioKeys } from "./members.ts";
import { otherKindOfFile } from "./other_files.ts";
import { withoutPasteDamage } from "./pasted.ts";
import { listProblems } from "./problem_list.ts";
import { readablePart } from "./readable_part.ts";
import { resolveScenario } from "./resolve.ts";
import { scenarioSchema } from "./schema.ts";
import { indentClosingBrackets, parseYaml } from "./yaml.ts";

export function isJsonFile(file: string): boolean {
  return /\.jsonc?$/i.test(file);
}

/** Parses a scenario. All of its problems are thrown as one InputError, with their positions. */
export function parseScenario(file: string, source: string): Scenario {
  try {
    return parseText(file, source);
  } catch (error) {
    // A valid description may contain a fence or an unusual space, so repair only after a failure.
    if (!(error instanceof InputError)) throw error;
    const other = otherKindOfFile(source);
    if (other) throw new InputError(located(file, source, 0, other));
    const repaired = locating(file, source, () => withoutPasteDamage(source));
    if (repaired === source) throw error;
    return parseText(file, repaired);
  }
}

function parseText(file: string, source: string): Scenario {
  const text = isJsonFile(file) ? source : indentClosingBrackets(source);
  const document = locating(file, text, () => isJsonFile(file) ? parseJson(text) : parseYaml(text));
  const mistake = wrongKindOfFile(document.value);
  if (mistake) throw listProblems([{ path: [], message: mistake }], { file, text, document });

  const { value, problems: memberProblems } = withScenarioKeys(document.value);
  const shape = validate(scenarioSchema, value);
  const usage = "data" in shape
    ? collectProblems(() => resolveScenario(shape.data, basename(file, extname(file))))
    : { result: undefined, problems: [...shape.problems, ...usageProblems(value, shape.problems)] };
  const problems = [...memberProblems, ...usage.problems];
  if (usage.result && problems.length === 0) return usage.result;
  throw listProblems(problems, { file, text, document });
}

/** Finds the invalid usage in a file that also has schema problems. */
function usageProblems(value: unknown, schemaProblems: readonly Problem[]): Problem[] {
  const readable = readablePart(value, schemaProblems);
  const shape = validate(scenarioSchema, readable.value);
  if (!("data" in shape)) return [];
  return collectProblems(() => resolveScenario(shape.data, "")).problems.filter(readable.isCertain);
}

function wrongKindOfFile(value: unknown): string | undefined {
  if (value === undefined) return "the file is empty; a scenario has layouts, pools and steps";
  if (Object(value).format === "poolscope-report") {
    return 'this is a report, not a scenario; open it with "poolscope report"';
  }
}
