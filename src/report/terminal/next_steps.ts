// The end of the summary: the commands that follow from what was found.

import { shellWord } from "../../base/text/words.ts";
import { needsCallbacks } from "../../model/format/findings.ts";
import type { Finding, ScenarioResult } from "../../model/format/result.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { Text } from "./text.ts";

export interface ScenarioPath {
  path: string;
  isBuiltIn: boolean;
}

/** The local paths of reports and scenarios, which a report does not store. */
export interface Paths {
  /** The saved reports, as files or folders. */
  reports: readonly string[];
  scenarioOf(result: ScenarioResult): ScenarioPath;
}

type NextStep = [purpose: string, command: string];

export function printNextSteps(
  text: Text,
  comparison: Comparison,
  { reports, scenarioOf }: Paths,
  { isShort }: { isShort: boolean },
): void {
  const { columns, rows, findings } = comparison;
  const results = columns.flatMap(({ report }) => report.shipped ? [] : report.scenarios);
  const own = results.filter((result) => !scenarioOf(result).isBuiltIn);
  const fileOf = (result: ScenarioResult): string => shellWord(scenarioOf(result).path);
  const saved = reports.map(shellWord).join(" ");
  const toExport = findings.filter(({ example }) => canBeExported(example))
    .flatMap(({ row, columns }) => columns.map((column) => rows[row]!.cells[column]!.result!))
    .find((result) => results.includes(result));
  const toSize = own.find(isWorthSizing);

  const steps: (NextStep | false | undefined)[] = [
    toExport && ["Reproduce a driver bug in C", `export ${fileOf(toExport)} --out repro.c`],
    toSize && ["Find pool sizes that work", `size ${fileOf(toSize)} --lab all`],
    columns.length === 1 && ["Compare with other drivers", `compare ${saved} --with-reference`],
    own.length === 0 && ["Test your own program", "stress -- ./my-game"],
    isShort && ["See what was left out", `report ${saved} --verbose`],
  ];
  const shown = steps.filter((step) => Array.isArray(step));
  if (shown.length === 0) return;
  const width = Math.max(...shown.map(([purpose]) => purpose.length)) + 1;
  text.heading("What to do next");
  // A command is never wrapped, so that it can be copied.
  for (const [purpose, command] of shown) {
    text.line(`  ${`${purpose}:`.padEnd(width)}  poolscope ${command}`);
  }
}

function canBeExported({ id, fault, threads }: Finding): boolean {
  return fault === "driver" && !needsCallbacks(id) && threads === undefined;
}

/** Whether `size` could help, which it can only if a pool's verdict has a minimum size or is missing. */
function isWorthSizing({ findings, advice }: ScenarioResult): boolean {
  return findings.filter(isAboutSize).some(({ pool }) =>
    advice?.some(({ name, verdict }) => name === pool && verdict.least) ?? true
  );
}

function isAboutSize({ id, deliberate }: Finding): boolean {
  return !deliberate && ["overcommit", "exhaustion", "missing-type", "fragmentation"].includes(id);
}
