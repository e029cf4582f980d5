// Pieces that several sections of the page use.

import { number, plural, series } from "../../base/text/words.ts";
import { columnNames, driverCount } from "../compare/equal_reports.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";

// Anchors are built from indices, so that no name ever ends up in an id or a URL.
export const scenarioAnchor = (row: number): string => `s${row + 1}`;
export const evidenceAnchor = (row: number, column: number): string => `s${row + 1}-d${column + 1}`;
export const ratesAnchor = (row: number): string => `r${row + 1}`;
export const growthAnchor = (row: number): string => `g${row + 1}`;
export const findingAnchor = (number: number): string => `f${number}`;

/** With up to this many drivers, the page has space for more detail on each. */
export const FEW_DRIVERS = 2;

const SYMBOLS = { error: "✖", warning: "▲", info: "●", disputable: "?", fine: "✓" };

export type Mark = keyof typeof SYMBOLS;

/** The words beside a symbol say the same, so a screen reader skips it. */
export function symbol(mark: Mark): Markup {
  return markup`<span class="symbol ${mark}" aria-hidden="true">${SYMBOLS[mark]}</span>`;
}

/** Lets Vulkan's long names break after an underscore, and not in the middle of a word. */
export function breakable(text: string): Content {
  return text.split(/(?<=_)/).map((part, index) => [index > 0 && markup`<wbr>`, part]);
}

/** Lists drivers by name, shortened to "a, b and 4 more" if longer than `maxLength` characters. */
export function driverNames(
  chosen: readonly number[],
  columns: readonly Column[],
  maxLength = 60,
): string {
  const count = driverCount(columns);
  if (count > 2 && chosen.length === columns.length) return `all ${count} drivers`;
  const labels = columnNames(columns, chosen);
  const shown = labels.filter((_, i) =>
    i === 0 || labels.slice(0, i + 1).join(", ").length <= maxLength
  );
  const hidden = labels.length - shown.length;
  return series(hidden > 1 ? [...shown, `${hidden} more`] : labels);
}

export function headRow(titles: readonly Content[]): Markup {
  const cells = titles.map((title) => markup`<th scope="col">${title}</th>`);
  return markup`<thead><tr>${cells}</tr></thead>`;
}

/** A table with a header cell in each row. If it is too wide it scrolls, by keyboard too. */
export function figuresTable(
  label: string,
  titles: readonly Content[],
  rows: readonly (readonly Content[])[],
): Markup {
  const body = rows.map(([head, ...cells]) =>
    markup`<tr><th scope="row">${head}</th>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`
  );
  return markup`<div class="scroll" role="region" aria-label="${label}" tabindex="0">
    <table class="figures">${headRow(titles)}<tbody>${body}</tbody></table></div>`;
}

export function disclosure(summary: Content, content: Content, open = false): Markup {
  return markup`<details${open && " open"}><summary>${summary}</summary>${content}</details>`;
}

/** A full-width line that unfolds, with a note that says what is inside. */
export function fold(title: Content, note: Content, content: Content, open = false): Markup {
  return markup`<details class="fold"${open && " open"}><summary><b>${title}</b>
    <span>${note}</span></summary><div>${content}</div></details>`;
}

export function folds(items: readonly Content[]): Content {
  return items.some(Boolean) && markup`<div class="folds">${items}</div>`;
}

export function paragraph(style: string, content: Content): Markup {
  return markup`<p class="${style}">${content}</p>`;
}

export function list(items: readonly Content[]): Content {
  return items.length > 0 && markup`<ul>${items.map((item) => markup`<li>${item}</li>`)}</ul>`;
}

/** Says how many items of a list are only in the JSON report, if any are. */
export function restInJson(hidden: number): Content {
  return hidden > 0 && paragraph("faint", `${number(hidden)} more are in the JSON report.`);
}

/** Says how many items of a list only --json prints, if there are any. */
export function omitted(count: number, noun: string): Content {
  return count > 0 && paragraph("faint", `And ${plural(count, noun)}, which --json lists.`);
}

export function card(title: Content, content: Content): Markup {
  return markup`<div class="card"><h4>${title}</h4>${content}</div>`;
}
