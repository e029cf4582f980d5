// The result of a check, for a terminal.

import type { Checked } from "../../check/checked.ts";
import type { AdvisedSizes, Note } from "../../format/advice.ts";
import type { PoolState } from "../../format/terms.ts";
import { quote } from "../../text/suggest.ts";
import { plural } from "../../text/words.ts";
import { headline } from "../check/headline.ts";
import { PARTIAL_NOTES, stateText } from "../phrases.ts";
import { type SizeForm, sizesAsSource, sizesTitle } from "../pool_source.ts";
import { printFinding } from "./findings.ts";
import type { Ink, Text } from "./text.ts";

/** A capture can have thousands of different pools. The JSON has them all. */
const MAX_SHOWN = 24;

const CAUTIOUS: readonly PoolState[] = ["invalid", "leaks", "undecided"];

export function describeCheck(text: Text, checked: Checked, form: SizeForm): void {
  function entry(
    subject: string,
    state: { text: string; ink: Ink },
    { notes, sizes }: { notes: Note[]; sizes?: AdvisedSizes },
  ): void {
    text.line().line(`  ${subject} `, { ...state, text: `${state.text}.` });
    for (const note of notes) text.paragraph(note.text, 4);
    if (sizes === undefined) return;
    text.line(`    ${sizesTitle(sizes)}`);
    for (const lines of sizesAsSource(sizes, form)) {
      text.line();
      for (const line of lines) text.line(`      ${line}`);
    }
  }

  text.heading(`${checked.name}: ${headline(checked)}`);
  for (const finding of checked.findings) printFinding(text.line(), finding, "");
  if (checked.notes.length > 0 || checked.partial) text.line();
  for (const note of checked.notes) text.paragraph(note.text);
  if (checked.partial) text.paragraph(PARTIAL_NOTES[checked.partial], 2, 0, "yellow");
  for (const note of checked.gpuNotes ?? []) text.line().paragraph(note.text, 2, 0, "dim");

  for (const { name, verdict } of checked.allocators) {
    const ink = verdict.state === "safe" ? "green" : "red";
    entry(`Allocator ${quote(name)}`, { text: `is ${verdict.state}`, ink }, verdict);
  }
  const subjects = [
    ...checked.programAllocators.map(({ name, pools, verdict }) => ({
      subject: `Allocator ${quote(name)}, of ${plural(pools, "pool")},`,
      verdict,
    })),
    ...checked.groups.filter(({ isCovered }) => !isCovered)
      .map(({ advice: { name, verdict } }) => ({ subject: `Pool ${quote(name)}`, verdict })),
  ].sort((a, b) => +b.verdict.fails - +a.verdict.fails);
  for (const { subject, verdict } of subjects.slice(0, MAX_SHOWN)) {
    const ink = verdict.fails ? "red" : CAUTIOUS.includes(verdict.state) ? "yellow" : "green";
    entry(subject, { text: stateText(verdict), ink }, verdict);
  }
  if (subjects.length > MAX_SHOWN) {
    const more = plural(subjects.length - MAX_SHOWN, "more kind");
    text.line().line(`  And ${more} of pool; --json lists them all.`);
  }
}
