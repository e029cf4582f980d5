// The page's comparison of allocators: a ranking, and charts for each allocator.

import { number, percent } from "../../base/text/words.ts";
import {
  type AllocatorComparison,
  choiceText,
  type RankedAllocator,
} from "../compare/allocators.ts";
import type { ScenarioGrowth } from "../compare/growth.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { frameTimeTexts, steadyStateText } from "../phrases.ts";
import { linearAxis } from "./axes.ts";
import { driverLegend, groupEqual } from "./drivers.ts";
import { memoryCharts } from "./memory_chart.ts";
import { overlayChart, smallMultiples } from "./overlay.ts";
import { disclosure, figuresTable, fold, paragraph, restInJson, symbol } from "./parts.ts";

/** The ranking has every allocator, but only this many get charts. */
const MAX_CHARTED = 12;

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

/** A chart of each allocator's live sets, on shared scales and with the drivers overlaid. */
function charts({ rankings }: AllocatorComparison, columns: readonly Column[]): Content {
  const all = rankings.flatMap(({ allocators }) => allocators);
  const frames = all.reduce((most, { frames }) => Math.max(most, frames), 2);
  const x = { min: 0, max: frames, format: number };
  const setsAxis = linearAxis(all.flatMap(({ curve }) => curve.sets), number);
  const names = [...new Set(all.map(({ name }) => name))];
  const allocators = names.slice(0, MAX_CHARTED).map((name) => {
    const curves = columns.map(({ label }) =>
      rankings.find(({ driver }) => driver === label)?.allocators.find((one) => one.name === name)
        ?.curve
    );
    const sets = groupEqual(
      curves.map((curve) => curve?.frames.map((x, i) => ({ x, y: curve.sets[i] ?? 0 }))),
    );
    return { name, sets: sets.map(({ group, value }) => ({ group, points: value })) };
  });
  return [
    markup`<h4>Live sets</h4>`,
    smallMultiples(allocators.map(({ name, sets: lines }) => ({
      caption: name,
      chart: [
        overlayChart({
          description: `Live sets of ${name}`,
          x,
          y: setsAxis,
          xLabel: "frames",
          lines,
          kind: "curve",
        }),
        driverLegend(lines.map(({ group }) => group), columns),
      ],
    }))),
    restInJson(names.length - allocators.length),
  ];
}

export function allocatorFold(
  comparison: AllocatorComparison,
  columns: readonly Column[],
  growth?: ScenarioGrowth,
): Markup {
  const { scenario, step, rankings, reason } = comparison;
  const rows = rankings.flatMap(({ driver, allocators }) =>
    allocators.map((result, i) => figures(result, driver, i + 1))
  );
  const memory = growth?.overTime.filter((curves) => curves.step === step) ?? [];
  return fold(`${scenario}, step ${step}`, choiceText(comparison), [
    markup`<p>${reason}</p>`,
    disclosure(
      "Ranking and figures for each driver",
      figuresTable(`Allocators in ${scenario}`, TITLES, rows),
    ),
    charts(comparison, columns),
    markup`<h4>Memory</h4>`,
    memoryCharts(memory, columns, MAX_CHARTED),
    paragraph("faint", "An allocator has a chart only if its memory changed measurably."),
  ]);
}
