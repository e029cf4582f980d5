// The frame of a small chart of one run, which scales as a whole.

import { type Content, type Markup, markup } from "../markup.ts";
import { type Axis, shareOf, ticksOf } from "./axes.ts";

const WIDTH = 300;
const PLOT_HEIGHT = 96;
const LEFT = 48;
const RIGHT = 14;
const BOTTOM = 30;
const LEGEND_LINE = 13;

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

  /** An SVG path through the points, leaving out those in the middle of a horizontal segment. */
  path(points: readonly Point[]): string {
    const ys = points.map(([, y]) => this.y(y));
    const kept = points.flatMap(([x], i) =>
      ys[i] === ys[i - 1] && ys[i] === ys[i + 1] ? [] : [`${this.x(x)} ${ys[i]}`]
    );
    return kept.length > 0 ? `M${kept.join("L")}` : "";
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

function label(x: number, y: number, anchor: "start" | "middle" | "end", text: string): Markup {
  return markup`<text x="${x}" y="${y}" text-anchor="${anchor}">${text}</text>`;
}

function round(value: number): number {
  return Math.round(value * 10) / 10;
}
