// A comparison with a baseline, as one page that works offline.

import { capitalised, number, plural, series } from "../../../base/text/words.ts";
import { htmlDocument } from "../../html/document.ts";
import {
  breakable,
  figuresTable,
  fold,
  folds,
  list,
  type Mark,
  paragraph,
  symbol,
} from "../../html/parts.ts";
import { STYLE } from "../../html/style.ts";
import { type Content, Markup, markup } from "../../markup.ts";
import type { BaselineComparison, Change, Direction, PairResult } from "../changes.ts";
import {
  byDirection,
  HEADINGS,
  largestFirst,
  LATENCY_HEADINGS,
  latencyRow,
  notComparedByReason,
  pairTitle,
  restInJson,
  subjectsOf,
  tally,
  TITLE,
  valuesText,
  verdict,
  worstPairsFirst,
} from "./wording.ts";

/** This keeps the file small, however many pools a program has. */
const MAX_ROWS = 500;

const MARKS: Record<Direction | BaselineComparison["outcome"], Mark> = {
  new: "error",
  worse: "error",
  fixed: "fine",
  better: "fine",
  neutral: "info",
  fails: "error",
  passes: "fine",
  "nothing-compared": "warning",
};

const CHANGES_STYLE = new Markup(`
body { max-width: 68rem; }
.changes { max-width: none; margin: 0; padding: 0; list-style: none; }
.changes li { display: grid; grid-template-columns: 15rem minmax(0, 1fr); gap: 0 1.2rem; margin: 0; padding: .5rem 0; border-top: 1px solid var(--rule); }
.changes .values { display: block; font-weight: 600; font-variant-numeric: tabular-nums; }
.figures { width: 100%; }
.figures td { white-space: nowrap; }
@media (max-width: 40rem) {
  .changes li { grid-template-columns: minmax(0, 1fr); }
  .lead { font-size: 1.05rem; }
  .changes { padding-inline: .5rem; }
  .figures { font-size: .72rem; }
  .figures :is(th, td) { padding-inline: .25rem; }
  .figures tbody th { min-width: 5.5rem; }
}
`);

export function renderBaselinePage(comparison: BaselineComparison): string {
  const { outcome, warnings } = comparison;
  const pairs = worstPairsFirst(comparison.pairs);
  const isAlone = pairs.length === 1;
  const links = pairs.map((pair, index) => markup`<a href="#p${index + 1}">${pair.after}</a>`);
  const sections = pairs.map((pair, index) =>
    markup`<section><h2 id="p${index + 1}">${pairTitle(pair)}</h2>
      ${!isAlone && paragraph("faint", `${capitalised(tally([pair]))}.`)}
      ${pairFolds(pair)}${pair.warnings.map(warning)}</section>`
  );
  return htmlDocument(
    TITLE,
    [STYLE, CHANGES_STYLE],
    markup`<header><p class="brand">poolscope</p>
      ${pairs.length > 1 && markup`<nav aria-label="Sections">${links}</nav>`}
      <h1>${TITLE}</h1><p class="lead">${symbol(MARKS[outcome])}${verdict(comparison)}</p></header>
      <main>${warnings.map(warning)}${sections}</main>`,
  );
}

function warning(text: string): Markup {
  return markup`<p>${symbol("warning")}<b>Warning:</b> ${text}</p>`;
}

function pairFolds(pair: PairResult): Content {
  const { changes, compared, notCompared, latency } = pair;
  const changed = new Set(changes.flatMap(subjectsOf));
  const unchanged = compared.filter((subject) => !changed.has(subject));
  const reasons = notComparedByReason(pair)
    .map(({ subjects, reason }) => markup`<b>${series(subjects)}</b>: ${reason}`);
  return folds([
    ...byDirection(changes).map(([direction, all]) =>
      fold(
        [symbol(MARKS[direction]), HEADINGS[direction]],
        plural(all.length, "change"),
        capped(all, (shown) => markup`<ul class="changes">${shown.map(changeItem)}</ul>`),
        direction !== "neutral" || all.length === changes.length,
      )
    ),
    notCompared.length > 0 &&
    fold("Not compared", number(notCompared.length), capped(reasons, list), changes.length === 0),
    unchanged.length > 0 && fold("No change", number(unchanged.length), capped(unchanged, list)),
    latency.length > 0 && fold(
      "Latency",
      "largest change first; a ratio above 1 is slower",
      capped(
        largestFirst(latency).map(latencyRow),
        (rows) => figuresTable("Latency", LATENCY_HEADINGS, rows),
      ),
    ),
  ]);
}

function changeItem(change: Change): Markup {
  const { subject, title, detail } = change;
  const values = valuesText(change);
  return markup`<li><b>${breakable(subject)}</b><div>${title}
    ${values && markup`<span class="values">${breakable(values)}</span>`}
    ${detail && markup`<small>${detail}</small>`}</div></li>`;
}

function capped<T>(items: readonly T[], render: (shown: T[]) => Content): Content {
  const hidden = items.length - MAX_ROWS;
  return [render(items.slice(0, MAX_ROWS)), hidden > 0 && paragraph("faint", restInJson(hidden))];
}
