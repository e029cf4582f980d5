// A scenario's growth in words and tables, which the terminal, the page and Markdown share.

import { quote } from "../base/text/suggest.ts";
import { bytes, number, percent, plural, rate, series } from "../base/text/words.ts";
import type { ExceededLimit } from "../model/format/memory.ts";
import { runText } from "../model/format/runs.ts";
import { columnNames, driverCount } from "./compare/equal_reports.ts";
import {
  type ExceededPool,
  type FillCost,
  RELEASE_TOLERANCE,
  type ScenarioGrowth,
} from "./compare/growth.ts";
import type { MemoryCurves } from "./compare/memory_curves.ts";
import type { Column } from "./compare/rows.ts";

/** A pool or an allocator, on the drivers that have the same figures for it. */
export interface GrowthRow {
  name: string;
  /** Indices of the comparison's columns. */
  drivers: number[];
  /** Each line has a cell for each of the table's headings. */
  lines: string[][];
}

export interface GrowthTable {
  title: string;
  /** The heading of the rows' names. */
  subject: string;
  headings: string[];
  rows: GrowthRow[];
}

const NOT_MEASURED = "not measured";

/** A sentence names up to this many drivers. */
const MAX_NAMES = 3;

const CAUSE_TEXTS: Record<ExceededLimit["cause"], string> = {
  growth: "growth",
  slack: "slack",
  requested: "overallocation",
  unknown: "unknown",
};

function onDrivers(chosen: readonly number[], columns: readonly Column[]): string {
  const labels = columnNames(columns, [...new Set(chosen)].sort((a, b) => a - b));
  return `on ${
    labels.length > MAX_NAMES ? plural(driverCount(columns, chosen), "driver") : series(labels)
  }`;
}

/** The scenario's most serious growth in a sentence. Undefined if memory rose only within the limits. */
export function growthHeadline(
  { exceeded, overTime }: ScenarioGrowth,
  columns: readonly Column[],
): string | undefined {
  const [rising] = overTime.filter(({ isRising }) => isRising);
  if (rising) return risingText(rising, columns);
  const [worst] = exceeded;
  if (worst === undefined) return undefined;
  const { pool, grew, cost, column } = worst;
  const alike = exceeded.filter((other) => other.pool === pool && other.grew === grew);
  const where = onDrivers(alike.map(({ column }) => column), columns);
  if (!grew) return `Pool ${quote(pool)} exceeded its limits ${where}.`;
  const amount = cost.bytes === null
    ? ""
    : `, by ${bytes(cost.bytes)}${alike.length > 1 ? ` ${onDrivers([column], columns)}` : ""}`;
  return `Pool ${quote(pool)} grew past its limits ${where}${amount}.`;
}

function risingText({ name, unit, curves }: MemoryCurves, columns: readonly Column[]): string {
  const rising = curves.filter(({ risingBytesPerUnit }) => risingBytesPerUnit);
  const fastest = Math.max(...rising.map(({ risingBytesPerUnit }) => risingBytesPerUnit!));
  return `The memory of ${quote(name)} was still rising by ${rising.length > 1 ? "up to " : ""}${
    amountText(fastest)
  } per ${unit} ${onDrivers(rising.map(({ column }) => column), columns)}.`;
}

/** The tables that have any rows. */
export function growthTables({ exceeded, overTime }: ScenarioGrowth): GrowthTable[] {
  const byPool = (linesOf: (pool: ExceededPool) => string[][]): GrowthRow[] =>
    merged(exceeded.map((one) => ({ name: one.pool, drivers: [one.column], lines: linesOf(one) })));
  const rising = overTime.flatMap(({ name, step, unit, curves }) =>
    curves.flatMap(({ column, points, risingBytesPerUnit }): GrowthRow | [] => {
      if (!risingBytesPerUnit) return [];
      const last = points.at(-1);
      const total = last ? `${bytes(last.y)} in ${plural(last.x, unit)}` : NOT_MEASURED;
      const lines = [[step!, `${amountText(risingBytesPerUnit)} per ${unit}`, total]];
      return { name, drivers: [column], lines };
    })
  );
  return [{
    title: "Memory that was still rising at a steady load",
    subject: "Name",
    headings: ["Step", "Rising by", "Total"],
    rows: merged(rising),
  }, {
    title: "Limits that were exceeded",
    subject: "Pool",
    headings: ["Limit", "Declared", "Allocated", "Cause"],
    rows: byPool(({ limits }) => limits.map(limitCells)),
  }, {
    title: "Memory that the pool used as it was filled",
    subject: "Pool",
    headings: ["Memory", "Per set", "Per descriptor", "Reset", "Destroy"],
    rows: byPool(({ cost }) => cost.bytes === null ? [] : [costCells(cost)]),
  }].filter(({ rows }) => rows.length > 0);
}

/** Keeps each name's rows together, and merges those with equal lines. */
function merged(rows: readonly GrowthRow[]): GrowthRow[] {
  const byName = Map.groupBy(rows.filter(({ lines }) => lines.length > 0), ({ name }) => name);
  return [...byName.values()].flatMap((named) =>
    Array.from(Map.groupBy(named, ({ lines }) => JSON.stringify(lines)).values(), (same) => ({
      ...same[0]!,
      drivers: same.flatMap(({ drivers }) => drivers).sort((a, b) => a - b),
    }))
  );
}

function limitCells({ name, capacity, peak, cause, emptySetsOnly }: ExceededLimit): string[] {
  const extent = capacity > 0 && peak >= 2 * capacity
    ? `${rate(peak / capacity)}×`
    : `+${number(peak - capacity)}`;
  const scope = emptySetsOnly ? " (empty sets only)" : "";
  return [name, number(capacity), `${number(peak)} (${extent})`, CAUSE_TEXTS[cause] + scope];
}

function costCells(cost: FillCost): string[] {
  const unitText = (amount: number | null): string =>
    (amount !== null && cost.isUpperBound ? "at most " : "") + amountText(amount);
  return [
    amountText(cost.bytes),
    ...[cost.bytesPerSet, cost.bytesPerDescriptor].map(unitText),
    ...[cost.releasedAfterReset, cost.releasedAfterDestroy].map(releaseText),
  ];
}

/** A mean of a few bytes keeps its fraction, so that it is never rounded to 0. */
function amountText(amount: number | null): string {
  if (amount === null) return NOT_MEASURED;
  return amount < 10 ? `${rate(amount)} B` : bytes(amount);
}

function releaseText(share: number | null | undefined): string {
  if (share === undefined) return "not tested";
  if (share === null) return NOT_MEASURED;
  if (share <= RELEASE_TOLERANCE) return "kept";
  return share >= 1 - RELEASE_TOLERANCE ? "released" : `${percent(share)} released`;
}

/** What the tables leave unsaid: the memory that was not measured, the other drivers, and the run. */
export function growthNotes(
  { exceeded, withinLimits, overTime }: ScenarioGrowth,
  columns: readonly Column[],
): string[] {
  const where = (pools: readonly ExceededPool[]): string =>
    onDrivers(pools.map(({ column }) => column), columns);
  const hasCurve = ({ pool, column }: ExceededPool): boolean =>
    overTime.some(({ name, curves }) =>
      name === pool && curves.some((one) => one.column === column && one.points.length > 0)
    );
  const unmeasured = Map.groupBy(
    exceeded.filter((one) => one.cost.bytes === null && !hasCurve(one)),
    ({ pool }) => pool,
  );
  const byDrivers = Map.groupBy(unmeasured, ([, pools]) => where(pools));
  const runs = Map.groupBy(exceeded.filter(({ run }) => run), ({ run }) => runText(run!));
  return [
    ...Array.from(byDrivers, ([drivers, pools]) => {
      const names = pools.length > MAX_NAMES
        ? plural(pools.length, "pool")
        : series(pools.map(([name]) => quote(name)));
      return `Memory of ${names} ${drivers}: ${NOT_MEASURED}.`;
    }),
    ...exceeded.length > 0 && withinLimits.length > 0
      ? [`No limit was exceeded ${onDrivers(withinLimits, columns)}.`]
      : [],
    ...Array.from(
      runs,
      ([run, pools]) => `The figures ${where(pools)} are from the run with ${run}.`,
    ),
  ];
}
