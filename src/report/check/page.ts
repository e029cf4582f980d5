// The page of `check`, `record` and `stress`.

import { capitalised, number, printable } from "../../base/text/words.ts";
import type { Checked, UsageChart } from "../../model/format/checked.ts";
import type { Finding } from "../../model/format/result.ts";
import { htmlDocument } from "../html/document.ts";
import { list, type Mark, omitted, paragraph, symbol } from "../html/parts.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { PARTIAL_NOTES } from "../phrases.ts";
import { sizesAsSource, sizesTitle } from "../pool_source.ts";
import { LEGEND, typeUse, usageFigure } from "./charts.ts";
import { type Conclusion, conclusionOf } from "./conclusion.ts";
import { toneOf, verdictEntries, type VerdictEntry } from "./entries.ts";
import { findingBlock, findingLink } from "./findings.ts";
import { CHECK_STYLE } from "./style.ts";
import { sweepBlock } from "./sweep_blocks.ts";
import {
  isOutOfMemory,
  leadingFindings,
  OUT_OF_MEMORY_REMARK,
  OUT_OF_MEMORY_TITLE,
} from "./sweep_summary.ts";
import { sweepTable } from "./sweep_table.ts";
import { costBlock, costSummary, memoryBlocks, memorySummary } from "./tables.ts";

const MAX_PAGE_BYTES = 290_000;
const MAX_LIST_LENGTH = 48;
const MAX_REMARKS = 12;

/** How many charts, findings and remarks fit on the first screen. */
const FIRST_CHARTS = 3;
const FIRST_FINDINGS = 2;
const FIRST_REMARKS = 3;

/** Renders the page, shortening every list until it is small enough to attach to a bug report. */
export function renderCheckPage(results: readonly Checked[]): string {
  const failingFirst = results.toSorted((a, b) =>
    +(a.outcome === "passes") - +(b.outcome === "passes")
  );
  for (let maxLength = MAX_LIST_LENGTH;; maxLength = Math.floor(maxLength * 0.7)) {
    const title = `Descriptor pools of ${results[0]!.name}${
      results.length > 1 ? ", and others" : ""
    }`;
    const sections = failingFirst.slice(0, maxLength).map((one, index) =>
      checkSection(one, `r${index + 1}`, maxLength)
    );
    const page = htmlDocument(
      printable(title),
      CHECK_STYLE,
      markup`<header><p class="brand">poolscope</p></header>
        <main>${sections}${omitted(results.length - maxLength, "more result")}</main>`,
    );
    if (maxLength === 1 || new TextEncoder().encode(page).length <= MAX_PAGE_BYTES) return page;
  }
}

function checkSection(checked: Checked, id: string, maxLength: number): Markup {
  const { findings, usageCharts } = checked;
  const charts = usageCharts?.charts.slice(0, maxLength) ?? [];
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
  const blocks = (isWanted: (finding: Finding) => boolean): Markup[] =>
    findings.slice(0, maxLength)
      .flatMap((one, index) => isWanted(one) ? [findingBlock(one, anchorOf(id, index))] : []);
  const creations = sweepTable(checked, "create-pool");
  const conclusion = conclusionOf(checked);
  // If nothing was found, the first screen shows the remarks on what was not checked.
  const remarks = remarksOn(checked);
  const firstRemarks = remarks.splice(0, leadingFindings(checked).length > 0 ? 0 : FIRST_REMARKS);
  return markup`<article><p class="subject">${printable(checked.name)} <span>${
    checked.fits ? "passes" : "fails"
  } the check</span></p><h1>${symbol(conclusion.tone)}${capitalised(conclusion.main)}.</h1>
    <div class="answers">${[
    section(
      "Result",
      [fullHeadline(conclusion), highlights(checked, id, entries, firstRemarks)],
      "result",
    ),
    section("Sets by owner", [
      grid("charts", figures.slice(0, FIRST_CHARTS)),
      figures.length > 0 && LEGEND,
    ], "ownership"),
    section("Memory of the pools", [memorySummary(checked)], "memory"),
    section("Cost of pool calls", [costSummary(checked)], "cost"),
  ]}</div>${[
    section("Injected failures by call site", [
      sweepBlock(sweepTable(checked, "allocate"), maxLength),
    ]),
    section("Findings", [
      blocks((one) => !one.suppressed && !isOutOfMemory(checked, one)),
      omitted(findings.length - maxLength, "more finding"),
    ]),
    section(OUT_OF_MEMORY_TITLE, [
      creations && paragraph("faint", OUT_OF_MEMORY_REMARK),
      sweepBlock(creations, maxLength),
      blocks((one) => !one.suppressed && isOutOfMemory(checked, one)),
    ]),
    section("About this run", [list(remarks)]),
    section("Verdicts and sizes", [
      grid("blocks", entries.slice(0, maxLength).map(entryBlock)),
      omitted(entries.length - maxLength, "more verdict"),
    ]),
    section("Memory and unused capacity", [memoryBlocks(checked, maxLength)]),
    section("Other allocators", [
      grid("charts block", figures.slice(FIRST_CHARTS)),
      omitted(hidden, "more allocator"),
    ]),
    section("Peak usage by descriptor type", [
      grid("blocks", charts.map((chart) => typeUse(chart, markOf(chart)))),
    ]),
    section("Cost by call site", [costBlock(checked, maxLength)]),
    section("Suppressed findings", blocks(({ suppressed }) => suppressed === true)),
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

/** The whole headline, unless the page's heading already says all of it. */
function fullHeadline({ main, headline }: Conclusion): Content {
  return headline !== main && paragraph("answer", `${capitalised(headline)}.`);
}

/** The first findings or failing pools, and remarks on the run. */
function highlights(
  checked: Checked,
  id: string,
  entries: VerdictEntry[],
  notes: string[],
): Content {
  const leading = leadingFindings(checked);
  const links = leading.slice(0, FIRST_FINDINGS)
    .map((finding) => findingLink(finding, anchorOf(id, checked.findings.indexOf(finding))));
  // A pool may fail with no finding.
  const pools = entries.filter(({ tone }) => tone === "error" && links.length === 0).slice(
    0,
    FIRST_FINDINGS,
  )
    .map(({ subject, state }) =>
      markup`<li>${symbol("error")}${printable(subject)} ${state}.</li>`
    );
  const remarks = [
    leading.length > links.length &&
    `And ${number(leading.length - links.length)} more below.`,
    ...notes,
  ].map((text) => text && markup`<li class="faint">${text}</li>`);
  return markup`<ul>${links}${pools}${remarks}</ul>`;
}

function entryBlock({ subject, state, tone, notes, sizes }: VerdictEntry): Markup {
  const source = sizes && [
    paragraph("label", sizesTitle(sizes)),
    markup`<pre tabindex="0">${sizesAsSource(sizes, "c")[0]!.join("\n")}</pre>`,
  ];
  return markup`<div class="block"><h3>${symbol(tone)}${printable(subject)} ${state}</h3>
    ${list(notes.map(({ text }) => printable(text)))}${source}</div>`;
}
