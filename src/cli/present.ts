import { resolve } from "node:path";
import type { Report } from "../format/report.ts";
import type { Comparison } from "../report/compare/comparison.ts";
import { renderPage } from "../report/html/page.ts";
import { MAX_REPORT_BYTES, parseReport } from "../report/json.ts";
import { terminalSummary } from "../report/terminal/summary.ts";
import { expandWildcards } from "../system/file_names.ts";
import { filesAt, readText } from "../system/files.ts";
import { print, screen } from "./console.ts";
import type { OutFolder } from "./options/out_folder.ts";

/** Reads files, and the reports directly inside folders. */
export function loadReports(paths: readonly string[]): Report[] {
  return paths.flatMap(expandWildcards).flatMap((path) =>
    filesAt(path, /^(?!comparison(-\d+)?\.json$).*\.json$/i, "JSON report")
  )
    .map((file) => parseReport(file, readText(file, MAX_REPORT_BYTES)));
}

/** Writes the page and prints the summary, which ends with the page's path. */
export function present(
  comparison: Comparison,
  out: OutFolder,
  { verbose }: { verbose: boolean },
): void {
  const page = out.writeRendering("index.html", renderPage(comparison));
  print(terminalSummary(comparison, screen(), { page: resolve(page), verbose }));
}
