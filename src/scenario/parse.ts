import { basename, extname } from "node:path";
import { offsetOf } from "../support/document.ts";
import { InputError, located, locating } from "../support/errors.ts";
import { type Problem, validate } from "../support/issues.ts";
import { parseJson } from "../support/json.ts";
import { indentClosingBrackets, parseYaml } from "../support/yaml.ts";
import { withoutPasteDamage } from "./pasted.ts";
import { ScenarioError } from "./problem.ts";
import { resolveScenario } from "./resolve.ts";
import { scenarioSchema } from "./schema.ts";
import type { Scenario } from "./types.ts";

export function isJsonFile(file: string): boolean {
  return /\.jsonc?$/i.test(file);
}

/** Reads a scenario's text. Whatever is wrong with it becomes an InputError with a position. */
export function parseScenario(file: string, source: string): Scenario {
  try {
    return parseText(file, source);
  } catch (error) {
    // A fence or an odd space may also be part of a valid description, so mending comes second.
    if (!(error instanceof InputError)) throw error;
    const mended = locating(file, source, () => withoutPasteDamage(source));
    if (mended === source) throw error;
    return parseText(file, mended);
  }
}

function parseText(file: string, source: string): Scenario {
  const text = isJsonFile(file) ? source : indentClosingBrackets(source);
  const document = locating(file, text, () => isJsonFile(file) ? parseJson(text) : parseYaml(text));
  const fail = ({ path, message, atKey }: Problem): never => {
    const offset = offsetOf(document, path, atKey ? "key" : "value");
    throw new InputError(located(file, text, offset, message));
  };

  const mistake = wrongKindOfFile(document.value);
  if (mistake) fail({ path: [], message: mistake });
  const result = validate(scenarioSchema, document.value);
  if ("problem" in result) return fail(result.problem);
  try {
    return resolveScenario(result.data, basename(file, extname(file)));
  } catch (error) {
    if (!(error instanceof ScenarioError)) throw error;
    return fail(error);
  }
}

function wrongKindOfFile(value: unknown): string | undefined {
  if (value === undefined) return "the file is empty; a scenario has layouts, pools and steps";
  if (Object(value).format === "poolscope-report") {
    return 'this is a report, not a scenario; open it with "poolscope report"';
  }
}
