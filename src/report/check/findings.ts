// Findings on the page: as a link on the first screen, and in full below.

import { quote } from "../../base/text/suggest.ts";
import { printable } from "../../base/text/words.ts";
import type { FindingId } from "../../model/format/findings.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { Finding } from "../../model/format/result.ts";
import { briefLocationOf, locationOf, withoutWrappers } from "../../model/format/stacks.ts";
import { breakable, paragraph, symbol } from "../html/parts.ts";
import { type Markup, markup } from "../markup.ts";
import { FAULT_TEXTS } from "../phrases.ts";

const MAX_FRAMES = 16;

/** The first frames may be wrappers, so it takes a few to show where a call came from. */
const BRIEF_FRAMES = 3;

/** These findings are about a pool as a whole, and their stack is only one of its calls. */
const POOL_FINDINGS: readonly FindingId[] = ["overcommit", "oversized-pools"];

export function findingLink(
  finding: Finding,
  anchor: string,
): Markup {
  const { id, severity, stack = [], vuid } = finding;
  const frames = stack.slice(0, BRIEF_FRAMES).map((frame, index) =>
    markup`<small>${index > 0 && "from\u00a0"}${
      frame.function && markup`<b>${printable(frame.function)}</b> `
    }${printable(briefLocationOf(frame))}</small>`
  );
  return markup`<li><a href="#${anchor}">${symbol(severity)}${id}${
    printable(subjectText(finding))
  }</a>${vuid && markup`<small>${printable(vuid)}</small>`}${frames}</li>`;
}

/**
 * Names the call that a finding is about, or else its pool. A pool is named after its creation
 * site, so its name alone would read as the location of the bug.
 */
function subjectText({ id, pool, stack = [] }: Finding): string {
  const [frame] = withoutWrappers(stack);
  if (frame && !POOL_FINDINGS.includes(id)) {
    return ` in ${frame.function ?? briefLocationOf(frame)}`;
  }
  return pool === undefined ? "" : ` in pool ${quote(pool)}`;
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
