import { series } from "../../base/text/words.ts";
import { type Column, columnsByValue } from "../compare/rows.ts";
import type { Text } from "./text.ts";

/** Prints a title, and below it a table of each distinct value and the drivers that have it. */
export function printByDriver(
  text: Text,
  title: string,
  values: readonly (string | undefined)[],
  columns: readonly Column[],
): void {
  const rows = columnsByValue(values).map(([value, same]) => [
    value,
    series(same.map((column) => columns[column]!.label)),
  ]);
  text.paragraph(`${title}:`).table(rows, 4);
}
