// Fragmentation charts: the ledger's free descriptors, against the largest set that can be allocated.

import { quote } from "../../base/text/suggest.ts";
import { number, plural, series } from "../../base/text/words.ts";
import type { LargestServed } from "../../model/format/result.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { allocatableShare, worstBeside, worstPoint } from "../worst_point.ts";
import { type Bar, barChart, legend } from "./bars.ts";
import { FEW_DRIVERS, fold, folds, paragraph, scenarioAnchor } from "./parts.ts";

/** These keep the file small, however much a scenario measures. */
const MAX_CHARTS = 24;
const MAX_POINTS = 32;

const WIDTH = 200;
const TOP = 14;
const BASE = 84;

/** One descriptor type of one pool in one scenario, with its points on each driver. */
export interface Measurement {
  row: number;
  scenario: string;
  pool: string;
  type: string;
  probed: boolean;
  points: LargestServed[][];
}

/** The free descriptors that one set cannot reach. None are counted if a limit stopped the search. */
function unusable({ free, largest, bound }: LargestServed): number {
  return bound === undefined ? Math.max(0, free - largest) : 0;
}

function pointText({ free, largest, bound }: LargestServed): string {
  const figures = `${number(largest)} of ${number(free)}`;
  return bound === undefined ? figures : `${figures}, limited by ${bound}`;
}

/** Measurements that show fragmentation come first, led by the one that the profile uses. */
export function measurements({ rows }: Comparison): Measurement[] {
  const all = rows.flatMap(({ name, cells, runs }, row) => {
    const points = runs.flatMap(({ result, column }) =>
      result.pools.flatMap((pool) =>
        (pool.largestServed ?? []).map((point) => ({ column, pool, point }))
      )
    );
    const groups = Map.groupBy(points, ({ pool, point }) => `${point.type} ${pool.name}`);
    return Array.from(groups.values(), (same): Measurement => ({
      row,
      scenario: name,
      pool: same[0]!.pool.name,
      type: same[0]!.point.type,
      probed: same[0]!.pool.probe !== undefined,
      points: cells.map((_, i) => same.flatMap(({ column, point }) => column === i ? [point] : [])),
    }));
  });
  const rank = ({ points, probed }: Measurement): number => {
    const shares = points.map((own) => own.length > 0 ? 1 - allocatableShare(worstPoint(own)) : 0);
    const mean = shares.reduce((a, b) => a + b, 0) / shares.length;
    return mean > 0 ? mean + +probed : 0;
  };
  return all.sort((a, b) => rank(b) - rank(a));
}

function pointsLegend({ points }: Measurement): Markup {
  return legend({
    solid: "largest set",
    hatched: "free, but fragmented",
    empty: points.flat().some(({ bound }) => bound !== undefined) && "free, but beyond a limit",
  });
}

/** The overview's chart: each driver at its most fragmented. */
export function worstPoints(measurement: Measurement, columns: readonly Column[]): Content {
  const { row, scenario, type, points } = measurement;
  const overall = worstPoint(points.flat());
  const bars = columns.map(({ label }, column): Bar => {
    const own = points[column]!;
    if (own.length === 0) return { label, text: "not measured", solid: 0, hatched: 0, total: 0 };
    const point = worstBeside(own, overall);
    const text = pointText(point);
    return { label, text, solid: point.largest, hatched: unusable(point), total: point.free };
  });
  const lead = unusable(overall) > 0
    ? `With ${number(overall.free)} free, the largest set that fits is ${number(overall.largest)}.`
    : "No fragmentation was seen.";
  const run = columns.length <= FEW_DRIVERS &&
    [markup`<h3 class="label">Over the run</h3>`, panels(measurement, columns)];
  return markup`<h2>Fragmentation</h2><p class="lead">${lead}</p>
    <small>Counted in ${type} descriptors, at the worst point of
    <a href="#${scenarioAnchor(row)}">${scenario}</a>.</small>
    ${pointsLegend(measurement)}${barChart(bars)}${run}`;
}

/** Reduces a long run to the worst point of each interval, so that no fragmentation is hidden. */
function thinned(points: readonly LargestServed[], longest: number): LargestServed[] {
  const interval = Math.ceil(longest / MAX_POINTS);
  return Array.from(Map.groupBy(points, (_, i) => Math.floor(i / interval)).values(), worstPoint);
}

interface Scale {
  /** The highest count of free descriptors, and of points, on any driver. */
  free: number;
  points: number;
}

function runChart(description: string, points: readonly LargestServed[], scale: Scale): Markup {
  const slots = Math.ceil(scale.points / Math.ceil(scale.points / MAX_POINTS));
  const step = WIDTH / slots;
  const width = +Math.min(48, step * 0.78).toFixed(1);
  // A value above 0 is at least one unit high, so that it is not mistaken for 0.
  const y = (value: number): number =>
    +(BASE - Math.max(+(value > 0), value / scale.free * (BASE - TOP))).toFixed(1);
  const shown = thinned(points, scale.points);
  const part = (style: string, range: (point: LargestServed) => [number, number]): Markup => {
    const boxes = shown.map((point, i) => {
      const [from, to] = range(point);
      const left = +((i + 0.5) * step - width / 2).toFixed(1);
      return to > from && `M${left} ${y(from)}V${y(to)}h${width}V${y(from)}z`;
    });
    return markup`<path class="${style}" d="${boxes}"/>`;
  };
  const [first, last] = [points[0]!.call, points.at(-1)!.call].map(number);
  const calls = points.length === 1 ? `call ${first}` : `calls ${first} to ${last}`;
  return markup`<svg viewBox="0 0 ${WIDTH} 100" role="img" aria-label="${description}">
    <path class="grid" d="M0 ${TOP}H${WIDTH}M0 ${BASE}H${WIDTH}"/>
    ${part("empty", ({ free }) => [0, free])}
    ${part("hatched", (point) => [point.largest, point.largest + unusable(point)])}
    ${part("solid", ({ largest }) => [0, largest])}
    <text y="10">${number(scale.free)}</text>
    <text x="${WIDTH / 2}" y="97" text-anchor="middle">${calls}</text></svg>`;
}

function panels(measurement: Measurement, columns: readonly Column[]): Markup {
  const { points } = measurement;
  const scale = {
    free: points.flat().reduce((most, { free }) => Math.max(most, free), 1),
    points: Math.max(...points.map(({ length }) => length)),
  };
  const overall = worstPoint(points.flat());
  const figures = columns.map(({ label }, column) => {
    const own = points[column]!;
    if (own.length === 0) return markup`<div><h4>${label}</h4><small>Not measured.</small></div>`;
    const limits = [...new Set(own.flatMap(({ bound }) => bound ?? []))];
    const point = worstBeside(own, overall);
    const description = `On ${label}, at the worst point, the largest set was ${pointText(point)}.`;
    const notes = [
      unusable(point) > 0 ? `At worst ${pointText(point)}.` : "No fragmentation seen.",
      limits.length > 0 && ` Limited by ${series(limits)}.`,
    ];
    return markup`<div><h4>${label}</h4>${
      runChart(description, own, scale)
    }<small>${notes}</small></div>`;
  });
  const note = scale.points > MAX_POINTS &&
    paragraph(
      "faint",
      `The run has ${number(scale.points)} points. Each bar is the worst in its interval.`,
    );
  return markup`<div class="panels">${figures}</div>${note}`;
}

export function fragmentationSection(
  all: readonly Measurement[],
  columns: readonly Column[],
): Content[] {
  if (all.length === 0) return [];
  // With few drivers, the first screen already shows the first chart.
  const opened = columns.length <= FEW_DRIVERS ? 1 : 0;
  const charts = all.slice(0, MAX_CHARTS).map((measurement, i) => {
    const { scenario, pool, type } = measurement;
    const content = [pointsLegend(measurement), panels(measurement, columns)];
    return fold(scenario, `${type} in pool ${quote(pool)}`, content, i === opened);
  });
  const [shown, rest] = [charts.slice(0, 4), charts.slice(4)];
  const omitted = all.length - charts.length;
  return [
    markup`<p class="faint">Each bar is one measurement, in run order. Its height is the free
      descriptors, and its solid part is the largest set that could be allocated.</p>`,
    folds([
      shown,
      rest.length > 0 && fold("Other pools and types", `${rest.length} more`, folds(rest)),
    ]),
    omitted > 0 &&
    paragraph("faint", `The JSON report has the points of ${plural(omitted, "more chart")}.`),
  ];
}
