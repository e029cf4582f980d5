// A sweep and the cost of pools, on the page.

import { printable } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import { briefLocationOf } from "../../model/format/stacks.ts";
import { figuresTable, omitted, paragraph, symbol } from "../html/parts.ts";
import { type Content, markup } from "../markup.ts";
import { costTable } from "./cost.ts";
import { SWEEP_TITLES, sweepLines } from "./sweep_table.ts";

const FIRST_COSTS = 3;

export function sweepBlock(checked: Checked, most: number): Content {
  const { swept } = checked;
  if (swept === undefined) return false;
  const lines = sweepLines(checked);
  const rows = lines.slice(0, most).map(({ tone, frame, takes, outcomes, chance }, index) => [
    markup`${symbol(swept.places[index]!.suppressed ? "info" : tone)}<b>${
      printable(frame.function ?? "")
    }</b>`,
    printable(briefLocationOf(frame)),
    takes,
    ...outcomes,
    chance,
  ]);
  return markup`<div class="block">
    ${figuresTable("What each forced failure led to", SWEEP_TITLES, rows)}${
    omitted(lines.length - most, "more place")
  }</div>`;
}

/** For the first screen: the dearest places, each with its share as a bar. */
export function costSummary(checked: Checked): Content {
  const table = costTable(checked, FIRST_COSTS);
  if (table === undefined) return false;
  const bars = table.rows.map(({ site, share, place, amount }) =>
    markup`<div class="bar"><b>${site.call}</b><span>${amount}</span>
      <svg aria-hidden="true"><rect class="solid" width="${
      (100 * share).toFixed(1)
    }%" height="4"/></svg>
      ${place && markup`<small title="${printable(place)}">${printable(place)}</small>`}</div>`
  );
  return [
    paragraph("answer", table.summary),
    bars,
    table.worstFrame && paragraph("faint", printable(table.worstFrame)),
  ];
}

export function costBlock(checked: Checked, most: number): Content {
  const table = costTable(checked, most);
  if (table === undefined) return false;
  const rows = table.rows.map(({ cells }) => cells.map(printable));
  return markup`<div class="block">${table.caveat && paragraph("faint", table.caveat)}
    ${figuresTable("The dearest places", table.headings, rows)}${
    table.omitted > 0 && paragraph("faint", `And ${table.omitted} cheaper.`)
  }</div>`;
}
