import { join, relative, resolve } from "node:path";
import { expandWildcards } from "../base/system/file_names.ts";
import { exists, filesAt, readText } from "../base/system/files.ts";
import type { Checked } from "../model/format/checked.ts";
import type { Report } from "../model/format/report.ts";
import { BUILT_IN_SUITE } from "../model/scenario/file/load.ts";
import { renderCheckPage } from "../report/check/page.ts";
import { isCheckJson, parseChecks } from "../report/check/stored.ts";
import type { Comparison } from "../report/compare/comparison.ts";
import { isBuiltIn } from "../report/compare/rows.ts";
import { isResultsCsv, resultsCsv } from "../report/csv.ts";
import { renderPage } from "../report/html/page.ts";
import { MAX_REPORT_BYTES, parseReport } from "../report/json.ts";
import { describeCheck } from "../report/terminal/check.ts";
import type { Paths } from "../report/terminal/next_steps.ts";
import { terminalSummary } from "../report/terminal/summary.ts";
import { Text } from "../report/terminal/text.ts";
import { print, screen } from "./console.ts";
import type { OutFolder } from "./options/out_folder.ts";

/** Expands each folder to the reports directly inside it. */
function reportFiles(paths: readonly string[]): string[] {
  return paths.flatMap(expandWildcards).flatMap((path) =>
    filesAt(path, /^(?!comparison(-\d+)?\.json$).*\.json$/i, "JSON report")
  );
}

export function loadReports(paths: readonly string[]): Report[] {
  return reportFiles(paths).map((file) => reportOf(file, readText(file, MAX_REPORT_BYTES)));
}

function reportOf(file: string, text: string): Report {
  return { ...parseReport(file, text), file };
}

interface Results {
  reports: Report[];
  checks: Checked[];
  /** The first file of each kind, for an error message about the wrong kind. */
  driverFile?: string;
  programFile?: string;
}

/** Loads both drivers' reports and the JSON of `check`, `record` and `stress`. */
export function loadResults(paths: readonly string[]): Results {
  const results: Results = { reports: [], checks: [] };
  for (const file of reportFiles(paths)) {
    const text = readText(file, MAX_REPORT_BYTES);
    if (isCheckJson(text)) {
      results.checks.push(...parseChecks(file, text));
      results.programFile ??= file;
    } else {
      results.reports.push(reportOf(file, text));
      results.driverFile ??= file;
    }
  }
  return results;
}

/** Returns undefined unless the first file is the JSON of `check`, `record` or `stress`. */
export function loadChecks(paths: readonly string[]): Checked[] | undefined {
  const files = reportFiles(paths);
  if (!exists(files[0]!) || !Deno.statSync(files[0]!).isFile) return undefined;
  if (!isCheckJson(readText(files[0]!, MAX_REPORT_BYTES))) return undefined;
  return files.flatMap((file) => parseChecks(file, readText(file, MAX_REPORT_BYTES)));
}

export function presentChecks(checks: readonly Checked[], out: OutFolder): void {
  const page = out.writeRendering("index.html", renderCheckPage(checks));
  const text = new Text(screen());
  for (const checked of checks) describeCheck(text, checked, "both");
  print(text.line().line(resolve(page)).toString());
}

interface PresentOptions {
  verbose: boolean;
  /** Where the reports are saved. */
  reports: readonly string[];
  /** The scenarios that were just run. */
  inputs?: readonly { file: string; hash: string }[];
}

/** Writes the page and results.csv, and prints the summary, which ends with the page's path. */
export function present(
  comparison: Comparison,
  out: OutFolder,
  { verbose, reports, inputs = [] }: PresentOptions,
): void {
  const page = out.writeRendering("index.html", renderPage(comparison));
  out.write("results.csv", resultsCsv(comparison), isResultsCsv);
  const paths: Paths = {
    reports: reports.map(shortPath),
    scenarioOf(result): string {
      const { file, hash } = result;
      const builtIn = join(BUILT_IN_SUITE, file);
      const saved = isBuiltIn(result) && exists(builtIn) ? builtIn : file;
      return shortPath(inputs.find((input) => input.hash === hash)?.file ?? saved);
    },
  };
  print(terminalSummary(comparison, screen(), { page: resolve(page), paths, verbose }));
}

function shortPath(path: string): string {
  const near = relative(".", path) || ".";
  return near.startsWith("..") ? path : near;
}
