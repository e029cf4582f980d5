// What the scenarios came to: on one driver, across several, and against their expectations.

import type { ScenarioResult } from "../../model/format/result.ts";
import {
  type Comparison,
  exclusions,
  headline,
  profileDifferences,
  scenarioDifferences,
  uncomparedNote,
} from "../compare/comparison.ts";
import { resultText } from "../phrases.ts";
import { type Entry, type Section, sentenceEntry } from "./fit.ts";
import type { Ink } from "./text.ts";

/** Up to this many scenarios are worth a line each before any finding is explained. */
const FEW = 8;

export function expectationSection({ rows }: Comparison): Section {
  const entries = rows.flatMap(({ name, runs }) =>
    runs.flatMap(({ result, label }) =>
      result.expectations.failed.map(({ step, message }) =>
        sentenceEntry(`${name}, step ${step}, on ${label}: ${message}`, "red")
      )
    )
  );
  return { title: "Failed expectations", entries, lead: 10 };
}

export function scenarioSection({ rows }: Comparison): Section {
  const width = rows.reduce((most, { name }) => Math.max(most, name.length), 0);
  const { stopped = [], completed = [], skipped = [] } = Object.groupBy(
    rows.map(({ runs }) => runs[0]!.result),
    ({ status }) => status === "completed" || status === "skipped" ? status : "stopped",
  );
  const lines = (results: ScenarioResult[], ink?: Ink): Entry[] =>
    results.map((
      one,
    ) => [(text) => text.table([[one.name.padEnd(width), { text: resultText(one), ink }]])]);
  const entries = [...lines(stopped, "red"), ...lines(completed), ...lines(skipped, "dim")];
  return { title: "Scenarios", entries, lead: rows.length <= FEW ? FEW : stopped.length };
}

export function differenceSection(comparison: Comparison): Section {
  const { rows, timing, columns } = comparison;
  const scenarios = scenarioDifferences(comparison);
  const answers = profileDifferences(comparison);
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
