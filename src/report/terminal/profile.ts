// The driver profile. Each of its rows is printed in exactly one section.

import type { Comparison, ProfileRow, ShownAnswer } from "../compare/comparison.ts";
import { columnsByValue } from "../compare/rows.ts";
import { ERROR_CODE_QUESTIONS, GROWTH_QUESTIONS, LIMIT_QUESTIONS } from "../compare/subjects.ts";
import { TIMED } from "../profile/costs.ts";
import { printByDriver, printDriverTable } from "./by_driver.ts";
import type { Section, SectionEntry } from "./section.ts";
import type { Text } from "./text.ts";

export interface ProfileSections {
  errorCodes: Section;
  growth: Section;
  /** The other rows on which drivers differ, for the section "What differs". */
  differences: SectionEntry[];
  rest: Section;
}

export function profileSections(comparison: Comparison): ProfileSections {
  const { columns, profile } = comparison;
  const { codes = [], growth = [], differing = [], rest = [] } = Object.groupBy(
    profile,
    ({ id, differing }) => {
      if (id in ERROR_CODE_QUESTIONS) return "codes";
      if (id in GROWTH_QUESTIONS) return "growth";
      return differing ? "differing" : "rest";
    },
  );
  const section = (title: string, rows: ProfileRow[], cap = rows.length): Section => (
    { title, entries: entriesOf(rows, comparison), cap, noun: "result" }
  );
  // The timings come last, and only --verbose prints them.
  const untimed = rest.filter(({ answers }) => !answers.some((one) => one?.verdict === TIMED));
  return {
    errorCodes: section("Error codes", codes),
    growth: growthSection(withoutRepeats(growth), comparison),
    differences: entriesOf(differing, comparison),
    // With several drivers, "What differs" already shows the main results.
    rest: section("Rest of the driver profile", rest, columns.length > 1 ? 0 : untimed.length),
  };
}

function growthSection(rows: readonly ProfileRow[], comparison: Comparison): Section {
  const limits = comparison.columns.length > 1
    ? rows.filter(({ id }) => id in LIMIT_QUESTIONS)
    : [];
  const entries = [
    ...limits.length > 0 ? [sideBySide(limits, comparison)] : [],
    ...entriesOf(rows.filter((row) => !limits.includes(row)), comparison),
  ];
  return { title: "Growth", entries, cap: entries.length, noun: "result" };
}

/** A table with a column for each question. Drivers with equal answers share a row. */
function sideBySide(questions: readonly ProfileRow[], { columns }: Comparison): SectionEntry {
  const cells = columns.map((_, column) =>
    questions.map(({ answers: { [column]: answer } }) => answer ? textOf(answer) : "not measured")
  );
  const rows = columnsByValue(cells.map((texts) => texts.join("\n")))
    .map(([, drivers]) => ({ drivers, lines: [cells[drivers[0]!]!] }));
  const headings = questions.map(({ label }) => label);
  return { full: (text) => printDriverTable(text, { headings, rows }, columns) };
}

/** If no pool grows, the row about releasing the extra memory says only that again. */
function withoutRepeats(growth: readonly ProfileRow[]): ProfileRow[] {
  const [cost, released] = ["growthCost", "memoryReturned"]
    .map((id) => growth.find((row) => row.id === id));
  const repeats = released?.answers.every((one, i) => one?.text === cost?.answers[i]?.text);
  return growth.filter((row) => row !== released || !repeats);
}

function entriesOf(rows: readonly ProfileRow[], { columns }: Comparison): SectionEntry[] {
  if (columns.length > 1) {
    return rows.map(({ label, answers }) => ({
      full: (text) => printByDriver(text, label, answers.map((one) => one && textOf(one)), columns),
    }));
  }
  const width = Math.max(...rows.map(({ label }) => label.length));
  return rows.map(({ label, answers }): SectionEntry => {
    const answer = answers[0]!;
    const row = (words: string) => (text: Text): void => {
      text.table([[label.padEnd(width), { text: words, ink: answer.concern ? "red" : undefined }]]);
    };
    // A timing's text is already its summary.
    const summary = answer.verdict === TIMED ? "" : `: ${answer.summary}`;
    return { brief: row(textOf(answer)), full: row(textOf(answer) + summary) };
  });
}

function textOf({ text, concern }: ShownAnswer): string {
  return concern ? `${text} (driver bug)` : text;
}
