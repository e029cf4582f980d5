// What the scenarios came to: on one driver, across several, and against their expectations.

import {
  type Comparison,
  exclusions,
  headline,
  scenarioDifferences,
  uncomparedNote,
} from "../compare/comparison.ts";
import { resultText } from "../phrases.ts";
import { type Entry, type Section, sentenceEntry } from "./fit.ts";

/** Up to this many scenarios are worth a line each before any finding is explained. */
const FEW = 8;

export function expectationSection({ rows, columns }: Comparison): Section {
  const entries = rows.flatMap(({ name, cells }) =>
    cells.flatMap(({ result }, column) =>
      (result?.expectations.failed ?? []).map(({ step, message }) =>
        sentenceEntry(`${name}, step ${step}, on ${columns[column]!.label}: ${message}`, "red")
      )
    )
  );
  return { title: "Failed expectations", entries, lead: 10 };
}

export function scenarioSection({ rows }: Comparison): Section {
  const width = rows.reduce((most, { name }) => Math.max(most, name.length), 0);
  const results = rows.map(({ cells }) => cells[0]!.result!);
  const byStatus = Object.groupBy(
    results,
    ({ status }) => status === "completed" || status === "skipped" ? status : "stopped",
  );
  const { stopped = [], completed = [], skipped = [] } = byStatus;
  const entries = [...stopped, ...completed, ...skipped].map((result): Entry => {
    const ink = result.status === "completed"
      ? undefined
      : result.status === "skipped"
      ? "dim"
      : "red";
    return [(text) => text.table([[result.name.padEnd(width), { text: resultText(result), ink }]])];
  });
  return { title: "Scenarios", entries, lead: rows.length <= FEW ? FEW : stopped.length };
}

export function differenceSection(comparison: Comparison): Section {
  const { rows, timing, profile, columns } = comparison;
  const scenarios = scenarioDifferences(comparison).map(({ row, text }) =>
    `${rows[row]!.name}: ${text}`
  );
  const answers = profile.flatMap(({ question, difference }) =>
    difference ? [`${question} ${difference}`] : []
  );
  const alike = rows.flatMap(({ name, cells, changed }) => {
    const behaviour = cells.find(({ state }) => state === "ran")?.behaviour;
    return !changed && behaviour ? [`${name}: ${behaviour} wherever it ran.`] : [];
  });
  const notes = [
    ...exclusions(comparison).map((note) => `Not compared: ${note}`),
    ...timing.changes.map(({ text }) => `Timing only: ${text}`),
  ];
  // Across many drivers and scenarios, the profile's answers say the same in fewer words.
  const crowded = columns.length > 2 && scenarios.length > FEW;
  const differences = crowded ? [...answers, ...scenarios] : [...scenarios, ...answers];
  const few = rows.length <= FEW;
  const lead = `${headline(comparison)} ${uncomparedNote(comparison) ?? ""}`.trimEnd();
  return {
    title: "What differs",
    entries: [
      ...[lead, ...differences, ...few ? alike : []].map((one) => sentenceEntry(one)),
      ...[...notes, ...few ? [] : alike].map((one) => sentenceEntry(one, "dim")),
    ],
    lead: 1 + (crowded ? 3 : FEW),
    rest: "The page compares every scenario and every answer.",
  };
}
