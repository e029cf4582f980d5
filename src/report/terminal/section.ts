// A section of the summary. The short summary prints a fixed number of entries from each section.

import { plural } from "../../base/text/words.ts";
import type { Ink, Text } from "./text.ts";

/** One item of a section. */
export interface SectionEntry {
  full(text: Text): void;
  /** Replaces `full` in the short summary. */
  brief?(text: Text): void;
}

export interface Section {
  title?: string;
  /** A paragraph that precedes the entries, and is never left out. */
  introduction?: string;
  /** A paragraph that follows the entries, and is never left out. */
  footnote?: string;
  /** Most important first. A section with no entries and neither paragraph is not printed. */
  entries: readonly SectionEntry[];
  /** How many entries the short summary prints. */
  cap: number;
  /** If set, a short summary that is still too long may name the section like this instead. */
  foldedName?: string;
  /** What an entry is called when the short summary counts those that it left out. */
  noun: string;
}

/** An entry that is one paragraph. */
export function sentenceEntry(sentence: string, ink?: Ink): SectionEntry {
  return { full: (text) => text.paragraph(sentence, 2, 2, ink) };
}

export function printInFull(text: Text, section: Section): void {
  printOpening(text, section);
  for (const { full } of section.entries) full(text);
  printFootnote(text, section);
}

/** Prints the first entries in their brief form, and says how many were left out. */
export function printCapped(text: Text, section: Section): void {
  const { entries, cap, noun } = section;
  printOpening(text, section);
  for (const { full, brief = full } of entries.slice(0, cap)) brief(text);
  const omitted = entries.length - cap;
  const note = cap > 0
    ? `And ${plural(omitted, `more ${noun}`)}.`
    : `Use --verbose to see ${plural(omitted, noun)}.`;
  if (omitted > 0) text.paragraph(note, 2, 0, "dim");
  printFootnote(text, section);
}

function printFootnote(text: Text, { footnote }: Section): void {
  if (footnote !== undefined) text.paragraph(footnote, 2, 0, "dim");
}

function printOpening(text: Text, { title, introduction, footnote, entries }: Section): void {
  if (entries.length === 0 && (introduction ?? footnote) === undefined) return;
  if (title !== undefined) text.heading(title);
  else text.gap();
  if (introduction !== undefined) text.paragraph(introduction, 2, 2);
}
