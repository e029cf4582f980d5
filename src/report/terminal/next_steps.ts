// The end of the summary: the commands that follow from what was found.

import { shellWord } from "../../base/text/words.ts";
import { needsCallbacks } from "../../model/format/findings.ts";
import type { Finding, ScenarioResult } from "../../model/format/result.ts";
import { runOptionsText } from "../../model/format/runs.ts";
import { EMPTY_SCENARIO } from "../../model/scenario/types.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { Text } from "./text.ts";

/** The local paths of reports and scenarios, which a report does not store. */
export interface Paths {
  /** The saved reports, as files or folders. */
  reports: readonly string[];
  scenarioOf(result: ScenarioResult): string;
}

type NextStep = [purpose: string, command: string];

/** A finding, with the result that it is in. */
interface Located {
  finding: Finding;
  result: ScenarioResult;
}

export function printNextSteps(
  text: Text,
  comparison: Comparison,
  { reports, scenarioOf }: Paths,
  { isShort }: { isShort: boolean },
): void {
  const { columns, rows } = comparison;
  const saved = reports.map(shellWord).join(" ");
  const command = (name: string, result: ScenarioResult, ...options: string[]): string =>
    [name, shellWord(scenarioOf(result)), ...options].filter(Boolean).join(" ");
  const own = rows.filter(({ isBuiltIn }) => !isBuiltIn).flatMap(({ runs }) => runs);
  const bug = firstExportable(comparison);
  const [misfit] = own.flatMap(({ result }) => worthSizing(result));

  const steps: (NextStep | false | undefined)[] = [
    bug && [
      "Reproduce a driver bug in C",
      command("export", bug.result, exportOptions(bug), "--out repro.c"),
    ],
    misfit && [
      "Find pool sizes that work",
      command("size", misfit.result, sizeOptions(misfit), "--lab all"),
    ],
    // Results are shipped only for the built-in scenarios.
    columns.length === 1 && rows.some(({ isBuiltIn }) => isBuiltIn) &&
    ["Compare with other drivers", `compare ${saved} --with-reference`],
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

function firstExportable({ findings, rows }: Comparison): Located | undefined {
  return findings.flatMap(({ row, example, columns }) =>
    rows[row]!.runs
      .filter(({ column, report }) => columns.includes(column) && !report.shipped)
      .flatMap(({ result }) => result.findings.map((finding) => ({ finding, result })))
      .filter(({ finding }) => finding.id === example.id && canBeExported(finding))
  )[0];
}

function canBeExported({ id, fault, threads }: Finding): boolean {
  return fault === "driver" && !needsCallbacks(id) && threads === undefined;
}

/** A report does not say whether its seed is the file's, so the seed is given wherever it may matter. */
function seedOption({ seed, random }: ScenarioResult): string {
  return random || seed !== EMPTY_SCENARIO.seed ? `--seed ${seed}` : "";
}

function exportOptions({ finding: { run }, result }: Located): string {
  return run ? runOptionsText(run) : seedOption(result);
}

/** A pool must work with every seed of the finding's combination. */
function sizeOptions({ finding: { run }, result }: Located): string {
  if (run === undefined) return seedOption(result);
  const seeds = result.scan?.seeds ?? 1;
  const options = runOptionsText({ params: run.params, seed: result.seed });
  return seeds > 1 ? `${options} --seeds ${seeds}` : options;
}

/** `size` can help only if a pool's verdict has a minimum size, or is missing. */
function worthSizing(result: ScenarioResult): Located[] {
  return result.findings.filter(isAboutSize)
    .filter(({ pool }) =>
      result.advice?.some(({ name, verdict }) => name === pool && verdict.least) ?? true
    )
    .map((finding) => ({ finding, result }));
}

function isAboutSize({ id, deliberate }: Finding): boolean {
  return !deliberate && ["overcommit", "exhaustion", "missing-type", "fragmentation"].includes(id);
}
