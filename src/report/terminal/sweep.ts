// A sweep's tables and findings, for a terminal.

import { plural } from "../../base/text/words.ts";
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

function printTable(text: Text, { titles: [first, ...titles], lines, footnote }: SweepTable): void {
  const isShown = (line: SweepLine, index: number): boolean =>
    line.result === undefined
      ? isShown(lines[index + 1]!, index + 1)
      : line.result === "error" || index < MAX_LINES;
  const shown = lines.filter(isShown);
  const nameWidth = Math.max(...shown.map((line) => nameOf(line).length));
  text.table([
    [first!, ...titles].map((title): Span => ({ text: title, ink: "bold" })),
    ...shown.map((line): Span[] => [
      {
        text: `${nameOf(line).padEnd(nameWidth)}  ${line.location}`.trimEnd(),
        ink: line.result && INKS[line.result],
      },
      ...line.cells.length > 0 ? line.cells : [""],
    ]),
  ]);
  const hidden = lines.reduce((sum, line, i) => sum + (isShown(line, i) ? 0 : line.callSites), 0);
  if (hidden > 0) {
    text.paragraph(`And ${plural(hidden, "more call site")} with no error; --json lists them all.`);
  }
  if (footnote) text.line().paragraph(footnote);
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
