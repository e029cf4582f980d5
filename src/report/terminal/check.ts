// The result of a check, for a terminal.

import { plural } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import { headline } from "../check/conclusion.ts";
import { type Tone, verdictEntries } from "../check/entries.ts";
import { PARTIAL_NOTES } from "../phrases.ts";
import { type SizeForm, sizesAsSource, sizesTitle } from "../pool_source.ts";
import { describeCost } from "./cost.ts";
import { printFinding, printSuppressions } from "./findings.ts";
import { describeMemory } from "./memory.ts";
import { printSweep } from "./sweep.ts";
import type { Ink, Text } from "./text.ts";

/** A capture can have thousands of different pools. The JSON has them all. */
const MAX_SHOWN = 24;

const INKS: Record<Tone, Ink> = { error: "red", warning: "yellow", fine: "green" };

export function describeCheck(text: Text, checked: Checked, form: SizeForm): void {
  text.heading(`${checked.name}: ${headline(checked)}`);
  if (checked.swept) printSweep(text, checked);
  else for (const finding of checked.findings) printFinding(text.line(), finding, "");
  if (checked.notes.length > 0 || checked.partial) text.line();
  for (const note of checked.notes) text.paragraph(note.text);
  if (checked.partial) text.paragraph(PARTIAL_NOTES[checked.partial], 2, 0, "yellow");

  const entries = verdictEntries(checked);
  const shown = entries.slice(0, checked.allocators.length + MAX_SHOWN);
  for (const { subject, state, tone, notes, sizes } of shown) {
    text.line().line(`  ${subject} `, { text: `${state}.`, ink: INKS[tone] });
    for (const note of notes) text.paragraph(note.text, 4);
    if (sizes === undefined) continue;
    text.line(`    ${sizesTitle(sizes)}`);
    for (const lines of sizesAsSource(sizes, form)) {
      text.line();
      for (const line of lines) text.line(`      ${line}`);
    }
  }
  if (entries.length > shown.length) {
    const more = plural(entries.length - shown.length, "more kind");
    text.line().line(`  And ${more} of pool; --json lists them all.`);
  }
  if (checked.suppressWith) {
    printSuppressions(text.line(), "the errors of these pools", checked.suppressWith, 2);
  }
  describeMemory(text, checked);
  describeCost(text, checked);
}
