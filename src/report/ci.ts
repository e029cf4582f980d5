// A comparison as JSON, for scripts, and as Markdown, for a CI job's summary.

import {
  type Comparison,
  exclusions,
  headline,
  profileDifferences,
  scenarioDifferences,
  uncomparedNote,
} from "./compare/comparison.ts";
import { coverageOf } from "./compare/coverage.ts";
import { columnNames, groupNotes, groupText, namedColumns } from "./compare/equal_reports.ts";
import type { ScenarioGrowth } from "./compare/growth.ts";
import { contrastOf } from "./compare/rate_contrast.ts";
import type { ScenarioRates } from "./compare/rates.ts";
import { type Cell, rowTitle, STATE_WORDS } from "./compare/rows.ts";
import { subjectsOf } from "./compare/subjects.ts";
import { growthHeadline, growthNotes, growthTables } from "./growth_tables.ts";
import { formatJson } from "./json.ts";
import { escapeMarkdown, markdownTable } from "./markdown.ts";
import { driverText, provenance } from "./phrases.ts";
import { rateNotes, rateTables } from "./rate_tables.ts";
import { contrastText } from "./rate_text.ts";

/** Written near the start of every generated file, so that a later run knows it may replace the file. */
export const SIGNATURE = "poolscope-comparison";

/** A CI job's summary has a size limit, so each scenario's tables are cut to these. */
const MAX_TABLES = 8;
const MAX_ROWS = 100;
const REST_IN_JSON = "The other rows are in comparison.json.";

export function comparisonJson(comparison: Comparison): string {
  const { columns, rows, profile, timing, allocators, changed } = comparison;
  const json = {
    format: SIGNATURE,
    version: 1,
    changed,
    summary: headline(comparison),
    reports: columns.map((
      { label, group, report: { tool, createdAt, host, device, shipped } },
    ) => ({
      label,
      group,
      shipped,
      tool,
      createdAt,
      host,
      device,
    })),
    profile: profile.map(({ id, question, answers, difference }) => ({
      id,
      question,
      verdicts: answers.map((answer) => answer?.verdict ?? null),
      difference: difference ?? null,
    })),
    scenarios: rows.map(({ name, hash, seed, changed, difference, cells }) => ({
      name,
      hash,
      seed,
      changed,
      difference: difference ?? null,
      results: cells.map(({ state, result }) => ({
        state,
        status: result?.status,
        allocations: result?.allocations,
        findings: result && [...new Set(result.findings.map(({ id }) => id))],
      })),
    })),
    rates: comparison.rates.map(ratesJson),
    growth: comparison.growth.flatMap((growth) => growthJson(growth, comparison)),
    risingMemory: comparison.growth.flatMap((growth) => risingJson(growth, comparison)),
    timing,
    allocators: allocators.map(({ rankings, row: _row, advice: _advice, ...comparison }) => ({
      ...comparison,
      rankings: rankings.map(({ driver, allocators }) => ({
        driver,
        order: allocators.map(({ name }) => name),
      })),
    })),
  };
  return `${formatJson(json)}\n`;
}

/** Has a flat list of estimates, so that a script can filter it. */
function ratesJson(rates: ScenarioRates): object {
  const { name, parameters, combinations, samples, unfinishedRuns, pools } = rates;
  const estimates = pools.flatMap((pool) =>
    pool.layouts.flatMap(({ name: layout, cells }) =>
      combinations.flatMap((params, i) =>
        samples.flatMap(({ label: driver }, j) => {
          const estimate = cells[i]![j];
          const poolTrend = pool.cells[i]![j]?.trend;
          return estimate
            ? { driver, params, pool: pool.name, layout, ...estimate, poolTrend }
            : [];
        })
      )
    )
  );
  return {
    scenario: name,
    parameters,
    drivers: samples.map(({ label, columns }) => ({ label, reports: columns })),
    unfinishedRuns,
    verdict: contrastOf(rates)?.verdict ?? null,
    estimates,
  };
}

function growthJson({ row, exceeded }: ScenarioGrowth, { rows, columns }: Comparison): object[] {
  return exceeded.map(({ column, cost, ...pool }) => (
    { scenario: rows[row]!.name, driver: columns[column]!.label, ...pool, ...cost }
  ));
}

function risingJson({ row, overTime }: ScenarioGrowth, { rows, columns }: Comparison): object[] {
  return overTime.flatMap(({ name, step, unit, curves }) =>
    curves.flatMap(({ column, risingBytesPerUnit }) => {
      const where = { scenario: rows[row]!.name, driver: columns[column]!.label, name, step };
      return risingBytesPerUnit ? { ...where, unit, risingBytesPerUnit } : [];
    })
  );
}

function growthMarkdown(growth: ScenarioGrowth, { rows, columns }: Comparison): string[] {
  const headline = growthHeadline(growth, columns);
  if (headline === undefined) return [];
  const tables = growthTables(growth).flatMap(({ subject, headings, rows }) => {
    const lines = rows.flatMap(({ name, drivers, lines }) =>
      lines.map((cells) => [name, columnNames(columns, drivers).join(", "), ...cells])
    );
    return [
      markdownTable([subject, "Driver", ...headings], lines.slice(0, MAX_ROWS)),
      ...lines.length > MAX_ROWS ? [REST_IN_JSON] : [],
    ];
  });
  return [
    `### ${escapeMarkdown(`${rowTitle(rows[growth.row]!)}: ${headline}`)}`,
    ...tables,
    ...growthNotes(growth, columns).map(escapeMarkdown),
  ];
}

function ratesMarkdown(rates: ScenarioRates): string {
  const tables = rateTables(rates).slice(0, MAX_TABLES).flatMap((
    { title, keys, drivers, rows },
  ) => [
    `### ${escapeMarkdown(title)}`,
    markdownTable(
      [...keys, ...drivers.map((names) => names.join(", "))],
      rows.slice(0, MAX_ROWS).map(({ keys, rates }) => [...keys, ...rates]),
    ),
    ...rows.length > MAX_ROWS ? [REST_IN_JSON] : [],
  ]);
  const contrast = contrastOf(rates);
  const notes = [...rateNotes(rates), ...contrast ? [contrastText(contrast, rates)] : []];
  return [...tables, ...notes.map(escapeMarkdown)].join("\n\n");
}

/** What a driver did in a scenario, or why its result is not compared. */
export function cellText({ state, behaviour }: Cell): string {
  return state === "ran" ? behaviour! : STATE_WORDS[state];
}

export function comparisonMarkdown(comparison: Comparison): string {
  const { columns, rows, profile, timing } = comparison;
  const { ownRates, suiteRates, ownGrowth, suiteGrowth, allocators } = subjectsOf(comparison);
  const growth = [...ownGrowth, ...suiteGrowth.filter(({ leads }) => leads)];
  const { selection } = coverageOf(comparison);
  const named = namedColumns(columns);
  const labels = named.map(({ name }) => name);
  const list = (items: string[]): string =>
    items.map((item) => `- ${escapeMarkdown(item)}`).join("\n");
  const section = (title: string, body: string): string[] => body ? [`## ${title}`, body] : [];
  const profileRows = profile.map(({ label, answers }) => [
    label,
    ...named.map((one) => groupText(one, (i) => answers[i]?.text ?? "not measured")),
  ]);
  return [
    `<!-- ${SIGNATURE} -->`,
    "# Descriptor pools compared",
    `${headline(comparison)} ${escapeMarkdown(uncomparedNote(comparison) ?? "")}`.trimEnd(),
    ...[...groupNotes(columns), ...selection ? [selection] : []].map(escapeMarkdown),
    ...section(
      "What differs",
      list([
        ...profileDifferences(comparison),
        ...scenarioDifferences(comparison).map((text) => `Scenario ${text}`),
      ]),
    ),
    ...section("Failure rates", [...ownRates, ...suiteRates].map(ratesMarkdown).join("\n\n")),
    ...section("Growth", growth.flatMap((one) => growthMarkdown(one, comparison)).join("\n\n")),
    ...section("Profile", profile.length > 0 ? markdownTable(["", ...labels], profileRows) : ""),
    ...section(
      "Scenarios",
      markdownTable(
        ["Scenario", ...labels],
        rows.map((
          row,
        ) => [
          rowTitle(row),
          ...named.map((one) => groupText(one, (i) => cellText(row.cells[i]!))),
        ]),
      ),
    ),
    ...section(
      "Allocators",
      list(allocators.map(({ scenario, reason }) => `Scenario ${scenario}: ${reason}`)),
    ),
    ...section(
      "Timing",
      list(timing.caveat ? [timing.caveat] : timing.changes.map(({ text }) => `Scenario ${text}`)),
    ),
    ...section("Not compared", list(exclusions(comparison).map((text) => `On ${text}`))),
    ...section(
      "Drivers",
      markdownTable(
        ["Name", "Device", "Driver", "Kind"],
        columns.map((
          { label, report: { device } },
        ) => [label, device.name, driverText(device), provenance(device)]),
      ),
    ),
  ].join("\n\n") + "\n";
}
