// Small SVG charts. Each driver has its own chart on shared scales, so that no chart relies on colour.

import { type Content, type Markup, markup } from "../markup.ts";

const WIDTH = 300;
const PLOT_HEIGHT = 96;
const LEFT = 48;
const RIGHT = 14;
const BOTTOM = 30;
const LEGEND_LINE = 13;
const DASH_PATTERNS = 5;

export interface Axis {
  min: number;
  max: number;
  log?: boolean;
  format(value: number): string;
}

export type Point = readonly [x: number, y: number];

export interface PlotSeries {
  name: string;
  points: readonly Point[];
}

/** An axis from 0 to the first round number that holds every value. */
export function linearAxis(values: Iterable<number>, format: Axis["format"], least = 1): Axis {
  const most = Iterator.from(values).reduce((a, b) => Math.max(a, b), least);
  const unit = 10 ** Math.floor(Math.log10(most));
  return {
    min: 0,
    max: [1, 1.2, 1.6, 2, 3, 4, 6, 8, 10].find((n) => n * unit >= most)! * unit,
    format,
  };
}

/** An axis between the powers of ten that hold every value. */
export function logAxis(values: readonly number[], format: Axis["format"]): Axis {
  const powers = values.map((value) => Math.log10(Math.max(1, value)));
  const low = Math.floor(powers.reduce((a, b) => Math.min(a, b), 30));
  const high = Math.ceil(powers.reduce((a, b) => Math.max(a, b), low + 1));
  return { min: 10 ** low, max: 10 ** high, log: true, format };
}

function share({ min, max, log }: Axis, value: number): number {
  const clamped = Math.min(max, Math.max(min, value));
  return log ? Math.log(clamped / min) / Math.log(max / min) : (clamped - min) / (max - min || 1);
}

function ticks({ min, max, log }: Axis): number[] {
  if (!log) return [min, (min + max) / 2, max];
  const powers = Math.round(Math.log10(max / min));
  const step = Math.max(1, Math.ceil(powers / 4));
  return Array.from({ length: Math.floor(powers / step) + 1 }, (_, i) => min * 10 ** (i * step));
}

/** A frame with axes, below a legend of `legendLines` lines. */
export class Plot {
  readonly top: number;

  constructor(readonly xAxis: Axis, readonly yAxis: Axis, legendLines: number) {
    this.top = legendLines * LEGEND_LINE + 10;
  }

  x(value: number): number {
    return round(LEFT + share(this.xAxis, value) * (WIDTH - LEFT - RIGHT));
  }

  y(value: number): number {
    return round(this.top + (1 - share(this.yAxis, value)) * PLOT_HEIGHT);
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
    const grid = ticks(yAxis).map((y) => `M${LEFT} ${this.y(y)}H${WIDTH - RIGHT}`);
    const labels = [
      ...ticks(yAxis).map((y) => label(LEFT - 4, this.y(y) + 3, "end", yAxis.format(y))),
      ...ticks(xAxis).map((x) =>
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

export interface LineChart {
  description: string;
  xLabel: string;
  x: Axis;
  y: Axis;
  series: readonly PlotSeries[];
}

export function lineChart({ description, xLabel, x, y, series }: LineChart): Markup {
  const shown = series.slice(0, 2 * DASH_PATTERNS);
  const perLine = shown.some(({ name }) => name.length > 20) ? 1 : 2;
  const plot = new Plot(x, y, Math.ceil(shown.length / perLine));
  return plot.svg(
    description,
    xLabel,
    shown.map(({ name, points }, i) => {
      const [left, top] = [4 + i % perLine * 148, 6 + Math.floor(i / perLine) * LEGEND_LINE];
      // A lone point would draw nothing, so it gets a short stroke.
      const line = plot.path(points) + (points.length === 1 ? "h4" : "");
      const weight = i >= DASH_PATTERNS && markup` style="stroke-width:3"`;
      const path = `M${left} ${top}h22${line}`;
      return [
        markup`<path class="series s${i % DASH_PATTERNS}"${weight} d="${path}"/>`,
        label(left + 26, top + 3, "start", name),
      ];
    }),
  );
}

function round(value: number): number {
  return Math.round(value * 10) / 10;
}
