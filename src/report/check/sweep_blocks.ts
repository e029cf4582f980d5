// A sweep's tables on the page.

import { printable } from "../../base/text/words.ts";
import { headRow, type Mark, omitted, paragraph, symbol } from "../html/parts.ts";
import { type Content, markup } from "../markup.ts";
import type { CallSiteResult, SweepLine, SweepTable } from "./sweep_table.ts";

const MARKS: Record<CallSiteResult, Mark> = {
  "error": "error",
  "warning": "warning",
  "suppressed": "info",
  "passed": "fine",
  "no-result": "info",
};

export function sweepBlock(table: SweepTable | undefined, maxRows: number): Content {
  if (table === undefined) return false;
  const { titles, lines, footnote } = table;
  const rows = lines.slice(0, maxRows).map((line) => rowOf(line, titles.length - 1));
  const hidden = lines.slice(maxRows).reduce((sum, { callSites }) => sum + callSites, 0);
  return markup`<div class="block">
    <div class="scroll" role="region" aria-label="The outcome of each injected failure" tabindex="0">
    <table class="figures sweep">${headRow(titles)}<tbody>${rows}</tbody></table></div>${[
    omitted(hidden, "more call site"),
    footnote && paragraph("faint", footnote),
  ]}</div>`;
}

function rowOf({ name, location, isCaller, result, cells }: SweepLine, columns: number): Content {
  const head = markup`<th scope="row"${isCaller && markup` class="caller"`}>${
    result && symbol(MARKS[result])
  }${isCaller && "from "}<b>${printable(name)}</b> <span class="faint">${
    printable(location)
  }</span></th>`;
  return markup`<tr>${head}${
    cells.slice(0, -1).map((cell) => markup`<td>${cell}</td>`)
  }<td colspan="${columns - Math.max(0, cells.length - 1)}">${cells.at(-1)}</td></tr>`;
}
