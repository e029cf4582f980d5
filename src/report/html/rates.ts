// A scenario's failure rates: for each pool, the layouts that failed and what the pool looked like.

import { quote } from "../../base/text/suggest.ts";
import { plural, series } from "../../base/text/words.ts";
import { paramsText } from "../../model/format/runs.ts";
import { contrastOf } from "../compare/rate_contrast.ts";
import {
  estimatesOf,
  highestBound,
  type LayoutEstimate,
  type LayoutRates,
  type PoolRates,
  type ScenarioRates,
} from "../compare/rates.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, markup } from "../markup.ts";
import { contrastText, percentText } from "../rate_text.ts";
import { firstFailures } from "./first_failures.ts";
import { disclosure, paragraph } from "./parts.ts";
import { rateChart, varyingParameters } from "./rate_chart.ts";
import { type LayoutView, layoutView } from "./rate_lines.ts";
import { layoutsTable, scanTable } from "./rate_table.ts";

/** These keep the file small, however many pools and layouts a scenario has. */
const MAX_POOLS = 3;
const MAX_CHARTED_LAYOUTS = 4;
const MAX_NAMES = 6;
const MAX_UNFOLDED_ROWS = 16;

function hasFailures({ layouts }: PoolRates): boolean {
  return layouts.some(({ hasFailures }) => hasFailures);
}

function highestRate(layouts: readonly LayoutRates[]): number {
  return estimatesOf(layouts).reduce((most, { rate }) => Math.max(most, rate), 0);
}

function failingPools({ pools }: ScenarioRates): PoolRates[] {
  return pools.filter(hasFailures).sort((a, b) => highestRate(b.layouts) - highestRate(a.layouts));
}

/** The pool's layouts that failed, from the highest rate down. */
function failingLayouts(rates: ScenarioRates, pool: PoolRates): LayoutView[] {
  return pool.layouts.filter(({ hasFailures }) => hasFailures)
    .sort((a, b) => highestRate([b]) - highestRate([a]))
    .map((layout) => layoutView(rates, pool, layout));
}

/** The layout with the highest failure rate, which is the first that `ratesDetails` shows. */
export function leadingLayout(rates: ScenarioRates): LayoutView | undefined {
  const [pool] = failingPools(rates);
  return pool && failingLayouts(rates, pool)[0];
}

export function ratesHeadline(rates: ScenarioRates): string {
  const view = leadingLayout(rates);
  if (view === undefined) {
    const hasUnlistedPools = rates.samples.some(({ results }) =>
      results.some(({ omitted }) => omitted.pools > 0)
    );
    return `No allocation failed${hasUnlistedPools ? " in the listed pools" : ""}${
      rates.unfinishedRuns > 0 ? " in the runs that finished" : ""
    }.`;
  }
  const { pool, layout } = view;
  const highest = highestRate([layout]);
  const isOnlyRate = estimatesOf([layout]).every(({ rate }) => rate === highest);
  const share = `${isOnlyRate ? "" : "Up to "}${percentText(highest)}`;
  const where = rates.pools.length > 1 ? ` in pool ${quote(pool.name)}` : "";
  return `${share} of ${quote(layout.name)} sets failed${where}.`;
}

/** What the rates rest on: the fixed parameters, the seeds, and the runs that are left out. */
export function samplingNote({ parameters, pools, unfinishedRuns }: ScenarioRates): Content {
  const fixed = parameters.flatMap(({ name, values }) =>
    values.length === 1 ? paramsText({ [name]: values[0]! }) : []
  );
  const counts = estimatesOf(pools.flatMap(({ layouts }) => layouts)).map(({ seeds }) => seeds);
  const [least, most] = [Math.min(...new Set(counts)), Math.max(...new Set(counts))];
  return [
    fixed.length > 0 && `With ${series(fixed)}. `,
    most > 1
      ? `${least < most ? `${least} to ` : ""}${plural(most, "seed")}, with 95% intervals.`
      : "One seed, so there are no intervals; --seeds adds them.",
    unfinishedRuns > 0 &&
    markup` <span class="warning">${plural(unfinishedRuns, "run")} did not finish, and no rate
      includes ${unfinishedRuns === 1 ? "it" : "them"}.</span>`,
  ];
}

function names(noun: string, items: readonly { name: string }[]): string {
  if (items.length > MAX_NAMES) return plural(items.length, noun);
  return `${noun}${items.length === 1 ? "" : "s"} ${series(items.map(({ name }) => quote(name)))}`;
}

/** No failure is not a rate of 0, so the sentence gives the highest upper bound. */
function neverFailed(subject: string, estimates: readonly LayoutEstimate[]): Content {
  const bound = highestBound(estimates);
  return estimates.length > 0 && paragraph("faint", [
    `Nothing failed ${subject}`,
    bound !== undefined && `: every 95% interval ends at ${percentText(bound)} or less`,
    ".",
  ]);
}

function poolDetails(rates: ScenarioRates, pool: PoolRates, columns: readonly Column[]): Content {
  const views = failingLayouts(rates, pool);
  const unfailing = pool.layouts.filter(({ hasFailures }) => !hasFailures);
  const unfailingNote = neverFailed(`for ${names("layout", unfailing)}`, estimatesOf(unfailing));
  const blocks = firstFailures(rates, { pool, layout: views[0]!.layout.name }, columns);
  if (varyingParameters(rates.parameters).length === 0) {
    return [layoutsTable(views, columns), unfailingNote, blocks.leading, blocks.others];
  }
  const table = (view: LayoutView): Content => [
    scanTable(view, columns),
    neverFailed("in the other runs", estimatesOf([view.layout]).filter((one) => !one.failures)),
  ];
  const [first, ...others] = views.slice(0, MAX_CHARTED_LAYOUTS);
  const uncharted = views.slice(MAX_CHARTED_LAYOUTS).map(({ layout }) => layout);
  return [
    markup`<div class="beside"><div><h3 class="label">Failed sets of layout ${
      quote(first!.layout.name)
    }</h3>${rateChart(first!, columns)}</div>${blocks.leading}</div>`,
    disclosure(
      `Counts, first failure and trend of ${quote(first!.layout.name)}`,
      table(first!),
      estimatesOf([first!.layout]).filter((one) => one.failures).length <= MAX_UNFOLDED_ROWS,
    ),
    others.map((view) =>
      disclosure(
        `Layout ${quote(view.layout.name)}: up to ${
          percentText(highestRate([view.layout]))
        } failed`,
        [rateChart(view, columns), table(view)],
      )
    ),
    uncharted.length > 0 &&
    paragraph("faint", `results.csv has the lower rates of ${names("layout", uncharted)}.`),
    blocks.others,
    unfailingNote,
  ];
}

export function ratesDetails(rates: ScenarioRates, columns: readonly Column[]): Content {
  const failing = failingPools(rates);
  const unshown = failing.slice(MAX_POOLS);
  const unfailing = rates.pools.filter((pool) => !hasFailures(pool));
  const contrast = failing.length > 0 && contrastOf(rates);
  return [
    failing.slice(0, MAX_POOLS).map((pool) => [
      rates.pools.length > 1 && markup`<h3>Pool ${quote(pool.name)}</h3>`,
      poolDetails(rates, pool, columns),
    ]),
    unshown.length > 0 &&
    paragraph("faint", `results.csv has the lower rates of ${names("pool", unshown)}.`),
    neverFailed(
      `in ${names("pool", unfailing)}`,
      estimatesOf(unfailing.flatMap(({ layouts }) => layouts)),
    ),
    contrast && contrast.verdict !== "no-intervals" &&
    paragraph("faint", contrastText(contrast, rates)),
  ];
}
