// The findings: a folded line for each kind, which opens to one article for each scenario.

import { number, plural } from "../../base/text/words.ts";
import type { Evidence } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import type { Comparison } from "../compare/comparison.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { FINDING_HEADINGS } from "../phrases.ts";
import type { FindingEntry, FindingsOfKind } from "./finding_kinds.ts";
import {
  breakable,
  disclosure,
  driverNames,
  evidenceAnchor,
  figuresTable,
  findingAnchor,
  fold,
  list,
  restInJson,
  symbol,
} from "./parts.ts";

/** After the first finding with an id, up to this many more are listed, by their message only. */
const MAX_SIBLINGS = 5;

export function kindSymbol({ blame, example }: FindingsOfKind): Markup {
  return symbol(blame === "driver" ? "error" : blame === "disputable" ? blame : example.severity);
}

function limitsTable(first: Evidence): Content {
  const rows = first.budgets.map(({ name, capacity, used, requested }) => [
    breakable(name),
    ...[capacity, used, requested].map(number),
  ]);
  return [
    markup`<p>The ledger just before ${describeSite(first)}, which returned ${first.code}:</p>`,
    figuresTable("Pool limits", ["Limit", "Capacity", "Used", "Requested"], rows),
  ];
}

function article(entry: FindingEntry, { rows, columns }: Comparison): Markup {
  const variants = entry.variants.map(({ findings: [finding, ...others], columns: found }) => {
    const { message, advice, rule, first, runs = 1 } = finding!;
    const drivers = found.map((column, i) => [
      i > 0 && ", ",
      markup`<a href="#${evidenceAnchor(entry.row, column)}">${columns[column]!.label}</a>`,
    ]);
    return markup`<div class="variant"><small>On ${drivers}</small><p>${message}${
      runs > 1 && ` Seen in ${plural(runs, "run")}.`
    }</p>
      <p><b>What to do.</b> ${advice}</p>${[
      disclosure("The rule and the evidence", [
        markup`<p>${rule}</p>`,
        first && limitsTable(first),
        list(others.slice(0, MAX_SIBLINGS).map(({ message }) => message)),
        restInJson(others.length - MAX_SIBLINGS),
      ]),
    ]}</div>`;
  });
  const { id } = entry.variants[0]!.findings[0]!;
  const anchor = findingAnchor(entry.number);
  // A browser opens the folds around a link's target, so the id is inside the fold and not on it.
  return markup`<article class="finding" id="${anchor}"><h4>${id} in ${rows[entry.row]!.name}
    <a class="permalink" href="#${anchor}">Link to finding ${entry.number}</a></h4>
    ${variants}</article>`;
}

export function findingsSection(
  kinds: readonly FindingsOfKind[],
  comparison: Comparison,
): Content[] {
  const { columns } = comparison;
  const line = (kind: FindingsOfKind): Markup =>
    fold(
      [kindSymbol(kind), kind.title],
      plural(kind.entries.length, "scenario") +
        (columns.length > 1 ? `, on ${driverNames(kind.columns, columns)}` : ""),
      kind.entries.map((entry) => article(entry, comparison)),
    );
  return Array.from(
    Map.groupBy(kinds, ({ blame }) => blame),
    ([blame, own]) =>
      markup`<h3 class="label">${FINDING_HEADINGS[blame]}</h3><div class="folds">${
        own.map(line)
      }</div>`,
  );
}
