// How the page tells drivers apart. Each has one colour, marker and dash pattern throughout.

import { columnNames, namedColumns } from "../compare/equal_reports.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";

/** The style sheet has this many colours, as the classes d0, d1 and so on. */
export const DRIVER_COLOURS = 13;

/** Outlines around the origin. With the thirteen colours, they give 91 different pairs. */
const MARKERS = [
  "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  "M-3.5-3.5h7v7h-7z",
  "M0-5l4.8 8.5h-9.6z",
  "M0-5l5 5-5 5-5-5z",
  "M0 5l4.8-8.5h-9.6z",
  "M-1.5-5h3v3.5H5v3H1.5V5h-3V1.5H-5v-3h3.5z",
  "M5 0l-8.5 4.8v-9.6z",
];

/** Drivers with equal results, as indices of the comparison's columns. They are drawn as the first. */
export type DriverGroup = readonly number[];

/** The markers are defined once on the page, and every chart refers to them. */
export const MARKER_DEFINITIONS = markup`<svg class="defs" aria-hidden="true"><defs>${
  MARKERS.map((outline, i) => markup`<path id="m${i}" d="${outline}"/>`)
}</defs></svg>`;

export function driverClass([first]: DriverGroup): string {
  return `d${first! % DRIVER_COLOURS}`;
}

export function marker([first]: DriverGroup, x: string, y: string): Markup {
  return markup`<use href="#m${first! % MARKERS.length}" x="${x}" y="${y}"/>`;
}

/** A sample of the drivers' line, which goes before their names. */
function driverKey(group: DriverGroup): Markup {
  return markup`<svg class="key ${driverClass(group)}" aria-hidden="true"><path class="line"
    d="M0 6h28"/>${marker(group, "14", "6")}</svg>`;
}

export function groupName(group: DriverGroup, columns: readonly Column[]): string {
  return columnNames(columns, group).join(", ");
}

export function keyedName(group: DriverGroup, columns: readonly Column[]): Markup {
  return markup`<span class="driver">${driverKey(group)}${groupName(group, columns)}</span>`;
}

export function driverLegend(groups: readonly DriverGroup[], columns: readonly Column[]): Content {
  return markup`<p class="legend drivers">${groups.map((group) => keyedName(group, columns))}</p>`;
}

/** Groups the drivers whose values are equal as JSON. A driver without a value is left out. */
export function groupEqual<Value>(
  byColumn: readonly (Value | undefined)[],
): { group: DriverGroup; value: Value }[] {
  const known = [...byColumn.keys()].filter((column) => byColumn[column] !== undefined);
  const groups = Map.groupBy(known, (column) => JSON.stringify(byColumn[column]));
  return Array.from(groups.values(), (group) => ({ group, value: byColumn[group[0]!]! }));
}

/** Each driver's name after its own marker, for text that is not a chart's legend. */
export function markedNames(group: DriverGroup, columns: readonly Column[]): Content {
  return namedColumns(columns, group).map(({ name, columns: same }) => {
    const title = same.map((column) => columns[column]!)
      .map(({ label, report }) => `${label}: ${report.device.name.trim()}`).join("; ");
    // A lab driver's name is known by its start, so it may be cut. A GPU's name differs at its end.
    const { report, shortName } = columns[same[0]!]!;
    const isLabName = report.device.lab && report.label === undefined && name === shortName;
    return markup`<span class="marked-name${
      isLabName ? " lab" : ""
    }" title="${title}"><svg class="mark ${driverClass(same)}" aria-hidden="true">${
      marker(same, "5", "6")
    }</svg>${name}</span> `;
  });
}
