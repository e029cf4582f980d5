// Pieces that several sections of the page use.

import type { Evidence, Finding } from "../../format/result.ts";
import { describeSite } from "../../format/sites.ts";
import { number } from "../../support/words.ts";
import { type Content, type Markup, markup } from "../markup.ts";

// Anchors are made of positions, so that no name ever ends up in an id or a URL.
export const scenarioAnchor = (row: number): string => `s${row + 1}`;
export const evidenceAnchor = (row: number, column: number): string => `s${row + 1}-d${column + 1}`;

export const SYMBOLS: Record<Finding["severity"], string> = { error: "✖", warning: "▲", info: "●" };

const FAULTS: Record<Finding["fault"], string> = {
  driver: "the driver's fault",
  application: "the application's fault",
  nobody: "legal",
  unknown: "fault unknown",
};

/** Lets Vulkan's long names break after an underscore, and not in the middle of a word. */
export function breakable(text: string): Content {
  return text.split(/(?<=_)/).map((part, index) => [index > 0 && markup`<wbr>`, part]);
}

export function findingTitle({ id, severity, fault }: Finding): string {
  return `${SYMBOLS[severity]} ${id} (${FAULTS[fault]})`;
}

/** A table that scrolls inside the page, by keyboard too, with its headers staying in view. */
export function scrollingTable(label: string, table: Markup): Markup {
  return markup`<div class="scroll" role="region" aria-label="${label}" tabindex="0">${table}</div>`;
}

export function headRow(titles: readonly Content[]): Markup {
  const cells = titles.map((title) => markup`<th scope="col">${title}</th>`);
  return markup`<thead><tr>${cells}</tr></thead>`;
}

/** Rows whose first cell is their header. */
export function figuresTable(
  titles: readonly Content[],
  rows: readonly (readonly Content[])[],
): Markup {
  const body = rows.map(([head, ...cells]) =>
    markup`<tr><th scope="row">${head}</th>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`
  );
  return markup`<table class="figures">${headRow(titles)}<tbody>${body}</tbody></table>`;
}

function budgetsTable(first: Evidence): Markup {
  const rows = first.budgets.map(({ name, capacity, used, requested }) => [
    breakable(name),
    ...[capacity, used, requested].map(number),
  ]);
  const body = rows.map((cells) =>
    markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`
  );
  return markup`<p>The ledger just before ${describeSite(first)}, which returned ${first.code}:</p>
    <table>${headRow(["Budget", "Has", "Used", "Asked"])}${body}</table>`;
}

/** What to do, the rule, and the pool's budgets at the first call that shows it. */
export function findingDetails({ advice, rule, first }: Finding): Markup {
  return markup`<p><b>What to do.</b> ${advice}</p><p><b>The rule.</b> ${rule}</p>
    ${first && budgetsTable(first)}`;
}

export function disclosure(summary: Content, content: Content, open = false): Markup {
  return markup`<details${open && " open"}><summary>${summary}</summary>${content}</details>`;
}

export function paragraph(style: string, content: Content): Markup {
  return markup`<p class="${style}">${content}</p>`;
}

export function list(items: readonly Content[]): Content {
  return items.length > 0 && markup`<ul>${items.map((item) => markup`<li>${item}</li>`)}</ul>`;
}

export function card(title: string, content: Content): Markup {
  return markup`<div class="card"><h4>${title}</h4>${content}</div>`;
}
