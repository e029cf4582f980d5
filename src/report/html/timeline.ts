// How full a pool was over the calls of one run.

import { number, percent } from "../../base/text/words.ts";
import type { ScenarioResult, TimelineResult } from "../../model/format/result.ts";
import type { Row } from "../compare/rows.ts";
import { type Markup, markup } from "../markup.ts";
import type { Axis } from "./axes.ts";
import { Plot, type Point } from "./plot.ts";

/** A chart of a run whose occupancy never changed, and in which nothing failed, would be flat. */
export function hasTimeline(
  { timeline: { low, high, exhausted, refused } }: ScenarioResult,
): boolean {
  const hasFailures = [...exhausted, ...refused].some((count) => count > 0);
  return high.length > 1 && (hasFailures || new Set([...low, ...high]).size > 1);
}

/** The scales that all drivers' charts of one scenario share. */
export function timelineAxes({ runs }: Row): { x: Axis; y: Axis } {
  const timelines = runs.map(({ result }) => result.timeline);
  const most = timelines.flatMap(({ high }) => high).reduce((a, b) => Math.max(a, b), 1);
  const calls = timelines.reduce((longest, { calls }) => Math.max(longest, calls), 2);
  // If occupancy is far above 100%, a linear scale would flatten the pool's limit onto the axis.
  const y: Axis = most > 4
    ? {
      min: 0.1,
      max: 10 ** Math.ceil(Math.log10(most)),
      log: true,
      format: (v) => v < 1 ? percent(v) : `${number(v)}×`,
    }
    : { min: 0, max: Math.ceil(most), format: percent };
  return { x: { min: 0, max: calls, format: number }, y };
}

/** How full the pool was over the run, relative to its limit, with the failures marked. */
export function timelineChart(timeline: TimelineResult, axes: { x: Axis; y: Axis }): Markup {
  const { calls, high, low, exhausted, refused } = timeline;
  const plot = new Plot(axes.x, axes.y, 2);
  const callAt = (point: number): number => (point + 1) / high.length * calls;
  const along = (values: number[]): Point[] => values.map((value, point) => [callAt(point), value]);
  const marks = (counts: number[], shape: string): string[] => {
    const spots = counts.flatMap((count, point) =>
      count > 0 ? [[plot.x(callAt(point)), plot.y(high[point] ?? 0)] as const] : []
    );
    // Marks that would overlap are drawn once.
    const apart = new Map(
      spots.map(([x, y]) => [`${Math.round(x / 6)} ${Math.round(y / 6)}`, `M${x} ${y}${shape}`]),
    );
    return [...apart.values()];
  };
  const cross = "m-3-3l6 6m0-6l-6 6";
  const triangle = "m0 3l4-7h-8z";
  const total = (counts: number[]): string => number(counts.reduce((a, b) => a + b, 0));
  const description =
    `Occupancy reached ${percent(high.reduce((a, b) => Math.max(a, b), 0))} of the pool's limit, ` +
    `with ${total(refused)} failures within the limit and ${total(exhausted)} beyond it.`;
  return plot.svg(
    description,
    "calls",
    markup`<path class="band" d="M4 2h14v8H4z${
      plot.path([...along(high), ...along(low).reverse()])
    }"/>
      <path class="limit" d="M152 6h18M${plot.x(0)} ${plot.y(1)}H${plot.x(axes.x.max)}"/>
      <path class="failed" d="M11 19${cross}${marks(refused, cross)}"/>
      <path class="exhausted" d="M161 19${triangle}${marks(exhausted, triangle)}"/>
      <text x="24" y="9">ledger's occupancy</text><text x="175" y="9">pool limit</text>
      <text x="24" y="22">failed within limit</text><text x="175" y="22">failed beyond limit</text>`,
  );
}
