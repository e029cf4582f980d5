// Charts that compare drivers on one scenario: a panel each, on shared scales.

import { bytes, duration, number, percent } from "../../base/text/words.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import type { Comparison } from "../compare/comparison.ts";
import { type Content, markup } from "../markup.ts";
import { latencyCells } from "../profile/costs.ts";
import { card, fold, scenarioAnchor } from "./parts.ts";
import { type Axis, linearAxis, lineChart, logAxis, type PlotSeries, type Point } from "./plot.ts";

/** Charts of one kind are drawn for this many scenarios. */
const MAX_SCENARIOS = 3;

interface ChartKind {
  title: string;
  explanation: string;
  xLabel: string;
  /** Scenarios with this probe are preferred. If there is none, any scenario with data is charted. */
  probe: string;
  series(result: ScenarioResult): PlotSeries[];
  axes(xs: number[], ys: number[]): { x: Axis; y: Axis };
}

/** A memory axis that ends at a power of two, and is never so fine that noise would look like growth. */
export function bytesAxis(values: number[]): Axis {
  const most = values.reduce((a, b) => Math.max(a, b), 4 * MEMORY_RESOLUTION);
  return { min: 0, max: 2 ** Math.ceil(Math.log2(most)), format: bytes };
}

/** A memory curve, labelled with its final value because a small curve looks flat on a shared scale. */
export function memorySeries(name: string, xs: number[], ys: (number | null)[]): PlotSeries {
  const points = xs.flatMap((x, i): Point[] => typeof ys[i] === "number" ? [[x, ys[i]]] : []);
  const last = points.at(-1)?.[1] ?? 0;
  return { name: last >= MEMORY_RESOLUTION ? `${name}, ${bytes(last)}` : name, points };
}

const KINDS: ChartKind[] = [
  {
    title: "Fragmentation against occupancy",
    explanation:
      "The failure rate of allocations that were within the pool's limits but not guaranteed to succeed.",
    xLabel: "occupancy",
    probe: "fragmentation-code",
    series({ fragmentation: { attempts, failures } }): PlotSeries[] {
      const points = attempts.flatMap((count, bin): Point[] =>
        count > 0 ? [[(bin + 0.5) / attempts.length, (failures[bin] ?? 0) / count]] : []
      );
      return [{ name: "failure rate", points }];
    },
    axes: (_, ys) => ({ x: { min: 0, max: 1, format: percent }, y: linearAxis(ys, percent, 0.02) }),
  },
  {
    title: "Memory against sets",
    explanation:
      "Host memory that the driver allocated while each pool was filled. A short line means that allocation failed early.",
    xLabel: "sets",
    probe: "growth-cost",
    series: ({ pools }) =>
      pools.flatMap(({ name, growth }) =>
        growth ? [memorySeries(name, growth.curve.sets, growth.curve.host)] : []
      ),
    axes: (xs, ys) => ({ x: linearAxis(xs, number), y: bytesAxis(ys) }),
  },
  {
    title: "Latency against live sets",
    explanation:
      "The median latency for each pool size, when the pool was fullest. Both scales are logarithmic. " +
      "Calls too short for the clock are left out.",
    xLabel: "live sets (upper bound)",
    probe: "latency",
    series({ timing }): PlotSeries[] {
      return Object.entries(latencyCells(timing)).map(([name, cells]) => {
        const points = cells.filter(({ medianNs, resolutionNs = 0 }) => medianNs > resolutionNs)
          .map(({ liveSets, medianNs }): Point => [liveSets, medianNs]);
        return { name, points: points.sort(([a], [b]) => a - b) };
      });
    },
    axes: (xs, ys) => ({ x: logAxis(xs, number), y: logAxis(ys, duration) }),
  },
];

export function chartFolds({ rows }: Comparison): Content[] {
  return KINDS.flatMap((kind) => {
    const charted = rows.map(({ name, runs }, row) => {
      const panels = runs.flatMap(({ result, label }) => {
        const series = kind.series(result).filter(({ points }) => points.length > 0);
        return series.length > 0 ? [{ label, series }] : [];
      });
      const probed = runs.some(({ result }) =>
        result.pools.some(({ probe }) => probe === kind.probe)
      );
      return { name, row, panels, probed };
    }).filter(({ panels }) => {
      const lines = panels.filter(({ series }) => series.some(({ points }) => points.length > 1));
      return lines.length > panels.length / 2;
    });
    const chosen = charted.some(({ probed }) => probed)
      ? charted.filter(({ probed }) => probed)
      : charted;

    return chosen.slice(0, MAX_SCENARIOS).map(({ name, row, panels }) => {
      const points = panels.flatMap(({ series }) => series.flatMap(({ points }) => points));
      const axes = kind.axes(points.map(([x]) => x), points.map(([, y]) => y));
      const { title, xLabel } = kind;
      const cards = panels.map(({ label, series }) =>
        card(label, lineChart({ description: `${title} on ${label}`, xLabel, ...axes, series }))
      );
      return fold(title, name, [
        markup`<p class="faint">${kind.explanation}
          <a href="#${scenarioAnchor(row)}">See the scenario.</a></p>`,
        markup`<div class="cards">${cards}</div>`,
      ]);
    });
  });
}
