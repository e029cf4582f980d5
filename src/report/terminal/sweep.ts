// A sweep's tables and findings, for a terminal.

import { plural, wrap } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Finding } from "../../model/format/result.ts";
import {
  isOutOfMemory,
  OUT_OF_MEMORY_REMARK,
  OUT_OF_MEMORY_TITLE,
} from "../check/sweep_summary.ts";
import {
  type CallSiteResult,
  type SweepLine,
  type SweepTable,
  sweepTable,
} from "../check/sweep_table.ts";
import { printFinding, severityLabel } from "./findings.ts";
import type { Ink, Span, Text } from "./text.ts";

/** Lines with an error are shown even beyond this many. */
const MAX_LINES = 20;
const MAX_NAME = 28;

/** The spaces before each column. */
const GAP = 2;

/** A location starts below the name of a caller. */
const LOCATION_INDENT = " ".repeat(7);

/** How many findings with one id are printed in full, unless they fail the check. */
const MAX_WARNINGS = 3;

const INKS: Partial<Record<CallSiteResult, Ink>> = { error: "red", warning: "yellow" };

export function printSweep(text: Text, checked: Checked): void {
  const { outOfMemory = [], other = [] } = Object.groupBy(
    checked.findings,
    (finding) => isOutOfMemory(checked, finding) ? "outOfMemory" : "other",
  );
  const allocations = sweepTable(checked, "allocate");
  if (allocations) printTable(text.line(), allocations);
  printFindings(text, other);

  const creations = sweepTable(checked, "create-pool");
  if (creations === undefined) return;
  text.line().line("  ", { text: OUT_OF_MEMORY_TITLE, ink: "bold" });
  text.paragraph(OUT_OF_MEMORY_REMARK);
  printTable(text.line(), creations);
  printFindings(text, outOfMemory);
}

function printTable(text: Text, { titles, lines, footnote }: SweepTable): void {
  const isShown = (line: SweepLine, index: number): boolean =>
    line.result === undefined
      ? isShown(lines[index + 1]!, index + 1)
      : line.result === "error" || index < MAX_LINES;
  text.table([
    titles.map((title): Span => ({ text: title, ink: "bold" })),
    ...rowsOf(lines.filter(isShown), titles, text.screen.width),
  ]);
  const hidden = lines.reduce((sum, line, i) => sum + (isShown(line, i) ? 0 : line.callSites), 0);
  if (hidden > 0) {
    text.paragraph(`And ${plural(hidden, "more call site")} with no error; --json lists them all.`);
  }
  if (footnote) text.line().paragraph(footnote);
}

/** A location goes below its name if the table would otherwise be wider than the screen. */
function rowsOf(lines: readonly SweepLine[], titles: readonly string[], width: number): Span[][] {
  const nameWidth = Math.max(...lines.map((line) => nameOf(line).length));
  const full = lines.filter(({ cells }) => cells.length === titles.length - 1);
  const cellsWidth = titles.slice(1).reduce(
    (sum, title, column) =>
      sum + GAP + Math.max(title.length, ...full.map(({ cells }) => cells[column]!.length)),
    0,
  );
  return lines.flatMap((line): Span[][] => {
    const ink = line.result && INKS[line.result];
    const cells = line.cells.length > 0 ? line.cells : [""];
    const label = `${nameOf(line).padEnd(nameWidth + GAP)}${line.location}`.trimEnd();
    if (line.location === "" || GAP + label.length + cellsWidth <= width) {
      return [[{ text: label, ink }, ...cells]];
    }
    const below = wrap(line.location, width - GAP - cellsWidth - LOCATION_INDENT.length);
    return [
      [{ text: nameOf(line), ink }, ...cells],
      ...below.map((part) => [{ text: LOCATION_INDENT + part, ink }, ""]),
    ];
  });
}

function nameOf({ name, isCaller }: SweepLine): string {
  const short = name.length > MAX_NAME ? `…${name.slice(1 - MAX_NAME)}` : name;
  return isCaller ? `  from ${short}` : short;
}

function printFindings(text: Text, findings: readonly Finding[]): void {
  for (
    const same of Map.groupBy(findings, ({ id, suppressed }) => `${id} ${suppressed}`).values()
  ) {
    const shown = same.filter(({ fails }, index) => fails || index < MAX_WARNINGS);
    for (const finding of shown) printFinding(text.line(), finding, "", severityLabel(finding));
    if (shown.length === same.length) continue;
    const more = plural(same.length - shown.length, `more ${same[0]!.id} finding`);
    text.line().paragraph(`And ${more}, which --html and --json show.`);
  }
}
