// A chart of the host memory that each driver allocated.

import { bytes } from "../../base/text/words.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, markup } from "../markup.ts";
import type { Axis } from "./axes.ts";
import { groupName, keyedName } from "./drivers.ts";
import { type DriverLine, type Estimate, type Overlay, overlayChart } from "./overlay.ts";

export interface MemoryLine extends DriverLine {
  points: Estimate[];
}

export function memoryLine(column: number, xs: number[], host: (number | null)[]): MemoryLine {
  const points = xs.flatMap((x, i) => typeof host[i] === "number" ? { x, y: host[i] } : []);
  return { group: [column], points };
}

/** Whether the line ever rises above the noise of measuring memory. */
export function isVisible({ points }: MemoryLine): boolean {
  return points.some(({ y }) => y >= MEMORY_RESOLUTION);
}

/** An axis that ends at a power of two, and is never so fine that noise would look like growth. */
export function memoryAxis(lines: readonly MemoryLine[]): Axis {
  const most = lines.flatMap(({ points }) => points)
    .reduce((most, { y }) => Math.max(most, y), 4 * MEMORY_RESOLUTION);
  return { min: 0, max: 2 ** Math.ceil(Math.log2(most)), format: bytes };
}

/** The legend has each line's final value, because a small curve looks flat beside a large one. */
export function memoryChart(
  all: readonly MemoryLine[],
  { x, y, xLabel, columns }: Pick<Overlay, "x" | "y" | "xLabel"> & { columns: readonly Column[] },
): Content {
  const lines = all.filter(isVisible);
  const description = `Host memory against ${xLabel}`;
  const keys = lines.map(({ group, points }) =>
    markup`<span>${keyedName(group, columns)}: ${bytes(points.at(-1)!.y)}</span>`
  );
  const note = (text: string, chosen: readonly MemoryLine[]): Content =>
    chosen.length > 0 &&
    markup`<small>${text} on ${groupName(chosen.flatMap(({ group }) => group), columns)}.</small>`;
  return [
    lines.length > 0 && [
      overlayChart({ description, x, y, xLabel, lines, kind: "curve" }),
      markup`<p class="legend drivers">${keys}</p>`,
    ],
    note(
      `Under ${bytes(MEMORY_RESOLUTION)}`,
      all.filter((line) => line.points.length > 0 && !isVisible(line)),
    ),
    note("Not measured", all.filter(({ points }) => points.length === 0)),
  ];
}
