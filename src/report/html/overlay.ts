// A chart with a line for each driver. Positions are percentages, so the chart fits any width while
// its text and markers keep their size.

import { type Content, type Markup, markup } from "../markup.ts";
import { type Axis, shareOf, ticksOf } from "./axes.ts";
import { driverClass, type DriverGroup, marker } from "./drivers.ts";

export interface PlottedEstimate {
  x: number;
  y: number;
  interval?: { low: number; high: number };
}

export interface DriverLine {
  group: DriverGroup;
  /** In order of `x`. A line has a gap where a point is undefined. */
  points: readonly (PlottedEstimate | undefined)[];
}

export interface Overlay {
  /** The chart's alternative text. */
  description: string;
  x: Axis;
  y: Axis;
  xLabel: string;
  lines: readonly DriverLine[];
  /**
   * A `curve` has a marker only at its end. `points` each have a marker, and are joined.
   * `categories` have no order, so they are not joined, and the drivers stand side by side.
   */
  kind: "curve" | "points" | "categories";
  /** The text to show while the pointer is near a tick of the x axis. */
  hoverText?(x: number): string;
}

/** The least width of the plot, in pixels, in the style sheet's two sizes of chart. */
const PLOT_WIDTHS = { narrow: 220, wide: 480 };
const CHARACTER_WIDTH = 7;

function percentOf(share: number): number {
  return +(100 * share).toFixed(2);
}

const across = (axis: Axis, value: number): number => percentOf(shareOf(axis, value));
const down = (axis: Axis, value: number): number => percentOf(1 - shareOf(axis, value));

export function overlayChart(chart: Overlay): Markup {
  const { description, y, xLabel, lines } = chart;
  const grid = ticksOf(y).map((value) => {
    const top = `${down(y, value)}%`;
    return markup`<line class="grid" x2="100%" y1="${top}" y2="${top}"/><text class="y" x="-8"
      y="${top}">${y.format(value)}</text>`;
  });
  return markup`<div class="chart"><svg role="img" aria-label="${description}">${grid}${
    xLabels(chart.x)
  }<text x="50%" y="100%" dy="34">${xLabel}</text>${
    lines.map((line, index) => drawLine(line, index, chart))
  }${hoverBands(chart)}</svg></div>`;
}

function drawLine({ group, points }: DriverLine, index: number, chart: Overlay): Markup {
  const { x, y, kind, lines } = chart;
  const offset = kind === "categories" ? 0.6 * ((index + 0.5) / lines.length - 0.5) : 0;
  const path = points.map((point, i) =>
    point && `${points[i - 1] ? "L" : "M"}${across(x, point.x)} ${down(y, point.y)}`
  );
  const marks = (kind === "curve" ? points.slice(-1) : points).map((point) => {
    if (point === undefined) return false;
    const left = `${across(x, point.x + offset)}%`;
    const { interval } = point;
    return [
      interval && markup`<line class="interval" x1="${left}" x2="${left}"
        y1="${down(y, interval.low)}%" y2="${down(y, interval.high)}%"/>`,
      marker(group, left, `${down(y, point.y)}%`),
    ];
  });
  // A path cannot be written in percentages, so it is drawn in a box of 100 by 100 that is stretched.
  const line = kind !== "categories" &&
    markup`<svg viewBox="0 0 100 100" preserveAspectRatio="none"><path class="line" d="${path}"/></svg>`;
  return markup`<g class="${driverClass(group)}">${line}${marks}</g>`;
}

/** Labels as many ticks as fit. The style sheet hides those that fit only in a wide chart. */
function xLabels(axis: Axis): Content {
  const ticks = ticksOf(axis);
  // Where two labels would collide, the last tick wins, and then a round number.
  const isRound = (tick: number): boolean => Number(tick.toPrecision(1)) === tick;
  const byPriority = [ticks.at(-1)!, ...ticks.filter(isRound), ...ticks];
  const addFitting = (placed: readonly number[], plotWidth: number): number[] =>
    byPriority.reduce((kept, tick) => {
      const isClear = kept.every((other) =>
        Math.abs(shareOf(axis, tick) - shareOf(axis, other)) * plotWidth >=
          CHARACTER_WIDTH * ((axis.format(tick).length + axis.format(other).length) / 2 + 0.5)
      );
      return isClear ? [...kept, tick] : kept;
    }, [...placed]);
  const narrow = addFitting([], PLOT_WIDTHS.narrow);
  return addFitting(narrow, PLOT_WIDTHS.wide).sort((a, b) => a - b).map((tick) => {
    const style = [!narrow.includes(tick) && "if-wide ", tick === axis.max && "last"];
    return markup`<text class="${style}" x="${across(axis, tick)}%" y="100%" dy="18">${
      axis.format(tick)
    }</text>`;
  });
}

/** One band for each tick, so that hovering shows every driver's value even where markers overlap. */
function hoverBands({ x, hoverText }: Overlay): Content {
  if (hoverText === undefined) return false;
  const ticks = ticksOf(x);
  const edge = (i: number): number =>
    i === 0 ? 0 : i === ticks.length ? 1 : (shareOf(x, ticks[i - 1]!) + shareOf(x, ticks[i]!)) / 2;
  return ticks.map((tick, i) =>
    markup`<rect class="hover" x="${percentOf(edge(i))}%" y="-3%" height="106%"
      width="${percentOf(edge(i + 1) - edge(i))}%"><title>${hoverText(tick)}</title></rect>`
  );
}

/** Small charts on shared scales, each under its caption. */
export function smallMultiples(panels: readonly { caption: Content; chart: Content }[]): Markup {
  return markup`<div class="multiples">${
    panels.map(({ caption, chart }) =>
      markup`<figure><figcaption>${caption}</figcaption>${chart}</figure>`
    )
  }</div>`;
}
