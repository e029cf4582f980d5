// Chooses how much of each section is printed, so that the whole stays within a number of lines.

import { number } from "../../base/text/words.ts";
import { type Ink, type Screen, Text } from "./text.ts";

export type Form = (text: Text) => void;

/** One matter, in each of the forms that it can take. The briefest is first, and the last is whole. */
export type Entry = readonly Form[];

export interface Section {
  title?: string;
  /** Most important first. */
  entries: readonly Entry[];
  /** How many of them get a brief form before any entry gets a longer one. */
  lead: number;
  /** Its longer forms get only the room that the other sections leave. */
  minor?: boolean;
  /** Stands for the entries that are left out, where counting them would say nothing. */
  rest?: string;
}

/** A section, with the index of the form chosen for each entry that is shown. */
interface Choice {
  section: Section;
  forms: Map<Entry, number>;
}

/** An entry that is printed whole or not at all. */
export function sentenceEntry(sentence: string, ink?: Ink): Entry {
  return [(text) => text.paragraph(sentence, 2, 2, ink)];
}

export function printWhole(text: Text, sections: readonly Section[]): void {
  for (const section of sections) {
    const forms = new Map(section.entries.map((entry) => [entry, entry.length - 1]));
    printChoice(text, { section, forms });
  }
}

/** Prints at most `room` lines. Where sections compete for them, the earlier one wins. */
export function printWithin(text: Text, sections: readonly Section[], room: number): void {
  const choices = sections.map((section): Choice => ({ section, forms: new Map() }));
  const grow = (choice: Choice, entries: readonly Entry[], form: number): void => {
    for (const entry of entries) room -= choose(choice, entry, { form, room, screen: text.screen });
  };
  const leading = ({ section }: Choice): readonly Entry[] => section.entries.slice(0, section.lead);
  const lengthen = (choice: Choice, form: number): void =>
    grow(choice, [...choice.forms.keys()], form);

  // Every section gets a first entry, so that a long one cannot hide that the others exist.
  for (const choice of choices) grow(choice, leading(choice).slice(0, 1), 0);
  for (const choice of choices) grow(choice, leading(choice), 0);
  const major = choices.filter(({ section }) => !section.minor);
  for (const choice of major) lengthen(choice, 1);
  for (const choice of choices) {
    for (const entry of choice.section.entries) {
      grow(choice, [entry], 0);
      // A lesser entry must not slip in only because it is shorter.
      if (!choice.forms.has(entry)) break;
    }
  }
  const most = sections.flatMap(({ entries }) => entries)
    .reduce((most, { length }) => Math.max(most, length), 0);
  for (const some of [major, choices]) {
    for (let form = 1; form < most; form++) {
      for (const choice of some) lengthen(choice, form);
    }
  }
  for (const choice of choices) printChoice(text, choice);
}

/** Gives an entry a longer form if there is room for it, and answers with the lines that this took. */
function choose(
  { section, forms }: Choice,
  entry: Entry,
  { form, room, screen }: { form: number; room: number; screen: Screen },
): number {
  const before = forms.get(entry);
  if (form >= entry.length || (before ?? -1) >= form) return 0;
  const height = (index: number): number => {
    const text = new Text(screen);
    entry[index]!(text);
    return text.height;
  };
  const freed = before === undefined
    ? frameHeight(section, forms.size) - frameHeight(section, forms.size + 1)
    : height(before);
  const cost = height(form) - freed;
  if (cost > room) return 0;
  forms.set(entry, form);
  return cost;
}

/** The lines that `printChoice` puts around this many entries. */
function frameHeight({ title, entries }: Section, shown: number): number {
  return shown === 0 ? 0 : 1 + Number(title !== undefined) + Number(shown < entries.length);
}

function printChoice(text: Text, { section: { title, entries, rest }, forms }: Choice): void {
  if (forms.size === 0) return;
  if (title !== undefined) text.heading(title);
  else if (text.height > 0) text.line();
  for (const entry of entries) if (forms.has(entry)) entry[forms.get(entry)!]!(text);
  const unshown = entries.length - forms.size;
  if (unshown > 0) text.line({ text: `  ${rest ?? `And ${number(unshown)} more.`}`, ink: "dim" });
}
