// The page's tables of the pools' memory and of the cost of pool calls.

import { plural, printable } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import { figuresTable, omitted, paragraph } from "../html/parts.ts";
import { type Content, markup } from "../markup.ts";
import { costTable } from "./cost.ts";
import { memoryView } from "./memory.ts";

const FIRST_COSTS = 3;

/** For the first screen: each driver's total, with the needed share of it as a bar. */
export function memorySummary(checked: Checked): Content {
  const view = memoryView(checked, 0);
  if (view === undefined || view.totals.length === 0) return false;
  return view.totals.map(({ text, neededShare }) => [
    paragraph(neededShare === undefined ? "faint" : "answer", printable(text)),
    neededShare !== undefined &&
    markup`<div class="bar"><svg aria-hidden="true"><rect class="solid" width="${
      (100 * neededShare).toFixed(1)
    }%" height="10"/><rect class="empty" width="100%" height="10"/></svg></div>`,
  ]);
}

export function memoryBlocks(checked: Checked, maxSites: number): Content {
  const view = memoryView(checked, maxSites);
  if (view === undefined) return false;
  const blocks = view.tables.map(({ title, headings, rows, omitted: more }) =>
    markup`<div class="block"><h3>${title}</h3>${
      figuresTable(title, headings, rows.map((cells) => cells.map(printable)))
    }${omitted(more, "smaller creation site")}</div>`
  );
  return [view.remark && paragraph("faint", view.remark), blocks];
}

/** For the first screen: the most expensive call sites, each with its share as a bar. */
export function costSummary(checked: Checked): Content {
  const table = costTable(checked, FIRST_COSTS);
  if (table === undefined) return false;
  const bars = table.rows.map(({ site, share, name, amount }) =>
    markup`<div class="bar"><b>${site.call}</b><span>${amount}</span>
      <svg aria-hidden="true"><rect class="solid" width="${
      (100 * share).toFixed(1)
    }%" height="4"/></svg>
      ${name && markup`<small title="${printable(name)}">${printable(name)}</small>`}</div>`
  );
  return [
    paragraph("answer", table.summary),
    bars,
    table.worstFrame && paragraph("faint", printable(table.worstFrame)),
  ];
}

export function costBlock(checked: Checked, maxRows: number): Content {
  const table = costTable(checked, maxRows);
  if (table === undefined) return false;
  const rows = table.rows.map(({ cells }) => cells.map(printable));
  return markup`<div class="block">${table.caveat && paragraph("faint", table.caveat)}
    ${figuresTable("The most expensive call sites", table.headings, rows)}${
    table.omitted > 0 && paragraph("faint", `And ${plural(table.omitted, "cheaper call site")}.`)
  }</div>`;
}
