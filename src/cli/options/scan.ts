// The options that replace a scenario's `params`, `seed` and `seeds`.

import { InputError, TextError } from "../../base/text/errors.ts";
import { quote, unknown } from "../../base/text/suggest.ts";
import { problemsWithValues } from "../../model/scenario/file/params/declarations.ts";
import { parseValues } from "../../model/scenario/file/params/values.ts";
import { MAX_RUNS } from "../../model/scenario/limits.ts";
import type { Scan, ScanOverrides } from "../../model/scenario/scan.ts";
import type { Args } from "../args.ts";

export function scanOptions(args: Args): ScanOverrides {
  const params = new Map<string, unknown[]>();
  for (const option of args.all("param")) {
    const [name, values] = readParam(option);
    if (params.has(name)) {
      throw new InputError(`--param ${name} is given twice; list its values once: ${name}=V1,V2`);
    }
    params.set(name, values);
  }
  return { params, seed: args.integer("seed", 0), seeds: args.integer("seeds", 1, MAX_RUNS) };
}

function readParam(option: string): [name: string, values: unknown[]] {
  const [, name, text] = /^\s*([^=\s]+)\s*=(.*)$/s.exec(option) ?? [];
  if (name === undefined || text === undefined) {
    throw new InputError(
      `--param expects NAME=V1,V2,…, such as occupancy=70%,90%, found ${quote(option)}`,
    );
  }
  try {
    const values = parseValues(text);
    const [problem] = problemsWithValues(name, values);
    if (problem) throw new InputError(`--param: ${problem.message}`);
    return [name, values];
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    throw new InputError(`--param ${quote(option)}: ${error.message}`, { cause: error });
  }
}

/** Throws unless each --param names a parameter of at least one of the scans. */
export function checkParamsAreDeclared({ params }: ScanOverrides, scans: readonly Scan[]): void {
  const declared = new Set(scans.flatMap(({ parameters }) => parameters.map(({ name }) => name)));
  const name = params?.keys().find((name) => !declared.has(name));
  if (name === undefined) return;
  const remedy = /^seeds?$/.test(name)
    ? ". For seeds, use --seed and --seeds"
    : declared.size === 0
    ? `. Declare it under "params" in the scenario, and write $${name} where its value belongs`
    : "";
  throw new InputError(`--param: ${unknown("parameter", name, declared)}${remedy}`);
}
