// Findings on the page: as a link on the first screen, and in full below.

import { printable } from "../../base/text/words.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { Finding } from "../../model/format/result.ts";
import { briefLocationOf, locationOf } from "../../model/format/stacks.ts";
import { breakable, paragraph, symbol } from "../html/parts.ts";
import { type Markup, markup } from "../markup.ts";
import { FAULT_TEXTS } from "../phrases.ts";

const MAX_FRAMES = 16;

/** The first frames may be wrappers, so it takes a few to show where a call came from. */
const BRIEF_FRAMES = 3;

export function findingLink(
  { id, severity, pool, stack = [], vuid }: Finding,
  anchor: string,
): Markup {
  const frames = stack.slice(0, BRIEF_FRAMES).map((frame, index) =>
    markup`<small>${index > 0 && "from\u00a0"}${
      frame.function && markup`<b>${printable(frame.function)}</b> `
    }${printable(briefLocationOf(frame))}</small>`
  );
  return markup`<li><a href="#${anchor}">${symbol(severity)}${id}${
    pool !== undefined && ` in ${printable(pool)}`
  }</a>${vuid && markup`<small>${printable(vuid)}</small>`}${frames}</li>`;
}

export function findingBlock(finding: Finding, anchor: string): Markup {
  const { id, severity, fault, message, advice, stack, related } = finding;
  const { suppressed, suppressedBy, suppressWith, repeat } = finding;
  const toPaste = (title: string, line: string): Markup[] => [
    paragraph("label", title),
    markup`<pre tabindex="0">${printable(line)}</pre>`,
  ];
  return markup`<div class="block" id="${anchor}"><h3>${symbol(suppressed ? "info" : severity)}${id}
    <span class="faint">(${FAULT_TEXTS[fault]}${suppressed && ", suppressed"})</span></h3>
    <p>${breakable(printable(message))}</p><p class="faint">${breakable(advice)}</p>${[
    stack && stackList(stack),
    related && [paragraph("label", related.title), stackList(related.stack)],
    repeat && toPaste("To repeat that run:", `${repeat} PROGRAM`),
    suppressWith && toPaste("To suppress it, add this to the --suppress file:", suppressWith),
    suppressedBy && paragraph("faint", `Suppressed by ${printable(suppressedBy)}`),
  ]}</div>`;
}

function stackList(stack: Stack): Markup {
  const frames = stack.slice(0, MAX_FRAMES).map((frame) =>
    markup`<li>${frame.function && markup`<b>${printable(frame.function)}</b>`}<span>${
      printable(locationOf(frame))
    }</span></li>`
  );
  return markup`<ol class="stack" aria-label="Call stack">${frames}</ol>`;
}
