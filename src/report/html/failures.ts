// The overview's chart if no scenario has a `measure` step: the outcomes of one scenario's allocations.

import { number } from "../../base/text/words.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { Row } from "../compare/rows.ts";
import { type Content, markup } from "../markup.ts";
import { type Bar, barChart, legend } from "./bars.ts";
import { occupancyAxes, occupancyChart } from "./occupancy.ts";
import { FEW_DRIVERS, scenarioAnchor } from "./parts.ts";

function barOf(label: string, result: ScenarioResult | undefined): Bar {
  if (!result || result.status === "skipped") {
    return { label, text: result?.status ?? "not run", solid: 0, hatched: 0, total: 0 };
  }
  const { outcomes } = result.allocations;
  const solid = outcomes.ok + outcomes.overcommitted;
  const total = Object.values(outcomes).reduce((a, b) => a + b, 0);
  const text = result.status === "completed"
    ? `${number(total - solid)} of ${number(total)} failed`
    : result.status;
  return { label, text, solid, hatched: outcomes.fragmented + outcomes.violation, total };
}

/** Scores a scenario for the chart: fragmentation first, then a difference, then any allocation. */
function interest({ runs, changed }: Row): number {
  const shares = runs.flatMap(({ result }) => {
    const { total } = barOf("", result);
    return total > 0 ? [result.allocations.outcomes.fragmented / total] : [];
  });
  const fragmented = shares.reduce((a, b) => a + b, 0);
  return fragmented > 0 ? 3 + fragmented : +changed + +(shares.length > 0);
}

export function failuresChart({ rows, columns }: Comparison): Content {
  const [row] = rows.toSorted((a, b) => interest(b) - interest(a));
  if (row === undefined) return false;
  const bars = columns.map(({ label }, column) => barOf(label, row.cells[column]!.result));
  const keys = legend({
    solid: "succeeded",
    hatched: "failed within the pool's limits",
    empty: bars.some(({ solid, hatched, total }) => solid + hatched < total) && "other failures",
  });
  const axes = occupancyAxes(row);
  const runs = columns.length <= FEW_DRIVERS &&
    row.runs.map(({ result, label }) =>
      result.timeline.high.length > 0 && [
        markup`<h3 class="label">Pool occupancy on ${label}</h3>`,
        occupancyChart(result.timeline, axes),
      ]
    );
  return markup`<h2>Failed allocations</h2><p class="faint">The outcome of each allocation in
    <a href="#${scenarioAnchor(rows.indexOf(row))}">${row.name}</a>.</p>
    ${keys}${barChart(bars)}${runs}`;
}
