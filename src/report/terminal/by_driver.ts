import { number, printable, series, wrap } from "../../base/text/words.ts";
import { columnNames, driverCount } from "../compare/equal_reports.ts";
import { type Column, columnsByValue } from "../compare/rows.ts";
import type { Text } from "./text.ts";
import { printWideTable, type TextColumn } from "./wide_table.ts";

/** A majority of more drivers than this is not listed, since it is all the others. */
const MAX_NAMES = 5;

/** The space that a table needs for its margins and names. Longer values are printed as sentences. */
const NAMES_WIDTH = 30;

/** The width of a table's column of drivers. */
const DRIVERS_WIDTH = 22;

/** A table in which each row is about a group of drivers, and may take several lines. */
export interface DriverTable {
  /** The heading of the rows' names, if they have names. */
  subject?: string;
  headings: string[];
  rows: { name?: string; drivers: number[]; lines: string[][] }[];
}

/** Prints a title, and below it a table of each distinct value and the drivers that have it. */
export function printByDriver(
  text: Text,
  title: string,
  values: readonly (string | undefined)[],
  columns: readonly Column[],
): void {
  const groups = columnsByValue(values);
  const majority = values.includes(undefined)
    ? undefined
    : groups.find(([, same]) =>
      driverCount(columns, same) > Math.max(MAX_NAMES, driverCount(columns) / 2)
    );
  if (groups[0]?.[1].length === columns.length) {
    text.paragraph(`${title}: ${groups[0][0]}, on every driver`, 2, 2);
    return;
  }
  const rows = groups.filter((group) => group !== majority)
    .map(([value, same]) => [value, series(columnNames(columns, same))]);
  if (majority) {
    rows.push([majority[0], `the other ${number(driverCount(columns, majority[1]))} drivers`]);
  }
  text.paragraph(`${title}:`);
  if (rows.every(([value]) => value!.length <= text.screen.width - NAMES_WIDTH)) {
    text.table(rows, 4);
  } else for (const [value, names] of rows) text.paragraph(`${value}, on ${names}`, 4, 2);
}

/** Leaves out the column of drivers if only one driver was run. */
export function printDriverTable(
  text: Text,
  { subject, headings, rows }: DriverTable,
  columns: readonly Column[],
): void {
  const hasDrivers = columns.length > 1;
  const lines = rows.flatMap(({ name = "", drivers, lines }) => {
    const labels = hasDrivers ? columnNames(columns, drivers) : [];
    const names = driverLines(labels, DRIVERS_WIDTH);
    return Array.from({ length: Math.max(lines.length, names.length) }, (_, i) => [
      i === 0 ? name : "",
      names[i] ?? "",
      ...lines[i] ?? [],
    ]);
  });
  const columnOf = (heading: string, index: number): TextColumn => (
    { heading: [heading], cells: lines.map((cells) => cells[index] ?? "") }
  );
  printWideTable(text, {
    keys: [...subject ? [columnOf(subject, 0)] : [], ...hasDrivers ? [columnOf("Driver", 1)] : []],
    values: headings.map((heading, i) => columnOf(heading, i + 2)),
  });
}

/** Lists the drivers on as few lines as fit in `width`. */
export function driverLines(drivers: readonly string[], width: number): string[] {
  const lines: string[] = [];
  drivers.forEach((driver, index) => {
    const name = printable(driver) + (index < drivers.length - 1 ? "," : "");
    const last = lines.at(-1);
    if (last && last.length + 1 + name.length <= width) lines[lines.length - 1] += ` ${name}`;
    else lines.push(...wrap(name, width));
  });
  return lines;
}
