// The top of the page: the user's own scenarios, and then what the built-in suite measures, which is
// the failure rate against occupancy, the error codes and growth.

import type { Comparison } from "../compare/comparison.ts";
import type { ScenarioRates } from "../compare/rates.ts";
import type { Row } from "../compare/rows.ts";
import { ERROR_CODE_QUESTIONS, GROWTH_QUESTIONS, type Subjects } from "../compare/subjects.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { answersTable } from "./answers.ts";
import { type Measurement, worstPoints } from "./fragmentation.ts";
import { growthSummary } from "./growth.ts";
import { ratesAnchor, scenarioAnchor } from "./parts.ts";
import { rateChart } from "./rate_chart.ts";
import { leadingLayout, ratesDetails, ratesHeadline, samplingNote } from "./rates.ts";
import { scenarioPanel } from "./scenario_panel.ts";

/** The results of the user's other scenarios are further down. */
const MAX_OWN_PANELS = 3;

function panel(style: string, content: Content): Content {
  return content && markup`<section class="${style}">${content}</section>`;
}

/**
 * The rows that get a panel, led by the first one that grew. Rows that are samples of one scenario
 * share the first one's.
 */
export function leadingRows({ ownRows, ownRates, ownGrowth }: Subjects): number[] {
  const pooled = new Set(ownRates.flatMap(({ rows }) => rows.slice(1)));
  const grown = ownGrowth.filter(({ leads }) => leads).slice(0, 1).map(({ row }) => row);
  return [...new Set([...grown, ...ownRows])].filter((row) => !pooled.has(row))
    .slice(0, MAX_OWN_PANELS);
}

function suiteRatePanel(rates: ScenarioRates, { columns }: Comparison): Content {
  const view = leadingLayout(rates);
  const row = rates.rows[0]!;
  const link = markup`<a class="more" href="#${ratesAnchor(row)}">See every layout, the first
    failure and the free blocks</a>`;
  return markup`<h2>Failure rate against ${rates.parameters[0]!.name}</h2>
    <p class="lead">${ratesHeadline(rates)}</p><small>Sets of mixed sizes are freed and allocated in
    <a href="#${scenarioAnchor(row)}">${rates.name}</a>. ${samplingNote(rates)}</small>
    ${view ? [rateChart(view, columns), link] : ratesDetails(rates, columns)}`;
}

function codesPanel(comparison: Comparison): Content {
  // A reset-only pool must not fragment, so its code is shown only if one did.
  const { fragmentationCode: _, ...usual } = ERROR_CODE_QUESTIONS;
  const resetOnly = comparison.profile.find(({ id }) => id === "fragmentationCode");
  const isBroken = resetOnly?.answers.some((one) => one?.concern);
  const table = answersTable("Error codes", isBroken ? ERROR_CODE_QUESTIONS : usual, comparison);
  return table && markup`<h2>Error codes</h2>${table}`;
}

function growthPanel(comparison: Comparison, { churnGrowth: [rising] }: Subjects): Content {
  // The first screen has no space for this item. The profile shows it.
  const { memoryReturned: _, ...shown } = GROWTH_QUESTIONS;
  const table = answersTable("Growth", shown, comparison);
  return table &&
    markup`<h2>Growth past the pool's limits</h2>${table}${
      rising && growthSummary(rising, comparison.columns)
    }`;
}

function fragmentedAllocations({ runs }: Row): number {
  return runs.reduce((sum, { result }) => sum + result.allocations.outcomes.fragmented, 0);
}

/** Without the suite's scan, as in a report from an earlier release, the best other evidence leads. */
function fragmentationPanel(
  comparison: Comparison,
  { suiteRates, ownRows }: Subjects,
  measured: readonly Measurement[],
): Content {
  const { rows, columns } = comparison;
  const [rates] = suiteRates;
  if (rates && rates.parameters.length > 0) return suiteRatePanel(rates, comparison);
  const measurement = measured.find(({ row }) => !ownRows.includes(row));
  if (measurement) return [markup`<h2>Fragmentation</h2>`, worstPoints(measurement, columns)];
  const [row] = rows.filter(({ isBuiltIn }) => isBuiltIn)
    .sort((a, b) => fragmentedAllocations(b) - fragmentedAllocations(a));
  return row && scenarioPanel(rows.indexOf(row), comparison, measured);
}

export function overview(
  comparison: Comparison,
  subjects: Subjects,
  measured: readonly Measurement[],
): Markup {
  const answers = [codesPanel(comparison), growthPanel(comparison, subjects)].filter(Boolean);
  return markup`<div class="overview">${[
    leadingRows(subjects).map((row) => panel("own", scenarioPanel(row, comparison, measured))),
    panel("suite", fragmentationPanel(comparison, subjects, measured)),
    answers.length > 0 && markup`<div>${answers.map((one) => panel("profiled", one))}</div>`,
  ]}</div>`;
}
