// The failure rates, with which the summary starts.

import { quote } from "../../base/text/suggest.ts";
import { series } from "../../base/text/words.ts";
import { contrastOf } from "../compare/rate_contrast.ts";
import { estimatesOf, highestBound, type ScenarioRates } from "../compare/rates.ts";
import { rateNotes, rateTables } from "../rate_tables.ts";
import { contrastText, percentText } from "../rate_text.ts";
import { printAllFirstFailures, printMainFirstFailure } from "./first_failures.ts";
import { printRateTable } from "./rate_table.ts";
import type { Section, SectionEntry } from "./section.ts";
import type { Text } from "./text.ts";

/** The short summary gives a table about this many lines of rates, and fewer beside the whole suite. */
const MAX_LINES = 24;
const MAX_SUITE_LINES = 18;

/** A sentence names up to this many layouts. */
const MAX_NAMES = 4;

export function ownRatesSection(all: readonly ScenarioRates[]): Section {
  const entries = all.toSorted((a, b) => +hasFailures(b) - +hasFailures(a)).map((
    rates,
  ): SectionEntry => ({
    full: (text) => printInFull(text, rates),
    brief(text): void {
      printTables(text, rates, { maxTables: all.length > 1 ? 1 : 2, maxLines: MAX_LINES });
      printMainFirstFailure(text, rates);
    },
  }));
  return { entries, cap: 2, noun: "scenario" };
}

export function suiteRatesSection(all: readonly ScenarioRates[]): Section {
  const entries = all.map((rates): SectionEntry => ({
    full: (text) => printInFull(text, rates),
    brief(text): void {
      const bound = boundWithoutFailures(rates);
      if (bound === undefined) {
        printTables(text, rates, { maxTables: 1, maxLines: MAX_SUITE_LINES });
      } else printNoFailures(text, rates, bound);
    },
  }));
  return { entries, cap: 1, noun: "scenario" };
}

/** The highest upper bound of any rate, if every run finished and nothing failed. */
function boundWithoutFailures(rates: ScenarioRates): number | undefined {
  if (rates.unfinishedRuns > 0 || hasFailures(rates)) return undefined;
  return highestBound(estimatesOf(rates.pools.flatMap(({ layouts }) => layouts)));
}

function printNoFailures(text: Text, { name, parameters }: ScenarioRates, bound: number): void {
  const ranges = parameters.map(({ name, values }) =>
    `${name} from ${values[0]} to ${values.at(-1)}`
  );
  text.heading(
    `${name}: no allocation failed${ranges.length > 0 ? `, with ${series(ranges)}` : ""}`,
  )
    .paragraph(
      `Every 95% interval of a layout's failure rate ends at ${percentText(bound)} or less.`,
    );
}

function hasFailures({ pools }: ScenarioRates): boolean {
  return pools.some(({ layouts }) => layouts.some(({ hasFailures }) => hasFailures));
}

function printInFull(text: Text, rates: ScenarioRates): void {
  printTables(text, rates, { maxTables: Infinity, maxLines: Infinity });
  printAllFirstFailures(text, rates);
}

function printTables(
  text: Text,
  rates: ScenarioRates,
  { maxTables, maxLines }: { maxTables: number; maxLines: number },
): void {
  for (const table of rateTables(rates).slice(0, maxTables)) printRateTable(text, table, maxLines);
  for (const note of rateNotes(rates)) text.paragraph(note, 2, 2);
  const verdicts = [failingLayoutsText(rates), verdictText(rates)].filter(Boolean);
  if (verdicts.length > 0) text.paragraph(verdicts.join(" "));
}

/** With one combination, the table itself has every layout. */
function failingLayoutsText(rates: ScenarioRates): string | undefined {
  if (rates.combinations.length === 1) return undefined;
  const layouts = rates.pools.flatMap(({ name: pool, layouts }) =>
    layouts.map(({ name, hasFailures }) => ({
      hasFailures,
      text: quote(name) + (rates.pools.length > 1 ? ` in pool ${quote(pool)}` : ""),
    }))
  );
  if (layouts.length === 1) return undefined;
  const failing = layouts.filter(({ hasFailures }) => hasFailures).map(({ text }) => text);
  if (failing.length <= 1) return `No ${failing.length === 1 ? "other " : ""}layout failed.`;
  return failing.length > MAX_NAMES
    ? `${failing.length} of ${layouts.length} layouts failed.`
    : `The layouts that failed are ${series(failing)}.`;
}

/** Says whether the drivers differ, or how to find out if a random scenario ran only once. */
function verdictText(rates: ScenarioRates): string | undefined {
  const contrast = contrastOf(rates);
  if (contrast && contrast.verdict !== "no-intervals") return contrastText(contrast, rates);
  const isRandom = rates.samples.some(({ results }) => results.some(({ random }) => random));
  const hasOneSeed = rates.samples.some(({ runs }) =>
    new Set(runs.map(({ seed }) => seed)).size === 1
  );
  return isRandom && hasOneSeed
    ? "This scenario is random, and one seed is one sample. Add --seeds 8 for an interval."
    : undefined;
}
