// A table that fits the screen, however many columns it has.

import { printable } from "../../base/text/words.ts";
import type { Ink, Text } from "./text.ts";

const INDENT = 2;
const GAP = 2;
const MIN_KEY_WIDTH = 7;

export interface TextColumn {
  /** A heading may take several lines. */
  heading: string[];
  cells: string[];
}

export interface WideTable {
  /** The columns that name a row. */
  keys: TextColumn[];
  values: TextColumn[];
}

export function printWideTable(text: Text, table: WideTable): void {
  partsOf(table, text.screen.width).forEach((columns, index) => {
    if (index > 0) text.line();
    printColumns(text, columns);
  });
}

/** Splits the value columns into parts that fit the screen. Each part repeats the keys. */
export function partsOf({ keys, values }: WideTable, screenWidth: number): TextColumn[][] {
  const fitted = fittedKeys(keys, screenWidth - INDENT - Math.max(...values.map(widthOf)));
  const parts: TextColumn[][] = [];
  for (const column of values) {
    const last = parts.at(-1);
    if (last && INDENT + spanOf(last) + widthOf(column) <= screenWidth) last.push(column);
    else parts.push([...fitted, column]);
  }
  return parts;
}

/** Shortens the longest names and values until the columns fit in `width`. */
function fittedKeys(keys: readonly TextColumn[], width: number): TextColumn[] {
  const widths = keys.map(widthOf);
  const spanAt = (limit: number): number =>
    widths.reduce((total, own) => total + Math.min(own, limit) + GAP, 0);
  let limit = Math.max(width, MIN_KEY_WIDTH);
  while (limit > MIN_KEY_WIDTH && spanAt(limit) > width) limit--;
  const cut = (lines: string[]): string[] => lines.map((line) => shortened(line, limit));
  return keys.map(({ heading, cells }) => ({ heading: cut(heading), cells: cut(cells) }));
}

/** Keeps both ends, because values often differ at only one of them. */
function shortened(value: string, limit: number): string {
  const text = printable(value);
  if (text.length <= limit) return text;
  const end = (limit - 1) >> 1;
  return `${text.slice(0, limit - 1 - end)}…${text.slice(-end)}`.toWellFormed();
}

export function widthOf({ heading, cells }: TextColumn): number {
  return [...heading, ...cells].reduce((most, one) => Math.max(most, printable(one).length), 0);
}

/** The width of the columns, with the gap after each. */
function spanOf(columns: readonly TextColumn[]): number {
  return columns.reduce((total, column) => total + widthOf(column) + GAP, 0);
}

function printColumns(text: Text, columns: readonly TextColumn[]): void {
  const widths = columns.map(widthOf);
  const print = (cells: string[], ink?: Ink): void => {
    const padded = cells.map((cell, i) => printable(cell).padEnd(widths[i]! + GAP));
    text.line(" ".repeat(INDENT), { text: padded.join("").trimEnd(), ink });
  };
  const height = Math.max(...columns.map(({ heading }) => heading.length));
  for (let line = -height; line < 0; line++) {
    print(columns.map(({ heading }) => heading.at(line) ?? ""), "dim");
  }
  for (const row of columns[0]!.cells.keys()) print(columns.map(({ cells }) => cells[row]!));
}
