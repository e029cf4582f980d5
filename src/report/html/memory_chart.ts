// Charts of the memory that each driver allocated.

import { quote } from "../../base/text/suggest.ts";
import { bytes, number } from "../../base/text/words.ts";
import type { MemoryCurves } from "../compare/memory_curves.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, markup } from "../markup.ts";
import { linearAxis } from "./axes.ts";
import { groupName, keyedName } from "./drivers.ts";
import { overlayChart, smallMultiples } from "./overlay.ts";
import { restInJson } from "./parts.ts";

/** A chart for each of the first `maxCharts` pools or allocators. */
export function memoryCharts(
  all: readonly MemoryCurves[],
  columns: readonly Column[],
  maxCharts: number,
): Content {
  const panels = all.slice(0, maxCharts).map((one) => ({
    caption: captionOf(one),
    chart: memoryChart(one, columns),
  }));
  return all.length > 0 && [smallMultiples(panels), restInJson(all.length - maxCharts)];
}

function captionOf({ name, step }: MemoryCurves): string {
  return `Memory of ${quote(name)} ${step === undefined ? "as it was filled" : `in step ${step}`}`;
}

/** The legend has each line's final value, because a small curve looks flat beside a large one. */
function memoryChart(memory: MemoryCurves, columns: readonly Column[]): Content {
  const { curves, unit } = memory;
  const lines = curves.flatMap(({ column, points }) =>
    points.length > 0 ? { group: [column], points } : []
  );
  const unseen = curves.flatMap(({ column, points }) => points.length > 0 ? [] : column);
  const points = lines.flatMap(({ points }) => points);
  const most = points.reduce((most, { y }) => Math.max(most, y), 1);
  const keys = lines.map(({ group, points }) =>
    markup`<span>${keyedName(group, columns)}: ${bytes(points.at(-1)!.y)}</span>`
  );
  return [
    overlayChart({
      description: captionOf(memory),
      x: linearAxis(points.map(({ x }) => x), number),
      y: { min: 0, max: 2 ** Math.ceil(Math.log2(most)), format: bytes },
      xLabel: `${unit}s`,
      lines,
      kind: "curve",
    }),
    markup`<p class="legend drivers">${keys}</p>`,
    unseen.length > 0 &&
    markup`<small>No change could be measured on ${groupName(unseen, columns)}.</small>`,
  ];
}
