// One scenario's own result, for the top of the page.

import { type AllocatorComparison, choiceText } from "../compare/allocators.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { Column, Row } from "../compare/rows.ts";
import { type Content, markup } from "../markup.ts";
import { resultText } from "../phrases.ts";
import { groupEqual, markedNames } from "./drivers.ts";
import { type Measurement, worstPoints } from "./fragmentation.ts";
import { growthSummary } from "./growth.ts";
import { smallMultiples } from "./overlay.ts";
import {
  breakable,
  disclosure,
  FEW_DRIVERS,
  figuresTable,
  paragraph,
  scenarioAnchor,
} from "./parts.ts";
import { ratesDetails, ratesHeadline, samplingNote } from "./rates.ts";
import { hasTimeline, timelineAxes, timelineChart } from "./timeline.ts";

function outcomesTable({ name, cells }: Row, columns: readonly Column[]): Content {
  const groups = groupEqual(cells.map(({ result }) => result && resultText(result)));
  const rows = groups.map(({ group, value }) => [markedNames(group, columns), breakable(value)]);
  return figuresTable(`Outcomes of ${name}`, ["Driver", "Outcomes of all allocations"], rows);
}

function timelines(row: Row): Content {
  const axes = timelineAxes(row);
  return smallMultiples(
    row.runs.flatMap(({ result, label }) =>
      hasTimeline(result)
        ? { caption: `Pool occupancy on ${label}`, chart: timelineChart(result.timeline, axes) }
        : []
    ),
  );
}

function choiceSummary(comparison: AllocatorComparison): Content {
  return [
    paragraph("lead", `Allocators: ${choiceText(comparison)}`),
    markup`<p>${comparison.reason} <a href="#allocators">See the allocators.</a></p>`,
  ];
}

export function scenarioPanel(
  index: number,
  comparison: Comparison,
  measured: readonly Measurement[],
): Content {
  const { name, isBuiltIn } = comparison.rows[index]!;
  const growth = comparison.growth.find(({ row }) => row === index);
  const results = [
    allocationResults(index, comparison, measured),
    growth && !isBuiltIn && growthSummary(growth, comparison.columns),
  ];
  return [
    markup`<h2><a href="#${scenarioAnchor(index)}">${name}</a></h2>`,
    growth?.leads ? results.toReversed() : results,
  ];
}

function allocationResults(
  index: number,
  comparison: Comparison,
  measured: readonly Measurement[],
): Content {
  const { rows, columns, allocators } = comparison;
  const row = rows[index]!;
  const rates = comparison.rates.find(({ rows }) => rows.includes(index));
  const measurement = measured.find(({ row }) => row === index);
  const choice = allocators.find(({ row }) => row === index);
  const { description } = row.runs[0]!.result;
  const isComplete = row.runs.every(({ result }) => result.status === "completed");
  // The rates leave out a driver that crashed or was skipped, and the outcomes say why.
  const outcomes = (!rates || !isComplete) && outcomesTable(row, columns);
  const measureSteps = measurement &&
    [markup`<h3 class="label">At its measure steps</h3>`, worstPoints(measurement, columns)];
  if (rates === undefined) {
    const runs = !measurement && columns.length <= FEW_DRIVERS && timelines(row);
    return [choice && choiceSummary(choice), outcomes, measureSteps, runs];
  }
  const note = markup`<small>${description} ${samplingNote(rates)}</small>`;
  const details = ratesDetails(rates, columns);
  // An allocator retries in another pool, so the failure rates of its pools are not its result.
  const result = choice
    ? [
      choiceSummary(choice),
      outcomes,
      disclosure(
        "Failed calls in each pool, including those that were retried",
        [note, details],
        rates.parameters.length > 0,
      ),
    ]
    : [paragraph("lead", ratesHeadline(rates)), note, outcomes, details];
  return [result, measureSteps];
}
