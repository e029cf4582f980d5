// How soon a scenario's pools first failed, whether the rate then held steady, and what was free.

import { number, plural, series } from "../../base/text/words.ts";
import { paramsText, runText } from "../../model/format/runs.ts";
import type { Params } from "../../model/format/scan.ts";
import type { LayoutEstimate, PoolEstimate, ScenarioRates } from "../compare/rates.ts";
import { firstFailureText, layoutText, trendText } from "../rate_text.ts";
import { BLOCKS_NOTE, failedSetText } from "./free_blocks.ts";
import type { Text } from "./text.ts";
import { printWideTable, type TextColumn } from "./wide_table.ts";

/** The short summary describes this many different sets of free blocks. */
const MAX_PICTURES = 2;

/** One driver's failures of one layout, in one combination. */
interface Failures {
  driver: string;
  /** Only the parameters that vary. */
  params: Params;
  layout: LayoutEstimate;
  pool: PoolEstimate;
}

interface FailedLayout {
  name: string;
  failures: Failures[];
}

export function printAllFirstFailures(text: Text, rates: ScenarioRates): void {
  // The free blocks belong to a pool, so they are printed with only the first of its layouts.
  const described = new Set<PoolEstimate>();
  for (const { name, failures } of failedLayouts(rates)) {
    printTable(text, name, failures);
    printFreeBlocks(text, failures.filter(({ pool }) => !described.has(pool)), Infinity);
    for (const { pool } of failures) described.add(pool);
  }
}

/** Shows the layout that failed most, in the first combination where as many seeds failed as in any. */
export function printMainFirstFailure(text: Text, rates: ScenarioRates): void {
  const total = (failures: Failures[], key: "failures" | "failedSeeds"): number =>
    failures.reduce((sum, { layout }) => sum + layout[key], 0);
  const [main] = failedLayouts(rates)
    .sort((a, b) => total(b.failures, "failures") - total(a.failures, "failures"));
  if (main === undefined) return;
  const [failures] = [...Map.groupBy(main.failures, ({ params }) => paramsText(params)).values()]
    .sort((a, b) => total(b, "failedSeeds") - total(a, "failedSeeds"));
  printTable(text, main.name, failures!);
  printFreeBlocks(text, failures!, MAX_PICTURES);
}

function failedLayouts(rates: ScenarioRates): FailedLayout[] {
  const varied = rates.parameters.filter(({ values }) => values.length > 1);
  return rates.pools.flatMap((pool) =>
    pool.layouts.filter(({ hasFailures }) => hasFailures).map(({ name, cells }) => ({
      name: layoutText(rates, pool.name, name),
      failures: rates.combinations.flatMap((all, i) =>
        rates.samples.flatMap(({ label: driver }, j) => {
          const layout = cells[i]![j];
          const params = Object.fromEntries(varied.map(({ name }) => [name, all[name]!]));
          return layout?.firstFailure ? { driver, params, layout, pool: pool.cells[i]![j]! } : [];
        })
      ),
    }))
  );
}

function printTable(text: Text, layout: string, failures: readonly Failures[]): void {
  const column = (heading: string[], cell: (one: Failures) => string): TextColumn => (
    { heading, cells: failures.map(cell) }
  );
  const hasSeeds = failures.some(({ layout }) => layout.seeds > 1);
  const hasInterval = failures.some(({ layout }) => layout.firstFailure!.interval);
  const median = hasSeeds ? `median${hasInterval ? " (95% interval)" : ""}` : "";
  const values = [
    hasSeeds &&
    column(["seeds", "that failed"], ({ layout }) => `${layout.failedSeeds} of ${layout.seeds}`),
    column(["sets requested until then", median].filter(Boolean), ({ layout }) => setsText(layout)),
    failures.some(({ pool }) => pool.trend) &&
    column(
      ["failure rate of all layouts", "in each half of the run"],
      ({ pool: { trend } }) => trend ? trendText(trend) : "too short",
    ),
  ];
  // A single combination is named in the heading, which leaves the table more space.
  const [where, ...others] = new Set(failures.map(({ params }) => paramsText(params)));
  const names = others.length > 0 ? Object.keys(failures[0]!.params) : [];
  const title = `First failure of ${layout}${where && others.length === 0 ? `, at ${where}` : ""}`;
  printWideTable(text.heading(title), {
    keys: [
      ...names.map((name) => column([name], ({ params }) => String(params[name]))),
      column(["driver"], ({ driver }) => driver),
    ],
    values: values.filter((one) => one !== false),
  });
}

/** If most seeds never failed, the median is only a bound, and the earliest failure says more. */
function setsText({ firstFailure }: LayoutEstimate): string {
  const { median, earliest } = firstFailure!;
  return median.isLowerBound
    ? `over ${number(median.sets)}; earliest ${number(earliest)}`
    : firstFailureText(firstFailure!);
}

function printFreeBlocks(text: Text, failures: readonly Failures[], max: number): void {
  const pictures = failures.flatMap(({ driver, params, pool: { atFirstFailure } }) => {
    if (atFirstFailure === undefined) return [];
    const run = runText({ params, seed: atFirstFailure.seed });
    return { driver, sentence: `(${run}), ${failedSetText(atFirstFailure.points)}` };
  });
  if (pictures.length === 0) return;
  const groups = [...Map.groupBy(pictures, ({ sentence }) => sentence)];
  text.gap().paragraph(
    `At the first failure within the pool's limits (${BLOCKS_NOTE}):`,
  );
  for (const [sentence, same] of groups.slice(0, max)) {
    text.paragraph(`On ${series(same.map(({ driver }) => driver))} ${sentence}`, 4, 2);
  }
  const omitted = groups.slice(max).flatMap(([, same]) => same).length;
  if (omitted > 0) text.paragraph(`And ${plural(omitted, "more driver")}.`, 4, 0, "dim");
}
