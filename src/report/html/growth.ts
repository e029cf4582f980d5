// Whether a scenario's pools grew past their limits, and what that cost.

import { plural } from "../../base/text/words.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { ScenarioGrowth } from "../compare/growth.ts";
import type { MemoryCurves } from "../compare/memory_curves.ts";
import { type Column, rowTitle } from "../compare/rows.ts";
import { growthHeadline, growthNotes, type GrowthTable, growthTables } from "../growth_tables.ts";
import { type Content, markup } from "../markup.ts";
import { groupName } from "./drivers.ts";
import { memoryCharts } from "./memory_chart.ts";
import { figuresTable, fold, folds, growthAnchor, paragraph, restInJson } from "./parts.ts";

/** How much a scenario's panel on the first screen shows, and how much its fold shows. */
const IN_PANEL = { rows: 4, charts: 1 };
const IN_FOLD = { rows: 48, charts: 6 };

/** This keeps the file small, however many scenarios grew. */
const MAX_FOLDS = 40;

function table(
  { title, subject, headings, rows }: GrowthTable,
  columns: readonly Column[],
  maxRows: number,
): Content {
  const hasDrivers = columns.length > 1;
  const cells = rows.slice(0, maxRows).map(({ name, drivers, lines }) => [
    name,
    ...hasDrivers ? [groupName(drivers, columns)] : [],
    ...headings.map((_, i) => lines.map((line) => markup`<div>${line[i]}</div>`)),
  ]);
  return [
    figuresTable(title, [subject, ...hasDrivers ? ["Driver"] : [], ...headings], cells),
    rows.length > maxRows &&
    markup`<small>And ${plural(rows.length - maxRows, "more row")}.</small>`,
  ];
}

function tables(growth: ScenarioGrowth, columns: readonly Column[], maxRows: number): Content {
  return markup`<div class="growth">${
    growthTables(growth).map((one) => table(one, columns, maxRows))
  }<small>${growthNotes(growth, columns).join(" ")}</small></div>`;
}

/** The curves that explain the headline: memory that kept rising, or else the pools that grew. */
function leadingCurves({ exceeded, fills, overTime }: ScenarioGrowth): MemoryCurves[] {
  const grown = exceeded.filter(({ grew }) => grew).map(({ pool }) => pool);
  return [
    ...overTime.filter(({ isRising }) => isRising),
    ...grown.flatMap((pool) => [...fills, ...overTime].filter(({ name }) => name === pool)),
  ];
}

/** The part of a scenario's panel that is about growth. */
export function growthSummary(growth: ScenarioGrowth, columns: readonly Column[]): Content {
  const headline = growthHeadline(growth, columns);
  const link = markup`<a href="#${growthAnchor(growth.row)}">See all growth and memory.</a>`;
  if (headline === undefined) return false;
  const { charts, rows } = IN_PANEL;
  const chart = memoryCharts(leadingCurves(growth).slice(0, charts), columns, charts);
  return [
    growth.leads ? paragraph("lead", headline) : markup`<h3 class="label">${headline}</h3>`,
    markup`<div class="beside"><div>${tables(growth, columns, rows)}<p>${link}</p></div>${
      chart && markup`<div>${chart}</div>`
    }</div>`,
  ];
}

export function growthFolds(
  all: readonly ScenarioGrowth[],
  { rows, columns }: Comparison,
): Content {
  const scenarios = all.slice(0, MAX_FOLDS).map((growth) =>
    fold(
      rowTitle(rows[growth.row]!),
      growthHeadline(growth, columns),
      markup`<div id="${growthAnchor(growth.row)}">${[
        memoryCharts([...growth.overTime, ...growth.fills], columns, IN_FOLD.charts),
        tables(growth, columns, IN_FOLD.rows),
      ]}</div>`,
    )
  );
  return all.length > 0 && [folds(scenarios), restInJson(all.length - scenarios.length)];
}
