import { basename, extname } from "node:path";
import { isMap, type Mapping } from "../../../base/parsing/document.ts";
import { parseJson } from "../../../base/parsing/json.ts";
import { type Problem, validate } from "../../../base/parsing/validate.ts";
import { InputError, located, locating } from "../../../base/text/errors.ts";
import { collectProblems } from "../problem.ts";
import type { Combination, Scan, ScanOverrides } from "../scan.ts";
import type { Scenario } from "../types.ts";
import { withScenarioKeys } from "./members.ts";
import { otherKindOfFile } from "./other_files.ts";
import { combinationsOf, readDeclarations, type Setting } from "./params/declarations.ts";
import { mergeProblems } from "./params/merge_problems.ts";
import { findReferences, withParamsHint, withValues } from "./params/references.ts";
import { scanSizeProblem } from "./params/scan_size.ts";
import { withoutPasteDamage } from "./pasted.ts";
import { listProblems, type SourceFile } from "./problem_list.ts";
import { readablePart } from "./readable_part.ts";
import { resolveScenario } from "./resolve.ts";
import { scenarioSchema } from "./schema.ts";
import { indentClosingBrackets, parseYaml } from "./yaml.ts";

export function isJsonFile(file: string): boolean {
  return /\.jsonc?$/i.test(file);
}

/** A scan whose combinations have no hashes yet. */
export interface ParsedScan extends Omit<Scan, "combinations"> {
  combinations: Omit<Combination, "hash">[];
}

/** Like `parseScan`, but returns only the scenario of the first combination. */
export function parseScenario(file: string, source: string): Scenario {
  return parseScan(file, source).combinations[0]!.scenario;
}

/** Parses a scenario. All of its problems are thrown as one InputError, with their positions. */
export function parseScan(file: string, source: string, overrides: ScanOverrides = {}): ParsedScan {
  try {
    return parseText(file, source, overrides);
  } catch (error) {
    // A valid description may contain a fence or an unusual space, so repair only after a failure.
    if (!(error instanceof InputError)) throw error;
    const other = otherKindOfFile(source);
    if (other) throw new InputError(located(file, source, 0, other));
    const repaired = locating(file, source, () => withoutPasteDamage(source));
    if (repaired === source) throw error;
    return parseText(file, repaired, overrides);
  }
}

function parseText(file: string, written: string, overrides: ScanOverrides): ParsedScan {
  const text = isJsonFile(file) ? written : indentClosingBrackets(written);
  const document = locating(file, text, () => isJsonFile(file) ? parseJson(text) : parseYaml(text));
  const source = { file, text, document };
  const mistake = wrongKindOfFile(document.value);
  if (mistake) throw listProblems([{ path: [], message: mistake }], source);

  const root = isMap(document.value) ? document.value : {};
  const { declared, problems } = readDeclarations(root.params, overrides.params);
  if (problems.length > 0) throw listProblems(problems, source);
  // An invalid `seed` or `seeds` is reported below, together with the file's other problems.
  const seed = overrides.seed ?? scenarioSchema.shape.seed.safeParse(root.seed).data ?? 1;
  const seeds = overrides.seeds ?? scenarioSchema.shape.seeds.safeParse(root.seeds).data ?? 1;
  const tooLarge = scanSizeProblem(root, declared, { seed, seeds });
  if (tooLarge) throw listProblems([tooLarge], source);

  const combinations = declared.size > 0
    ? resolveCombinations(root, declared, source)
    : [{ params: {}, scenario: resolvePlain(source) }];
  return {
    parameters: Array.from(declared, ([name, settings]) => ({
      name,
      values: settings.map(({ label }) => label),
    })),
    combinations: combinations.map(({ params, scenario }) => ({
      params,
      scenario: { ...scenario, seed },
    })),
    seeds,
  };
}

function resolvePlain(source: SourceFile): Scenario {
  const { scenario, problems } = resolveValue(source.document.value, source.file);
  if (scenario) return scenario;
  throw listProblems(problems.map(withParamsHint), source);
}

function resolveCombinations(
  root: Mapping,
  declared: ReadonlyMap<string, readonly Setting[]>,
  source: SourceFile,
): ParsedScan["combinations"] {
  const { references, problems } = findReferences(root, [...declared.keys()]);
  if (problems.length > 0) throw listProblems(problems, source);
  const checked = combinationsOf(declared).map((settings) => {
    const values = new Map(settings.map(({ name, value }) => [name, value]));
    return { settings, ...resolveValue(withValues(root, values), source.file) };
  });
  return checked.map(({ settings, scenario }) => {
    if (!scenario) throw listProblems(mergeProblems(checked, references, source), source);
    return {
      params: Object.fromEntries(settings.map(({ name, label }) => [name, label])),
      scenario,
    };
  });
}

/** Resolves a file's value, which has no references. It returns a scenario only if it is valid. */
function resolveValue(
  written: unknown,
  file: string,
): { scenario?: Scenario; problems: Problem[] } {
  const { value, problems: memberProblems } = withScenarioKeys(written);
  const shape = validate(scenarioSchema, value);
  const usage = "data" in shape
    ? collectProblems(() => resolveScenario(shape.data, basename(file, extname(file))))
    : { result: undefined, problems: [...shape.problems, ...usageProblems(value, shape.problems)] };
  const problems = [...memberProblems, ...usage.problems];
  return { scenario: problems.length === 0 ? usage.result : undefined, problems };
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
