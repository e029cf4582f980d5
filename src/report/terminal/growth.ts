// The pools that exceeded their limits, and the memory that was still rising.

import { plural } from "../../base/text/words.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { ScenarioGrowth } from "../compare/growth.ts";
import { type Column, rowTitle } from "../compare/rows.ts";
import { growthHeadline, growthNotes, type GrowthTable, growthTables } from "../growth_tables.ts";
import { printDriverTable } from "./by_driver.ts";
import type { Section, SectionEntry } from "./section.ts";
import type { Text } from "./text.ts";

/** The short summary prints this many rows of each table. */
const MAX_ROWS = 4;

/** The short summary prints the first `cap` scenarios. */
export function growthSection(
  all: readonly ScenarioGrowth[],
  { rows, columns }: Comparison,
  cap: number,
): Section {
  const entries = all.flatMap((growth): SectionEntry | [] => {
    const headline = growthHeadline(growth, columns);
    if (headline === undefined) return [];
    const print = (maxRows: number) => (text: Text): void => {
      text.heading(`${rowTitle(rows[growth.row]!)}: ${headline}`);
      growthTables(growth).forEach((table, index) => {
        printTable(index > 0 ? text.gap() : text, table, columns, maxRows);
      });
      const notes = growthNotes(growth, columns);
      if (notes.length > 0) text.paragraph(notes.join(" "), 2, 0, "dim");
    };
    return { full: print(Infinity), brief: print(MAX_ROWS) };
  });
  return { entries, cap, noun: "scenario" };
}

function printTable(
  text: Text,
  { subject, headings, rows }: GrowthTable,
  columns: readonly Column[],
  maxRows: number,
): void {
  printDriverTable(text, { subject, headings, rows: rows.slice(0, maxRows) }, columns);
  const omitted = rows.length - maxRows;
  if (omitted > 0) text.paragraph(`And ${plural(omitted, "more row")}.`, 2, 0, "dim");
}
