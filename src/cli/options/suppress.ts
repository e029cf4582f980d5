import { parseRules, type Rule, ruleText } from "../../analysis/check/suppress/file.ts";
import { readText } from "../../base/system/files.ts";
import type { Checked } from "../../model/format/checked.ts";
import { note } from "../console.ts";

const MAX_BYTES = 2 ** 20;

export function readRules(file: string | undefined): Rule[] {
  return file === undefined ? [] : parseRules(file, readText(file, MAX_BYTES));
}

/** A rule is used if it matched in any of the results. */
export function warnOfUnused(
  file: string,
  rules: readonly Rule[],
  results: readonly Checked[],
): void {
  const used = new Set(
    results.flatMap(({ suppressions = [] }) => suppressions).map(({ line }) => line),
  );
  for (const rule of rules.filter(({ line }) => !used.has(line))) {
    note(`warning: ${file}:${rule.line}: unused rule ${ruleText(rule)}; it matched nothing`);
  }
}
