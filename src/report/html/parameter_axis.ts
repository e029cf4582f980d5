// Places the values of a scan's parameter on the x axis of a chart.

import type { Parameter, ParamValue } from "../../model/format/scan.ts";
import type { Axis } from "./axes.ts";

/** Values that span this factor get a logarithmic scale, on which the small ones stay apart. */
const LOG_SPAN = 64;
/** The share of the range that is left empty at each end, so that no marker lies on an edge. */
const MARGIN = 0.04;
const MAX_TICK_LENGTH = 12;
const MAX_TITLE_LENGTH = 24;

export interface ParameterAxis extends Axis {
  title: string;
  isNumeric: boolean;
  /** The parameter's values, from left to right. */
  stops: { value: ParamValue; x: number }[];
}

/** Returns 0.85 for "85%", and NaN for a value that is not a number. */
function numberOf(value: ParamValue): number {
  if (typeof value !== "string") return typeof value === "number" ? value : NaN;
  return Number(/^([\d.]+)\s*%$/.exec(value)?.[1]) / 100;
}

/** Two spellings of one number, such as 0.5 and "50%", would hide each other on a true scale. */
export function isNumeric({ values }: Parameter): boolean {
  return new Set(values.map(numberOf).filter(Number.isFinite)).size === values.length;
}

/** SVG text does not wrap, so a long label is cut. The table beneath the chart has it in full. */
function shortened(text: string, maxLength: number): string {
  const characters = [...text];
  return characters.length > maxLength ? `${characters.slice(0, maxLength - 1).join("")}…` : text;
}

/** Numbers lie at their true positions. Other values are evenly spaced, in the order of the scan. */
export function parameterAxis(parameter: Parameter): ParameterAxis {
  const numeric = isNumeric(parameter);
  const stops = parameter.values
    .map((value, index) => ({ value, x: numeric ? numberOf(value) : index }))
    .sort((a, b) => a.x - b.x);
  const ticks = stops.map(({ x }) => x);
  const labels = new Map(
    stops.map(({ x, value }) => [x, shortened(String(value), MAX_TICK_LENGTH)]),
  );
  const [first, last] = [ticks[0]!, ticks.at(-1)!];
  const title = shortened(parameter.name, MAX_TITLE_LENGTH);
  const axis = { title, isNumeric: numeric, stops, ticks, format: (x: number) => labels.get(x)! };
  if (numeric && first > 0 && last >= first * LOG_SPAN && typeof stops[0]!.value === "number") {
    const factor = (last / first) ** MARGIN;
    return {
      ...axis,
      min: first / factor,
      max: last * factor,
      log: true,
      title: `${title} (logarithmic)`,
    };
  }
  const margin = numeric ? (last - first) * MARGIN : 0.5;
  return { ...axis, min: first - margin, max: last + margin };
}
