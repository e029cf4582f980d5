// Prints a table of rates, with a column for each group of drivers that have equal rates.

import { plural } from "../../base/text/words.ts";
import type { RateTable } from "../rate_tables.ts";
import { driverLines } from "./by_driver.ts";
import type { Text } from "./text.ts";
import { partsOf, printWideTable, type WideTable, widthOf } from "./wide_table.ts";

/** A capped table keeps this many rows, however many parts it is split into. */
const MIN_ROWS = 4;

/** If the table has more than `maxLines` lines of rates, prints only some of its rows. */
export function printRateTable(text: Text, table: RateTable, maxLines: number): void {
  const { title, rows, noun } = table;
  const parts = partsOf(columnsOf(table), text.screen.width).length;
  const shown = spreadOf(rows, Math.max(MIN_ROWS, Math.floor(maxLines / parts)));
  printWideTable(text.heading(title), columnsOf({ ...table, rows: shown }));
  const omitted = rows.length - shown.length;
  if (omitted > 0) text.paragraph(`And ${plural(omitted, `more ${noun}`)}.`, 2, 0, "dim");
}

/** Picks rows from the highest rate to the lowest, and at most one in which nothing failed. */
function spreadOf(rows: RateTable["rows"], count: number): RateTable["rows"] {
  if (rows.length <= count) return rows;
  const failing = rows.filter(({ highestRate }) => highestRate > 0);
  const ranked = [
    ...failing.sort((a, b) => b.highestRate - a.highestRate),
    ...rows.filter(({ highestRate }) => highestRate === 0).slice(-1),
  ];
  const step = Math.max(1, (ranked.length - 1) / (count - 1));
  const kept = new Set(Array.from({ length: count }, (_, i) => ranked[Math.round(i * step)]));
  return rows.filter((row) => kept.has(row));
}

function columnsOf({ keys, drivers, rows }: RateTable): WideTable {
  return {
    keys: keys.map((key, i) => ({ heading: [key], cells: rows.map(({ keys }) => keys[i]!) })),
    values: drivers.map((names, i) => {
      const cells = rows.map(({ rates }) => rates[i]!);
      return { heading: driverLines(names, widthOf({ heading: [], cells })), cells };
    }),
  };
}
