// One layout's failure rate against the parameters of a scan, with the drivers overlaid.

import { plural } from "../../base/text/words.ts";
import { paramsText } from "../../model/format/runs.ts";
import type { Parameter, Params } from "../../model/format/scan.ts";
import type { LayoutEstimate } from "../compare/rates.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { percentText, rateText } from "../rate_text.ts";
import { type Axis, linearAxis } from "./axes.ts";
import { driverLegend, groupName, keyedName } from "./drivers.ts";
import { overlayChart, smallMultiples } from "./overlay.ts";
import { isNumeric, type ParameterAxis, parameterAxis } from "./parameter_axis.ts";
import { figuresTable, paragraph } from "./parts.ts";
import type { LayoutView, RateLine } from "./rate_lines.ts";

/** These keep the file small, however many runs a scan has. */
const MAX_PANELS = 12;
const MAX_POINTS = 1500;
/** With up to this many values, the legend is a table of the rates. */
const MAX_LEGEND_VALUES = 10;
/** With up to this many values, that table has space for the intervals. */
const MAX_VALUES_WITH_INTERVALS = 6;

/** The combinations that differ only in the parameter on the x axis. */
interface Panel {
  /** The values of the other parameters. */
  caption: string;
  /** For each stop of the x axis, the index of its combination, if that was run. */
  combinations: (number | undefined)[];
  highestRate: number;
}

export function varyingParameters(parameters: readonly Parameter[]): Parameter[] {
  return parameters.filter(({ values }) => values.length > 1);
}

/** The x axis gets a numeric parameter if there is one, and then the one with the most values. */
function xParameter(varying: readonly Parameter[]): Parameter | undefined {
  return varying.toSorted((a, b) =>
    +isNumeric(b) - +isNumeric(a) || b.values.length - a.values.length
  )[0];
}

function panelsOf({ rates, lines }: LayoutView, name: string, axis: ParameterAxis): Panel[] {
  const others = varyingParameters(rates.parameters).filter((other) => other.name !== name);
  const captionOf = (params: Params): string =>
    paramsText(Object.fromEntries(others.map(({ name }) => [name, params[name]!])));
  const groups = Map.groupBy(rates.combinations.keys(), (i) => captionOf(rates.combinations[i]!));
  return Array.from(groups, ([caption, indices]) => {
    const byValue = new Map(indices.map((i) => [rates.combinations[i]![name], i]));
    const all = lines.flatMap(({ cells }) => indices.map((i) => cells[i]?.rate ?? 0));
    return {
      caption,
      combinations: axis.stops.map(({ value }) => byValue.get(value)),
      highestRate: all.reduce((a, b) => Math.max(a, b), 0),
    };
  });
}

function cellAt({ cells }: RateLine, panel: Panel, stop: number): LayoutEstimate | undefined {
  const combination = panel.combinations[stop];
  return combination === undefined ? undefined : cells[combination];
}

/** An axis from 0 that holds every interval, and ends at 100% at most. */
export function rateAxis(cells: readonly (LayoutEstimate | undefined)[]): Axis {
  const highs = cells.map((cell) => cell?.interval?.high ?? cell?.rate ?? 0);
  const axis = linearAxis(highs, percentText, 0.001);
  return { ...axis, ticks: [0, 0.25, 0.5, 0.75, 1].map((share) => share * axis.max) };
}

export function rateChart(view: LayoutView, columns: readonly Column[]): Content {
  const { rates, layout, lines } = view;
  const parameter = xParameter(varyingParameters(rates.parameters));
  if (parameter === undefined) return false;
  const { name } = parameter;
  const x = parameterAxis(parameter);
  const y = rateAxis(lines.flatMap(({ cells }) => cells));
  const pointsPerPanel = x.stops.length * lines.length;

  function chart(panel: Panel): Markup {
    function hoverText(at: number): string {
      const stop = x.stops.findIndex(({ x }) => x === at);
      const values = lines.flatMap((line) => {
        const cell = cellAt(line, panel, stop);
        return cell ? `${rateText(cell)} on ${groupName(line.group, columns)}` : [];
      });
      return [paramsText({ [name]: x.stops[stop]!.value }), ...values].join("\n");
    }
    const isDense = pointsPerPanel > MAX_POINTS / 2;
    return overlayChart({
      description: `Failure rate of ${layout.name} against ${name}. The table has the values.`,
      x,
      y,
      xLabel: x.title,
      kind: isDense ? "curve" : x.isNumeric ? "points" : "categories",
      lines: lines.map((line) => ({
        group: line.group,
        points: x.stops.map(({ x }, stop) => {
          const cell = cellAt(line, panel, stop);
          return cell && { x, y: cell.rate, interval: cell.interval };
        }),
      })),
      hoverText: isDense ? undefined : hoverText,
    });
  }

  const panels = panelsOf(view, name, x);
  const legend = driverLegend(lines.map(({ group }) => group), columns);
  if (panels.length === 1) {
    const isTable = x.stops.length <= MAX_LEGEND_VALUES;
    return [chart(panels[0]!), isTable ? legendTable(view, panels[0]!, x, columns) : legend];
  }
  const failing = panels.filter(({ highestRate }) => highestRate > 0);
  const limit = Math.max(1, Math.min(MAX_PANELS, Math.floor(MAX_POINTS / pointsPerPanel)));
  const highest = new Set(
    failing.toSorted((a, b) => b.highestRate - a.highestRate).slice(0, limit),
  );
  const shown = failing.filter((panel) => highest.has(panel));
  return [
    legend,
    smallMultiples(shown.map((panel) => ({ caption: panel.caption, chart: chart(panel) }))),
    flatPanelsNote(panels, lines),
    failing.length > shown.length && paragraph(
      "faint",
      `Left out: ${plural(failing.length - shown.length, "more chart")} with lower rates. ` +
        "results.csv has every run.",
    ),
  ];
}

/** Names the panels that are not drawn because no allocation failed in them. */
function flatPanelsNote(panels: readonly Panel[], lines: readonly RateLine[]): Content {
  const flat = panels.filter((panel) =>
    panel.highestRate === 0 &&
    lines.some((line) => panel.combinations.some((_, stop) => cellAt(line, panel, stop)))
  );
  const named = flat.slice(0, MAX_PANELS).map(({ caption }) => caption).join("; ");
  const rest = flat.length > MAX_PANELS ? `; and ${flat.length - MAX_PANELS} more` : "";
  return flat.length > 0 && paragraph("faint", `This layout never failed with ${named}${rest}.`);
}

function legendTable(
  { layout, lines }: LayoutView,
  panel: Panel,
  { stops, format }: ParameterAxis,
  columns: readonly Column[],
): Markup {
  const rows = lines.map((line) => [
    keyedName(line.group, columns),
    ...stops.map((_, stop) => {
      const cell = cellAt(line, panel, stop);
      if (cell === undefined) return "–";
      const interval = stops.length <= MAX_VALUES_WITH_INTERVALS && cell.interval &&
        [cell.interval.low, cell.interval.high].map((end) => percentText(end).slice(0, -1));
      return markup`<span class="${cell.failures > 0 ? "rate" : "faint"}" title="${
        rateText(cell)
      }">${percentText(cell.rate)}</span>${
        interval && markup`<small>${interval.join("–")}</small>`
      }`;
    }),
  ]);
  const titles = ["Driver", ...stops.map(({ x }) => format(x))];
  return markup`<div class="rate-legend">${
    figuresTable(`Failure rates of ${layout.name}`, titles, rows)
  }</div>`;
}
