// Lays failure rates out as tables of text, for the terminal and for Markdown.

import { sum } from "../analysis/statistics/student.ts";
import { number, plural } from "../base/text/words.ts";
import { paramsText } from "../model/format/runs.ts";
import { columnNames } from "./compare/equal_reports.ts";
import { equalSamples } from "./compare/rate_contrast.ts";
import type { LayoutEstimate, ScenarioRates } from "./compare/rates.ts";
import { causesText, layoutText, rateText } from "./rate_text.ts";

export interface RateTable {
  title: string;
  /** The headings of the columns that name a row. */
  keys: string[];
  /** For each other column, the drivers whose rates it shows. */
  drivers: string[][];
  rows: { keys: string[]; rates: string[]; highestRate: number }[];
  /** What a row is. */
  noun: string;
}

/** Follows a rate that includes failures other than fragmentation. */
const MARK = "*";

/**
 * With several combinations, there is a table for each layout that failed, the most failures first.
 * Otherwise one table has a row for each layout.
 */
export function rateTables(rates: ScenarioRates): RateTable[] {
  const { combinations, parameters, pools } = rates;
  const layouts = pools.flatMap(({ name: pool, layouts }) =>
    layouts.map((layout) => ({ ...layout, pool, failures: failuresOf(layout.cells.flat()) }))
  ).sort((a, b) => b.failures - a.failures);
  if (combinations.length === 1) {
    const keys = pools.length > 1 ? ["pool", "layout"] : ["layout"];
    const rows = layouts.map(({ pool, name, cells }) => ({
      keys: [pool, name].slice(-keys.length),
      cells: cells[0]!,
    }));
    return [tableOf(rates, { subject: "", keys, rows, noun: "layout" })];
  }
  const varied = parameters.filter(({ values }) => values.length > 1).map(({ name }) => name);
  const failing = layouts.filter(({ hasFailures }) => hasFailures);
  // If nothing failed, one table still shows the upper bounds.
  return (failing.length > 0 ? failing : layouts.slice(0, 1)).map(({ pool, name, cells }) =>
    tableOf(rates, {
      subject: ` of ${layoutText(rates, pool, name)}`,
      keys: varied,
      rows: combinations.map((params, i) => ({
        keys: varied.map((name) => String(params[name])),
        cells: cells[i]!,
      })),
      noun: "combination",
    })
  );
}

type Cells = (LayoutEstimate | undefined)[];

function failuresOf(cells: Cells): number {
  return sum(cells.map((cell) => cell?.failures ?? 0));
}

function tableOf(
  rates: ScenarioRates,
  { subject, keys, rows, noun }: {
    subject: string;
    keys: string[];
    rows: { keys: string[]; cells: Cells }[];
    noun: string;
  },
): RateTable {
  const estimates = rows.flatMap(({ cells }) => cells).filter((cell) => cell !== undefined);
  const groups = equalSamples(rows.map(({ cells }) => cells), cellText)
    .filter(([sample]) => rows.some(({ cells }) => cells[sample!]));
  const fixed = rates.parameters.filter(({ values }) => values.length === 1)
    .map(({ name, values }) => [name, values[0]]);
  return {
    title: [
      `${rates.name}: failed allocations${subject}`,
      paramsText(Object.fromEntries(fixed)),
      seedsText(estimates),
      estimates.some(({ interval }) => interval) && "95% interval",
    ].filter(Boolean).join(", "),
    keys,
    drivers: groups.map((group) => columnNames(rates.samples, group)),
    rows: rows.map(({ keys, cells }) => ({
      keys,
      rates: groups.map(([sample]) => cellText(cells[sample!])),
      highestRate: Math.max(...cells.map((cell) => cell?.rate ?? 0)),
    })),
    noun,
  };
}

function seedsText(estimates: readonly LayoutEstimate[]): string {
  const counts = new Set(estimates.map(({ seeds }) => seeds));
  const [fewest, most] = [Math.min(...counts), Math.max(...counts)];
  return `${fewest < most ? `${number(fewest)} to ` : ""}${plural(most, "seed")}`;
}

function cellText(cell: LayoutEstimate | undefined): string {
  if (cell === undefined) return "no data";
  const counts = cell.interval ? "" : ` (${number(cell.failures)} of ${number(cell.attempts)})`;
  return rateText(cell) + counts + (hasOtherFailures(cell) ? MARK : "");
}

function hasOtherFailures({ failures, fragmented }: LayoutEstimate): boolean {
  return failures > fragmented;
}

/** The sentences that a reader needs beside the tables. */
export function rateNotes(rates: ScenarioRates): string[] {
  const { samples, unfinishedRuns } = rates;
  return [
    ...causeNotes(rates),
    ...unfinishedRuns > 0
      ? [`The rates leave out ${plural(unfinishedRuns, "run")} that crashed or had to be stopped.`]
      : [],
    ...samples.flatMap(({ label, columns: { length } }) =>
      length > 1 ? `The rates of ${label} combine ${plural(length, "report")}.` : []
    ),
  ];
}

function causeNotes({ pools }: ScenarioRates): string[] {
  const marked = pools.flatMap((pool) =>
    pool.layouts.flatMap(({ cells }) =>
      cells.flatMap((row, combination) =>
        row.flatMap((cell, sample) =>
          cell && hasOtherFailures(cell)
            ? { ...cell, outcomes: pool.cells[combination]![sample]!.otherFailures }
            : []
        )
      )
    )
  );
  if (marked.length === 0) return [];
  const extent = marked.some(({ fragmented }) => fragmented > 0) ? "Not all" : "Not";
  const causes = causesText(marked.flatMap(({ outcomes }) => outcomes));
  return [`${MARK} ${extent} from fragmentation${causes && `: ${causes}`}.`];
}
