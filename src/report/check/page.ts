// The page of `check`, `record` and `stress`.

import { capitalised, number, printable } from "../../base/text/words.ts";
import type { Checked, UsageChart } from "../../model/format/checked.ts";
import { htmlDocument } from "../html/document.ts";
import { list, type Mark, omitted, paragraph, symbol } from "../html/parts.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { PARTIAL_NOTES } from "../phrases.ts";
import { sizesAsSource, sizesTitle } from "../pool_source.ts";
import { LEGEND, typeUse, usageFigure } from "./charts.ts";
import { toneOf, verdictEntries, type VerdictEntry } from "./entries.ts";
import { findingBlock, findingLink } from "./findings.ts";
import { heading } from "./heading.ts";
import { headline } from "./headline.ts";
import { CHECK_STYLE } from "./style.ts";
import { sweepTally } from "./sweep_table.ts";
import { costBlock, costSummary, sweepBlock } from "./tables.ts";

const MAX_PAGE_BYTES = 290_000;
const MOST_OF_EACH = 48;
const MAX_REMARKS = 12;

/** This many of each fit on the first screen. */
const FIRST_CHARTS = 3;
const FIRST_FINDINGS = 2;
const FIRST_REMARKS = 3;

/** Every list is cut shorter until the page is small enough to attach to a report. */
export function renderCheckPage(results: readonly Checked[]): string {
  const byGravity = results.toSorted((a, b) =>
    +(a.outcome === "passes") - +(b.outcome === "passes")
  );
  for (let most = MOST_OF_EACH;; most = Math.floor(most * 0.7)) {
    const title = `Descriptor pools of ${results[0]!.name}${
      results.length > 1 ? ", and others" : ""
    }`;
    const sections = byGravity.slice(0, most).map((one, index) =>
      checkSection(one, `r${index + 1}`, most)
    );
    const page = htmlDocument(
      printable(title),
      CHECK_STYLE,
      markup`<header><p class="brand">poolscope</p></header>
        <main>${sections}${omitted(results.length - most, "more result")}</main>`,
    );
    if (most === 1 || new TextEncoder().encode(page).length <= MAX_PAGE_BYTES) return page;
  }
}

function checkSection(checked: Checked, id: string, most: number): Markup {
  const { findings, usageCharts } = checked;
  const charts = usageCharts?.charts.slice(0, most) ?? [];
  const hidden = (usageCharts?.omitted ?? 0) + (usageCharts?.charts.length ?? 0) - charts.length;
  const entries = verdictEntries(checked);
  const suppressed = new Set(
    [...checked.pools, ...checked.programAllocators].flatMap(({ name, verdict }) =>
      verdict.suppressed ? [name] : []
    ),
  );
  const markOf = ({ name, state }: UsageChart): Mark =>
    suppressed.has(name) ? "info" : toneOf(state);
  const figures = charts.map((chart) => usageFigure(chart, markOf(chart)));
  const blocks = findings.slice(0, most).map((one, index) =>
    findingBlock(one, anchorOf(id, index))
  );
  const standing = findings.filter(({ suppressed }) => !suppressed).length;
  const { tone, text } = heading(checked);
  // Where nothing was found, the first screen says how far that goes.
  const remarks = remarksOn(checked);
  const firstRemarks = remarks.splice(0, standing > 0 ? 0 : FIRST_REMARKS);
  return markup`<article><p class="subject">${printable(checked.name)} <span>${
    checked.fits ? "passes" : "fails"
  } the check</span></p><h1>${symbol(tone)}${text}</h1>
    <div class="answers">${[
    section("Is it safe?", [safety(checked, id, entries, firstRemarks)], "safety"),
    section("Who fills the pools?", [
      grid("charts", figures.slice(0, FIRST_CHARTS)),
      figures.length > 0 && LEGEND,
    ], "holders"),
    section("What do they cost?", [costSummary(checked)], "cost"),
  ]}</div>${[
    section("Each place, and each forced failure", [sweepBlock(checked, most)]),
    section("Findings", [
      blocks.slice(0, standing),
      omitted(findings.length - most, "more finding"),
    ]),
    section("About this run", [list(remarks)]),
    section("Verdicts and sizes", [
      grid("blocks", entries.slice(0, most).map(entryBlock)),
      omitted(entries.length - most, "more verdict"),
    ]),
    section("The other allocators", [
      grid("charts block", figures.slice(FIRST_CHARTS)),
      omitted(hidden, "more allocator"),
    ]),
    section("The most that was held of each type", [
      grid("blocks", charts.map((chart) => typeUse(chart, markOf(chart)))),
    ]),
    section("What each place costs", [costBlock(checked, most)]),
    section("Suppressed findings", blocks.slice(standing)),
  ]}</article>`;
}

function section(title: string, content: Content[], style?: string): Content {
  return content.flat().some(Boolean) &&
    markup`<section${style && markup` class="${style}"`}><h2>${title}</h2>${content}</section>`;
}

function grid(style: string, items: Content[]): Content {
  return items.length > 0 && markup`<div class="${style}">${items}</div>`;
}

function anchorOf(id: string, index: number): string {
  return `${id}-f${index + 1}`;
}

function remarksOn({ notes, partial, warnings = [] }: Checked): string[] {
  return [
    ...notes.map(({ text }) => text),
    ...partial ? [PARTIAL_NOTES[partial]] : [],
    ...warnings.map((warning) => `${capitalised(warning)}.`),
  ].slice(0, MAX_REMARKS).map(printable);
}

function safety(checked: Checked, id: string, entries: VerdictEntry[], notes: string[]): Content {
  const { findings, swept } = checked;
  const standing = findings.filter(({ suppressed }) => !suppressed);
  const links = standing.slice(0, FIRST_FINDINGS)
    .map((finding, index) => findingLink(finding, anchorOf(id, index)));
  // A pool may fail with no finding.
  const pools = entries.filter(({ tone }) => tone === "error" && links.length === 0).slice(
    0,
    FIRST_FINDINGS,
  )
    .map(({ subject, state }) =>
      markup`<li>${symbol("error")}${printable(subject)} ${state}.</li>`
    );
  const remarks = [
    swept && sweepTally(swept),
    standing.length > links.length && `And ${number(standing.length - links.length)} more below.`,
    ...notes,
  ].map((text) => text && markup`<li class="faint">${text}</li>`);
  const answer = `${capitalised(headline(checked))}.`;
  return [
    answer !== heading(checked).text && paragraph("answer", answer),
    markup`<ul>${links}${pools}${remarks}</ul>`,
  ];
}

function entryBlock({ subject, state, tone, notes, sizes }: VerdictEntry): Markup {
  const source = sizes && [
    paragraph("label", sizesTitle(sizes)),
    markup`<pre tabindex="0">${sizesAsSource(sizes, "c")[0]!.join("\n")}</pre>`,
  ];
  return markup`<div class="block"><h3>${symbol(tone)}${printable(subject)} ${state}</h3>
    ${list(notes.map(({ text }) => printable(text)))}${source}</div>`;
}
