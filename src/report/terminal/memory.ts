import { plural } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import { memoryView } from "../check/memory.ts";
import type { Span, Text } from "./text.ts";

const MAX_SITES = 3;

/** Prints the memory that a program's pools reserve, and the capacity that they leave unused. */
export function describeMemory(text: Text, checked: Checked): void {
  const view = memoryView(checked, MAX_SITES);
  if (view === undefined) return;
  const sentences = [...view.totals.map(({ text }) => text), ...view.remark ? [view.remark] : []];
  if (sentences.length > 0) text.line();
  for (const sentence of sentences) text.paragraph(sentence);
  const dim = (heading: string): Span => ({ text: heading, ink: "dim" });
  for (const { title, headings, rows, omitted } of view.tables) {
    text.line().paragraph(`${title}:`).table([headings.map(dim), ...rows], 4);
    if (omitted > 0) text.line(`    And ${plural(omitted, "smaller creation site")}.`);
  }
}
