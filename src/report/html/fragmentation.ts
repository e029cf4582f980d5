// Fragmentation charts: the ledger's free descriptors, against the largest set that can be allocated.

import { quote } from "../../base/text/suggest.ts";
import { number, plural } from "../../base/text/words.ts";
import type { LargestServed } from "../../model/format/result.ts";
import { paramsText, runsOf, runText } from "../../model/format/runs.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import {
  allocatableShare,
  caveatText,
  isConclusive,
  worstBeside,
  worstPoint,
} from "../worst_point.ts";
import { barChart, legend } from "./bars.ts";
import { groupEqual, groupName, markedNames } from "./drivers.ts";
import { BLOCKS_NOTE, blocksPicture } from "./free_blocks.ts";
import { card, disclosure, fold, folds, paragraph, scenarioAnchor } from "./parts.ts";

/** These keep the file small, however much a scenario measures. */
const MAX_CHARTS = 24;
const MAX_POINTS = 32;
const MAX_UNFOLDED_BLOCKS = 3;

const WIDTH = 200;
const TOP = 14;
const BASE = 84;

/** One descriptor type of one pool in one combination of a scenario, with its points on each driver. */
export interface Measurement {
  row: number;
  scenario: string;
  /** In a scan, the run that was measured. */
  run?: string;
  pool: string;
  type: string;
  probed: boolean;
  points: LargestServed[][];
}

/** The free descriptors that fragmentation keeps one set from reaching. */
function unusable(point: LargestServed): number {
  return isConclusive(point) ? Math.max(0, point.free - point.largest) : 0;
}

function pointText(point: LargestServed): string {
  const figures = `${number(point.largest)} of ${number(point.free)}`;
  return [figures, caveatText(point)].filter(Boolean).join(", ");
}

/** Measurements that show fragmentation come first, led by the one that the profile uses. */
export function measurements({ rows }: Comparison): Measurement[] {
  const all = rows.flatMap(({ name, cells, runs }, row) => {
    const points = runs.flatMap(({ result, column }) => {
      const measured = runsOf(result).filter(({ pools }) => pools.some((one) => one.largestServed));
      const oneSeedEach = Map.groupBy(measured, ({ params }) => paramsText(params)).values();
      return [...oneSeedEach].flatMap(([first]) => {
        const run = result.scan && runText(first!);
        return first!.pools.flatMap(({ name: pool, largestServed = [] }) =>
          largestServed.map((point) => ({ column, run, pool, point }))
        );
      });
    });
    const groups = Map.groupBy(points, ({ run, pool, point }) => `${point.type} ${run} ${pool}`);
    return Array.from(groups.values(), (same): Measurement => {
      const { run, pool, point } = same[0]!;
      return {
        row,
        scenario: name,
        run,
        pool,
        type: point.type,
        probed: runs[0]!.result.pools.some(({ name, probe }) => name === pool && probe),
        points: cells.map((_, i) => same.flatMap(({ column, point }) => column === i ? point : [])),
      };
    });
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
    empty: points.flat().some(caveatText) && "free, unusable for another reason",
  });
}

/** Each driver at its most fragmented. */
export function worstPoints(measurement: Measurement, columns: readonly Column[]): Content {
  const { row, scenario, run, type, points } = measurement;
  const overall = worstPoint(points.flat());
  const worst = points.map((own) => own.length > 0 ? worstBeside(own, overall) : undefined);
  const bars = groupEqual(worst.map((point) =>
    point &&
    { text: pointText(point), solid: point.largest, hatched: unusable(point), total: point.free }
  )).map(({ group, value }) => ({ label: groupName(group, columns), ...value }));
  const isFragmented = unusable(overall) > 0;
  const lead = isFragmented
    ? `With ${number(overall.free)} free, the largest set that fits is ${number(overall.largest)}.`
    : "No fragmentation was seen.";
  const chart = bars.length > 1
    ? [pointsLegend(measurement), barChart(bars)]
    : panels(measurement, columns);
  return markup`<p class="lead">${lead}</p><small>Counted in ${type} descriptors, at the worst point of
    <a href="#${scenarioAnchor(row)}">${scenario}</a>${run && ` with ${run}`}.</small>${chart}`;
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

/** A chart of the run for each distinct result. A run without fragmentation gets only a sentence. */
function panels(measurement: Measurement, columns: readonly Column[]): Content {
  const { points } = measurement;
  const scale = {
    free: points.flat().reduce((most, { free }) => Math.max(most, free), 1),
    points: Math.max(...points.map(({ length }) => length)),
  };
  const overall = worstPoint(points.flat());
  const results = groupEqual(points.map((own) => own.length > 0 ? own : undefined))
    .map(({ group, value: own }) => {
      const point = worstBeside(own, overall);
      const caveats = Map.groupBy(own.filter(caveatText), caveatText).values();
      const note = [
        unusable(point) > 0 ? `At worst ${pointText(point)}.` : "No fragmentation seen.",
        ...caveats.map(([first]) => `At call ${number(first!.call)}: ${pointText(first!)}.`),
      ].join(" ");
      return { group, own, note, isCharted: unusable(point) > 0 && own.length > 1 };
    });
  const figures = results.filter(({ isCharted }) => isCharted).map(({ group, own, note }) =>
    markup`<div><h4>${markedNames(group, columns)}</h4>${
      runChart(`On ${groupName(group, columns)}: ${note}`, own, scale)
    }<small>${note}</small></div>`
  );
  const sentences = Map.groupBy(results.filter(({ isCharted }) => !isCharted), ({ note }) => note);
  const blocks = groupEqual(points.map((own) => {
    const point = own.length > 0 ? worstBeside(own, overall) : undefined;
    return point?.freeBlocks && point.largest < point.free ? point : undefined;
  })).map(({ group, value: point }) =>
    card(markedNames(group, columns), [
      markup`<small>After call ${number(point.call)}</small>`,
      blocksPicture(point),
    ])
  );
  return [
    figures.length > 0 && [pointsLegend(measurement), markup`<div class="panels">${figures}</div>`],
    figures.length > 0 && scale.points > MAX_POINTS && paragraph(
      "faint",
      `The run has ${number(scale.points)} points. Each bar is the worst in its interval.`,
    ),
    Array.from(
      sentences,
      ([note, same]) =>
        markup`<p>${
          markedNames(same.flatMap(({ group }) => group), columns)
        }<span class="faint">${note}</span></p>`,
    ),
    blocks.length > 0 && disclosure(
      "Free blocks at the worst point",
      [markup`<div class="cards">${blocks}</div>`, BLOCKS_NOTE],
      blocks.length <= MAX_UNFOLDED_BLOCKS,
    ),
  ];
}

export function measurementFolds(
  all: readonly Measurement[],
  columns: readonly Column[],
  { unfoldFirst }: { unfoldFirst: boolean },
): Content {
  if (all.length === 0) return false;
  const charts = all.slice(0, MAX_CHARTS).map((measurement, i) => {
    const { scenario, run, pool, type } = measurement;
    const subject = `${type} in pool ${quote(pool)}${run ? `, ${run}` : ""}`;
    return fold(scenario, subject, panels(measurement, columns), unfoldFirst && i === 0);
  });
  const [shown, rest] = [charts.slice(0, 4), charts.slice(4)];
  const omitted = all.length - charts.length;
  return [
    markup`<h3 class="label">Measure steps</h3><p class="faint">Each bar is one measurement, in run order.
      Its height is the free descriptors, and its solid part is the largest set that could be allocated.</p>`,
    folds([
      shown,
      rest.length > 0 && fold("Other pools and types", `${rest.length} more`, folds(rest)),
    ]),
    omitted > 0 &&
    paragraph("faint", `The JSON report has the points of ${plural(omitted, "more chart")}.`),
  ];
}
