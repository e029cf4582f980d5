// Charts of a program's pool usage: over time by owner, and at the peak by descriptor type.

import { number, percent, plural, printable } from "../../base/text/words.ts";
import type { UsageChart } from "../../model/format/checked.ts";
import { linearAxis } from "../html/axes.ts";
import { breakable, type Mark, symbol } from "../html/parts.ts";
import { Plot, type Point } from "../html/plot.ts";
import { type Content, type Markup, markup } from "../markup.ts";

const LABEL_HEIGHT = 8;

export const LEGEND =
  markup`<p class="legend"><span><i class="declared"></i>declared</span><span><i class="kept"></i>minimum in use</span>
  <span><b class="warning">▼</b> allocation failed</span>
  <span><b class="error">✖</b> failed, and did not recover</span></p>`;

function short(value: number): string {
  if (value >= 1e9) return `${+(value / 1e9).toPrecision(2)}G`;
  if (value >= 1e6) return `${+(value / 1e6).toPrecision(2)}M`;
  return value >= 1e5 ? `${Math.round(value / 1e3)}k` : value % 1 === 0 ? number(value) : "";
}

function title({ name, pools }: UsageChart, mark: Mark): Markup {
  return markup`${symbol(mark)}${printable(name)}${pools > 1 && `, ${plural(pools, "pool")}`}`;
}

/** An allocator's usage over time, stacked by owner, with its declared capacity and failed allocations. */
export function usageFigure(chart: UsageChart, mark: Mark): Markup {
  const { budget: limit, unit, length, points, holders: owners = [] } = chart;
  const y = linearAxis([...points.held, ...points.declared], short, 2);
  const plot = new Plot({ min: 0, max: length, format: (x) => short(Math.round(x)) }, y, 0);
  const xOf = (index: number): number => index * length / points.held.length;
  const steps = (values: readonly number[]): Point[] =>
    values.flatMap((value, i): Point[] => [[xOf(i), value], [xOf(i + 1), value]]);
  const area = (values: readonly number[]): string =>
    `${plot.path([[0, 0], ...steps(values), [length, 0]])}Z`;
  let tops = points.held.map(() => 0);
  const bands = owners.map(({ held }, index) => {
    tops = tops.map((top, i) => top + held[i]!);
    return {
      area: markup`<path class="owner p${index}" d="${area(tops)}"/>`,
      label: owners.length > 1 && bandLabel(index, held, tops, (i) => plot.x(xOf(i + 0.5)), plot),
    };
  });
  const marks = (key: "refused" | "unserved", draw: (x: number) => string): string => {
    let previous = -Infinity;
    // Marks that would cover one another are drawn once.
    return points[key].flatMap((count, i) => count > 0 ? plot.x(xOf(i + 0.5)) : [])
      .filter((x) => x - previous >= 5 && (previous = x)).map(draw).join("");
  };
  const total = (key: "refused" | "unserved"): number =>
    points[key].reduce((sum, count) => sum + count, 0);
  const { held, declared } = chart.budgets.find(({ name }) => name === limit) ??
    { held: 0, declared: 0 };
  const caption = `${limit}: up to ${number(held)} in use, of ${number(declared)} declared` +
    (total("refused") > 0 ? `; ${plural(total("refused"), "failed allocation")}` : "") +
    (total("unserved") > 0 ? `; ${number(total("unserved"))} not recovered` : "");
  const svg = plot.svg(
    caption,
    `${unit}s`,
    markup`<path class="owner" d="${area(points.held)}"/>${bands.map(({ area }) => area).reverse()}
      <path class="kept" d="${plot.path(steps(points.least))}"/>${bands.map(({ label }) => label)}
      <path class="limit" d="${plot.path(steps(points.declared))}"/>
      <path class="exhausted" d="${marks("refused", (x) => `M${x} 8l-2-4h4z`)}"/>
      <path class="unserved rule" d="${marks("unserved", (x) => `M${x} 10V${plot.y(0)}`)}"/>
      <path class="unserved" d="${marks("unserved", (x) => `M${x} 5m-3-3l6 6m0-6l-6 6`)}"/>`,
  );
  return markup`<figure><figcaption><b>${
    title(chart, mark)
  }</b><small>${caption}</small></figcaption>${svg}${ownerList(chart)}</figure>`;
}

/** Draws a band's number where the band is tallest, so that the chart does not rely on colour. */
function bandLabel(
  index: number,
  held: readonly number[],
  tops: readonly number[],
  xOf: (point: number) => number,
  plot: Plot,
): Content {
  const reach = Math.floor(held.length / 40);
  const spots = held.map((_, i) => {
    const near = Array.from({ length: 2 * reach + 1 }, (_, step) => i - reach + step);
    const top = Math.max(...near.map((at) => plot.y(tops[at] ?? 0)));
    const bottom = Math.min(...near.map((at) => plot.y((tops[at] ?? 0) - (held[at] ?? 0))));
    return { x: xOf(i), y: (top + bottom) / 2, height: bottom - top };
  });
  const { x, y, height } = spots.reduce((most, one) => one.height >= most.height ? one : most);
  return height >= LABEL_HEIGHT &&
    markup`<text class="number" x="${x}" y="${y.toFixed(1)}">${index + 1}</text>`;
}

/** Lists each owner's share of the chart's peak. */
function ownerList({ points, holders: owners = [] }: UsageChart): Content {
  const most = Math.max(...points.held);
  const peak = points.held.lastIndexOf(most);
  const rest = owners.reduce((left, { held }) => left - held[peak]!, most);
  const item = (swatch: Markup, amount: number, name: string, source?: string): Markup =>
    markup`<li>${swatch}<b>${percent(amount / most)}</b><span>${printable(name)}${
      source && markup`<small>${printable(source)}</small>`
    }</span></li>`;
  const items = owners.map(({ name, source, held }, index) =>
    item(markup`<i class="p${index}">${index + 1}</i>`, held[peak]!, name, source)
  );
  return items.length > 0 &&
    markup`<div><small>At the peak</small><ol class="owners">${items}${
      rest > 0 && item(markup`<i></i>`, rest, "others")
    }</ol></div>`;
}

/** A bar for each pool limit: the peak usage as a share of the declared capacity. */
export function typeUse(chart: UsageChart, mark: Mark): Markup {
  const bars = chart.budgets.map(({ name, held, declared }) => {
    const width = (value: number): number =>
      +(100 * value / Math.max(held, declared, 1)).toFixed(1);
    return markup`<div class="bar"><b>${breakable(name)}</b><span>${number(held)} of ${
      number(declared)
    }</span>
      <svg aria-hidden="true"><rect class="over" width="${held > declared ? 100 : 0}%" height="10"/>
      <rect class="solid" width="${width(Math.min(held, declared))}%" height="10"/>
      <rect class="empty" width="100%" height="10"/></svg></div>`;
  });
  return markup`<div class="block use"><h3>${title(chart, mark)}</h3>${bars}</div>`;
}
