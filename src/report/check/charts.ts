import type { UsageChart } from "../../format/checked.ts";
import { number, plural } from "../../text/words.ts";
import { breakable, symbol } from "../html/parts.ts";
import { linearAxis, Plot, type Point } from "../html/plot.ts";
import { type Markup, markup } from "../markup.ts";
import { toneOf } from "./entries.ts";

export const LEGEND =
  markup`<p class="legend"><span><i class="held"></i>held, at most</span><span><i class="kept"></i>at least</span>
  <span><i class="declared"></i>declared</span><span><b class="warning">▼</b> refused</span>
  <span><b class="error">✖</b> refused, and not served</span></p>`;

function short(value: number): string {
  if (value >= 1e9) return `${+(value / 1e9).toPrecision(2)}G`;
  if (value >= 1e6) return `${+(value / 1e6).toPrecision(2)}M`;
  return value >= 1e5 ? `${Math.round(value / 1e3)}k` : value % 1 === 0 ? number(value) : "";
}

function title({ name, pools, state }: UsageChart): Markup {
  return markup`${symbol(toneOf(state))}${name}${pools > 1 && `, ${plural(pools, "pool")}`}`;
}

/** What an allocator held against what it declared, with its refusals above. */
export function usageFigure(chart: UsageChart): Markup {
  const { budget, unit, length, points } = chart;
  const y = linearAxis([...points.held, ...points.declared], short, 2);
  const plot = new Plot({ min: 0, max: length, format: (x) => short(Math.round(x)) }, y, 0);
  const xOf = (index: number): number => index * length / points.held.length;
  const steps = (key: "held" | "least" | "declared"): Point[] =>
    points[key].flatMap((value, i): Point[] => [[xOf(i), value], [xOf(i + 1), value]]);
  const marks = (key: "refused" | "unserved", draw: (x: number) => string): string => {
    let previous = -Infinity;
    // Marks that would cover one another are drawn once.
    return points[key].flatMap((count, i) => count > 0 ? plot.x(xOf(i + 0.5)) : [])
      .filter((x) => x - previous >= 5 && (previous = x)).map(draw).join("");
  };
  const total = (key: "refused" | "unserved"): number =>
    points[key].reduce((sum, count) => sum + count, 0);
  const { held, declared } = chart.budgets.find(({ name }) => name === budget) ??
    { held: 0, declared: 0 };
  const caption = `${budget}: up to ${number(held)} held, of ${number(declared)} declared` +
    (total("refused") > 0 ? `; ${plural(total("refused"), "refusal")}` : "") +
    (total("unserved") > 0 ? `; ${plural(total("unserved"), "request")} went unserved` : "");
  const svg = plot.svg(
    caption,
    `${unit}s`,
    markup`<path class="band" d="${plot.path([[0, 0], ...steps("held"), [length, 0]])}Z"/>
      <path class="kept" d="${plot.path([[0, 0], ...steps("least"), [length, 0]])}Z"/>
      <path class="budget" d="${plot.path(steps("declared"))}"/>
      <path class="exhausted" d="${marks("refused", (x) => `M${x} 8l-2-4h4z`)}"/>
      <path class="unserved rule" d="${marks("unserved", (x) => `M${x} 10V${plot.y(0)}`)}"/>
      <path class="unserved" d="${marks("unserved", (x) => `M${x} 5m-3-3l6 6m0-6l-6 6`)}"/>`,
  );
  return markup`<figure><figcaption><b>${
    title(chart)
  }</b><small>${caption}</small></figcaption>${svg}</figure>`;
}

/** A bar for each budget: the most that was held, as a share of what was declared. */
export function typeUse(chart: UsageChart): Markup {
  const bars = chart.budgets.map(({ name, held, declared }) => {
    const percent = (value: number): number =>
      +(100 * value / Math.max(held, declared, 1)).toFixed(1);
    return markup`<div class="bar"><b>${breakable(name)}</b><span>${number(held)} of ${
      number(declared)
    }</span>
      <svg aria-hidden="true"><rect class="over" width="${held > declared ? 100 : 0}%" height="10"/>
      <rect class="solid" width="${percent(Math.min(held, declared))}%" height="10"/>
      <rect class="empty" width="100%" height="10"/></svg></div>`;
  });
  return markup`<div class="block use"><h3>${title(chart)}</h3>${bars}</div>`;
}
