// Reads a file's `params`, and replaces their values with those from the command line.

import { isMap, type Path } from "../../../../base/parsing/document.ts";
import { describeValue, type Problem } from "../../../../base/parsing/validate.ts";
import { quote } from "../../../../base/text/suggest.ts";
import type { ParamValue } from "../../../format/scan.ts";
import { fractional } from "../fields.ts";
import { dollarsIn, PARAMETER_NAME } from "./references.ts";
import { labelOf } from "./values.ts";

/** One value of a parameter. */
export interface Setting {
  name: string;
  value: unknown;
  label: ParamValue;
  /** Where the file gives the value. Absent if it is from the command line. */
  path?: Path;
}

/** Returns each parameter's values. The file's own are checked even if they are replaced. */
export function readDeclarations(
  params: unknown,
  replacements: ReadonlyMap<string, readonly unknown[]> = new Map(),
): { declared: Map<string, Setting[]>; problems: Problem[] } {
  const declared = new Map<string, Setting[]>();
  if (params === undefined || params === null) return { declared, problems: [] };
  if (!isMap(params)) {
    const message = "expected a map from names to values, such as { occupancy: [70%, 90%] }, " +
      `found ${describeValue(params)}`;
    return { declared, problems: [{ path: ["params"], message }] };
  }
  const problems: Problem[] = [];
  for (const [name, written] of Object.entries(params)) {
    const path = ["params", name];
    if (!PARAMETER_NAME.test(name)) {
      const message = `${quote(name)} cannot name a parameter; start with a letter, and use ` +
        'only letters, digits, "_" and "-"';
      problems.push({ path, message, atKey: true });
      continue;
    }
    const own = Array.isArray(written) ? written : [written];
    const pathOf = (index: number): Path => Array.isArray(written) ? [...path, index] : path;
    if (own.length === 0) {
      problems.push({ path, message: `the parameter ${quote(name)} needs at least one value` });
    }
    for (const { index, message } of problemsWithValues(name, own)) {
      problems.push({ path: pathOf(index), message });
    }
    const replacement = replacements.get(name);
    declared.set(
      name,
      (replacement ?? own).map((value, index) => ({
        name,
        value,
        label: labelOf(value),
        path: replacement ? undefined : pathOf(index),
      })),
    );
  }
  return { declared, problems };
}

/** Checks what can be checked of a parameter's values without knowing where they are used. */
export function problemsWithValues(
  name: string,
  values: readonly unknown[],
): { index: number; message: string }[] {
  const firstIndexOf = new Map<unknown, number>();

  function problemWith(value: unknown, index: number): string | undefined {
    if (value === null) return "has an empty value";
    if (dollarsIn(value, []).some(({ text }) => text.startsWith("$"))) {
      return 'has a value that starts with "$"; a value cannot refer to a parameter';
    }
    const [label, before] = [labelOf(value), values[index - 1]];
    if (/^\d{1,3},0\d\d$/.test(`${index > 0 && labelOf(before)},${label}`)) {
      return `has the two values ${before} and ${label}; group digits with "_", as in 10_000`;
    }
    // Two spellings of a number, such as 0.7 and 70%, would count the same runs twice.
    const amount = fractional(value);
    const first = firstIndexOf.getOrInsert(
      Number.isNaN(amount) ? label : Number(amount.toPrecision(15)),
      index,
    );
    if (first === index) return undefined;
    const earlier = labelOf(values[first]);
    const spelling = earlier === label ? "" : `, once as ${earlier}`;
    return `has the value ${label} twice${spelling}; remove the duplicate`;
  }

  return values.flatMap((value, index) => {
    const problem = problemWith(value, index);
    return problem ? [{ index, message: `the parameter ${quote(name)} ${problem}` }] : [];
  });
}

/** Returns every way to choose one value of each parameter. The last parameter varies fastest. */
export function combinationsOf(declared: ReadonlyMap<string, readonly Setting[]>): Setting[][] {
  return declared.values().reduce<Setting[][]>(
    (partial, settings) => partial.flatMap((chosen) => settings.map((next) => [...chosen, next])),
    [[]],
  );
}
