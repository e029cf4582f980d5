// The page's comparison of allocators: a ranking, and charts for each driver.

import { number, percent } from "../../base/text/words.ts";
import {
  type AllocatorComparison,
  choiceText,
  type RankedAllocator,
} from "../compare/allocators.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { frameTimeTexts, steadyStateText } from "../phrases.ts";
import { bytesAxis, memorySeries } from "./charts.ts";
import { card, disclosure, figuresTable, fold, symbol } from "./parts.ts";
import { linearAxis, lineChart, type PlotSeries } from "./plot.ts";

const TITLES = [
  "Allocator",
  "Driver",
  "Rank",
  "Pools created",
  "Peak pools",
  "Resets",
  "Recovered",
  "Not recovered",
  "Unused capacity",
  "Median frame",
  "p99 frame",
  "Steady state",
];

function figures(result: RankedAllocator, driver: string, rank: number): Content[] {
  return [
    result.objection ? [symbol("error"), `${result.name} (unsafe)`] : result.name,
    driver,
    ...[
      rank,
      result.poolsCreated,
      result.peakPools,
      result.resets,
      result.recoveredFailures,
      result.unserved,
    ].map(number),
    percent(result.wastedShare),
    ...frameTimeTexts(result),
    steadyStateText(result),
  ];
}

function panels({ rankings }: AllocatorComparison): Markup[] {
  const all = rankings.flatMap(({ allocators }) => allocators);
  const x = {
    min: 0,
    max: all.reduce((most, { frames }) => Math.max(most, frames), 2),
    format: number,
  };
  const sets = linearAxis(all.flatMap(({ curve }) => curve.sets), number);
  const memory = bytesAxis(all.flatMap(({ curve }) => curve.host.map((value) => value ?? 0)));
  // An allocator keeps the same line style in every panel, whatever its rank.
  const names = [...new Set(all.map(({ name }) => name))];
  return rankings.map(({ driver, allocators }) => {
    const ordered = allocators.toSorted((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
    const lines = (key: "sets" | "host"): PlotSeries[] =>
      ordered.map(({ name, curve }) =>
        key === "host"
          ? memorySeries(name, curve.frames, curve.host)
          : { name, points: curve.frames.map((frame, i) => [frame, curve.sets[i] ?? 0]) }
      );
    const chart = (what: string, key: "sets" | "host", y: typeof sets): Content => {
      const description = `${what} over frames on ${driver}`;
      return [
        markup`<small>${what}</small>`,
        lines(key).some(({ points }) => points.length > 0)
          ? lineChart({ description, xLabel: "frames", x, y, series: lines(key) })
          : markup`<p>This could not be measured.</p>`,
      ];
    };
    return card(driver, [
      chart("Live sets", "sets", sets),
      chart("Host memory", "host", memory),
    ]);
  });
}

export function allocatorFold(comparison: AllocatorComparison): Markup {
  const { scenario, step, rankings, reason } = comparison;
  const rows = rankings.flatMap(({ driver, allocators }) =>
    allocators.map((result, i) => figures(result, driver, i + 1))
  );
  return fold(`${scenario}, step ${step}`, choiceText(comparison), [
    markup`<p>${reason}</p>`,
    disclosure(
      "Ranking and figures for each driver",
      figuresTable(`Allocators in ${scenario}`, TITLES, rows),
    ),
    markup`<div class="cards">${panels(comparison)}</div>`,
  ]);
}
