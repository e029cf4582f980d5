// The frame of a small chart of one run, which scales as a whole.

import { type Content, type Markup, markup } from "../markup.ts";
import { type Axis, shareOf, ticksOf } from "./axes.ts";

const WIDTH = 300;
const PLOT_HEIGHT = 96;
const LEFT = 48;
const RIGHT = 14;
const BOTTOM = 30;
const LEGEND_LINE = 13;

/** A line may stray this far from its points, which is less than a pixel. */
const TOLERANCE = 0.4;

export type Point = readonly [x: number, y: number];

/** A frame with axes, below a legend of `legendLines` lines. */
export class Plot {
  readonly top: number;

  constructor(readonly xAxis: Axis, readonly yAxis: Axis, legendLines: number) {
    this.top = legendLines * LEGEND_LINE + 10;
  }

  x(value: number): number {
    return round(LEFT + shareOf(this.xAxis, value) * (WIDTH - LEFT - RIGHT));
  }

  y(value: number): number {
    return round(this.top + (1 - shareOf(this.yAxis, value)) * PLOT_HEIGHT);
  }

  /** An SVG path through the points. */
  path(points: readonly Point[]): string {
    const kept = simplified(points.map(([x, y]) => [this.x(x), this.y(y)]));
    return kept.length > 0 ? `M${kept.flat().join(" ")}` : "";
  }

  /** `description` is the chart's alternative text. */
  svg(description: string, xLabel: string, content: Content): Markup {
    const { xAxis, yAxis } = this;
    const base = this.top + PLOT_HEIGHT;
    const grid = ticksOf(yAxis).map((y) => `M${LEFT} ${this.y(y)}H${WIDTH - RIGHT}`);
    const labels = [
      ...ticksOf(yAxis).map((y) => label(LEFT - 4, this.y(y) + 3, "end", yAxis.format(y))),
      ...ticksOf(xAxis).map((x) =>
        label(this.x(x), base + 12, x === xAxis.max ? "end" : "middle", xAxis.format(x))
      ),
      label((LEFT + WIDTH - RIGHT) / 2, base + 25, "middle", xLabel),
    ];
    const box = `0 0 ${WIDTH} ${base + BOTTOM}`;
    return markup`<svg viewBox="${box}" role="img" aria-label="${description}">
      <path class="grid" d="${grid}"/>${labels}${content}</svg>`;
  }
}

/** Leaves out the points that make no visible difference, by the Douglas-Peucker algorithm. */
function simplified(points: readonly Point[]): readonly Point[] {
  if (points.length <= 2) return points;
  const [first, last] = [points[0]!, points.at(-1)!];
  const distances = points.map((point) => distanceToSegment(point, first, last));
  const farthest = distances.indexOf(Math.max(...distances));
  if (distances[farthest]! <= TOLERANCE) return [first, last];
  return [
    ...simplified(points.slice(0, farthest + 1)),
    ...simplified(points.slice(farthest)).slice(1),
  ];
}

function distanceToSegment([x, y]: Point, [x0, y0]: Point, [x1, y1]: Point): number {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(1, Math.max(0, along));
  return Math.hypot(x - x0 - share * dx, y - y0 - share * dy);
}

function label(x: number, y: number, anchor: "start" | "middle" | "end", text: string): Markup {
  return markup`<text x="${x}" y="${y}" text-anchor="${anchor}">${text}</text>`;
}

function round(value: number): number {
  return Math.round(value * 10) / 10;
}
