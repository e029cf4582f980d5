import { number, series } from "../../base/text/words.ts";
import { type Column, columnsByValue } from "../compare/rows.ts";
import type { Text } from "./text.ts";

/** A majority of more drivers than this is not listed, since it is all the others. */
const MAX_NAMES = 5;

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
    : groups.find(([, { length }]) => length > Math.max(MAX_NAMES, columns.length / 2));
  if (groups[0]?.[1].length === columns.length) {
    text.paragraph(`${title}: ${groups[0][0]}, on every driver`, 2, 2);
    return;
  }
  const rows = groups.filter((group) => group !== majority)
    .map(([value, same]) => [value, series(same.map((column) => columns[column]!.label))]);
  if (majority) rows.push([majority[0], `the other ${number(majority[1].length)} drivers`]);
  text.paragraph(`${title}:`).table(rows, 4);
}
