// Whether a pool grows past its limits, and what that costs.

import { quote } from "../../base/text/suggest.ts";
import { number } from "../../base/text/words.ts";
import type { PoolResult } from "../../model/format/result.ts";
import type { Comparison } from "../compare/comparison.ts";
import { type Content, markup } from "../markup.ts";
import { answersTable } from "./answers.ts";
import { linearAxis } from "./axes.ts";
import { isVisible, memoryAxis, memoryChart, memoryLine } from "./memory_chart.ts";
import { fold, paragraph } from "./parts.ts";

const MAX_CHARTS = 4;

export function growthPanel(comparison: Comparison): Content {
  const table = answersTable("Growth", {
    maxSets: "maxSets",
    typeCounts: "descriptorCount",
    growthCost: "Memory per extra set",
  }, comparison);
  return table && markup`<h2>Growth past the pool's limits</h2>${table}`;
}

/** A chart of memory against sets for each filled pool. Those that the profile uses come first. */
export function growthFolds({ rows, columns }: Comparison): Content[] {
  const charts = rows.flatMap(({ name, runs }) => {
    const filled = runs.flatMap(({ result, column }) =>
      result.pools.flatMap((pool) => pool.growth ? { column, pool, ...pool.growth.curve } : [])
    );
    return Array.from(Map.groupBy(filled, ({ pool }) => pool.name).values(), (same) => ({
      scenario: name,
      pool: same[0]!.pool,
      lines: same.map(({ column, sets, host }) => memoryLine(column, sets, host)),
    }));
  }).filter(({ lines }) => lines.some(isVisible));
  const isProbed = ({ pool }: { pool: PoolResult }): boolean => pool.probe === "growth-cost";
  const chosen = charts.some(isProbed) ? charts.filter(isProbed).slice(0, 1) : charts;
  return chosen.slice(0, MAX_CHARTS).map(({ scenario, pool, lines }) => {
    const sets = lines.flatMap(({ points }) => points.map(({ x }) => x));
    return fold("Memory against sets", `${scenario}, pool ${quote(pool.name)}`, [
      paragraph("faint", "The host memory that the driver allocated while the pool was filled."),
      memoryChart(lines, {
        x: linearAxis(sets, number),
        y: memoryAxis(lines),
        xLabel: "sets",
        columns,
      }),
    ]);
  });
}
