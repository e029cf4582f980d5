// The page of `check`, `record` and `stress`.

import type { Checked } from "../../format/checked.ts";
import type { Stack } from "../../format/parts.ts";
import type { Finding } from "../../format/result.ts";
import { placeOf } from "../../format/stacks.ts";
import { capitalised, number, plural, printable } from "../../text/words.ts";
import { htmlDocument } from "../html/document.ts";
import { breakable, list, paragraph, symbol } from "../html/parts.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { PARTIAL_NOTES } from "../phrases.ts";
import { sizesAsSource, sizesTitle } from "../pool_source.ts";
import { LEGEND, typeUse, usageFigure } from "./charts.ts";
import { type Tone, verdictEntries, type VerdictEntry } from "./entries.ts";
import { headline, poolTexts, usageText } from "./headline.ts";
import { CHECK_STYLE } from "./style.ts";

const MAX_PAGE_BYTES = 290_000;
const MOST_OF_EACH = 48;
const FIRST_CHARTS = 4;
const FIRST_FINDINGS = 4;
const MAX_FRAMES = 16;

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

function omitted(count: number, noun: string): Content {
  return count > 0 && paragraph("faint", `And ${plural(count, noun)}, which --json lists.`);
}

function checkSection(checked: Checked, id: string, most: number): Markup {
  const { findings, usageCharts } = checked;
  const charts = usageCharts?.charts.slice(0, most) ?? [];
  const hidden = (usageCharts?.omitted ?? 0) + (usageCharts?.charts.length ?? 0) - charts.length;
  const entries = verdictEntries(checked);
  const section = (title: string, content: Content[]): Content =>
    content.flat().some(Boolean) && markup`<section><h2>${title}</h2>${content}</section>`;
  const grid = (style: string, items: Content[]): Content =>
    items.length > 0 && markup`<div class="${style}">${items}</div>`;
  const first = charts.length > 0 && markup`<section><h2>Held and declared</h2>${LEGEND}
    ${grid("charts", charts.slice(0, FIRST_CHARTS).map(usageFigure))}</section>`;
  const rest = grid("charts block", charts.slice(FIRST_CHARTS).map(usageFigure));
  return markup`<article><h1>${printable(checked.name)}</h1>
    <div class="verdict">${verdictCard(checked, id, most)}${first}</div>
    <div class="on-phone">${list(remarksOn(checked))}</div>
    ${
    section("Findings", [
      findings.slice(0, most).map((finding, index) => findingBlock(finding, `${id}-f${index + 1}`)),
      omitted(findings.length - most, "more finding"),
    ])
  }
    ${section("The other allocators", [rest, omitted(hidden, "more allocator")])}
    ${section("The most that was held of each type", [grid("blocks", charts.map(typeUse))])}
    ${
    section("Verdicts and sizes", [
      grid("blocks", entries.slice(0, most).map(entryBlock)),
      omitted(entries.length - most, "more verdict"),
    ])
  }</article>`;
}

function remarksOn({ notes, partial, warnings = [] }: Checked): string[] {
  return [
    ...notes.map(({ text }) => text),
    ...partial ? [PARTIAL_NOTES[partial]] : [],
    ...warnings.map((warning) => `${capitalised(warning)}.`),
  ].slice(0, 12);
}

function verdictCard(checked: Checked, id: string, most: number): Markup {
  const { outcome, findings } = checked;
  const tone: Tone = outcome !== "passes" ? "error" : findings.length > 0 ? "warning" : "fine";
  const parts = [...poolTexts(checked), ...usageText(checked)];
  const lead = checked.usage === "invalid" ? headline(checked) : parts.join("; ");
  const links = findings.slice(0, Math.min(most, FIRST_FINDINGS)).map((finding, index) => {
    const places = finding.stack?.slice(0, 2).map(placeOf).join(", from ");
    return markup`<li><a href="#${id}-f${index + 1}">${findingSymbol(finding)}${finding.id}${
      finding.suppressed && " (suppressed)"
    }${finding.pool !== undefined && ` in ${printable(finding.pool)}`}</a><small>${
      places && printable(places)
    }</small></li>`;
  });
  const more = findings.length > links.length &&
    markup`<li class="faint">And ${number(findings.length - links.length)} more below.</li>`;
  const remarks = remarksOn(checked).map((text) => markup`<li class="note faint">${text}</li>`);
  return markup`<section><h2>Verdict</h2>
    <p class="lead">${symbol(tone)}${
    capitalised(lead)
  }</p><ul>${links}${more}${remarks}</ul></section>`;
}

function stackList(stack: Stack): Markup {
  const frames = stack.slice(0, MAX_FRAMES).map((frame) =>
    markup`<li>${frame.function && markup`<b>${printable(frame.function)}</b>`}<span>${
      printable(placeOf(frame))
    }</span></li>`
  );
  return markup`<ol class="stack" aria-label="Call stack">${frames}</ol>`;
}

function findingSymbol({ severity, suppressed }: Finding): Markup {
  return symbol(suppressed ? "info" : severity);
}

function findingBlock(finding: Finding, anchor: string): Markup {
  const { id, fault, message, advice, stack, related, suppressedBy, suppressWith } = finding;
  return markup`<div class="block" id="${anchor}"><h3>${
    findingSymbol(finding)
  }${id} <span class="faint">(${fault}${finding.suppressed && ", suppressed"})</span></h3>
    <p>${breakable(printable(message))}</p><p class="faint">${breakable(advice)}</p>
    ${stack && stackList(stack)}${
    related && [paragraph("label", related.title), stackList(related.stack)]
  }${suppressedBy && paragraph("faint", `Suppressed by ${printable(suppressedBy)}`)}${
    suppressWith && paragraph("faint", `To suppress it: ${printable(suppressWith)}`)
  }</div>`;
}

function entryBlock({ subject, state, tone, notes, sizes }: VerdictEntry): Markup {
  const source = sizes && [
    paragraph("label", sizesTitle(sizes)),
    markup`<pre tabindex="0">${sizesAsSource(sizes, "c")[0]!.join("\n")}</pre>`,
  ];
  return markup`<div class="block"><h3>${symbol(tone)}${printable(subject)} ${state}</h3>
    ${list(notes.map(({ text }) => printable(text)))}${source}</div>`;
}
