// The scenarios' results: on one driver, compared across drivers, and against their expectations.

import type { ScenarioResult } from "../../model/format/result.ts";
import { type Comparison, exclusions, headline, uncomparedNote } from "../compare/comparison.ts";
import { hasOtherSeeds, isCompared } from "../compare/rows.ts";
import { resultText } from "../phrases.ts";
import { printByDriver } from "./by_driver.ts";
import { type Section, type SectionEntry, sentenceEntry } from "./section.ts";
import type { Ink } from "./text.ts";

/** The short summary lists up to this many scenarios. */
const MAX_SCENARIOS = 8;

export function expectationSection({ rows }: Comparison): Section {
  const entries = rows.flatMap(({ name, runs }) =>
    runs.flatMap(({ result, label }) =>
      result.expectations.failed.map(({ step, message }) =>
        sentenceEntry(`${name}, step ${step}, on ${label}: ${message}`, "red")
      )
    )
  );
  return { title: "Failed expectations", entries, cap: 10, noun: "failed expectation" };
}

export function scenarioSection({ rows }: Comparison): Section {
  const width = rows.reduce((most, { name }) => Math.max(most, name.length), 0);
  const { stopped = [], completed = [], skipped = [] } = Object.groupBy(
    rows.map(({ runs }) => runs[0]!.result),
    ({ status }) => status === "completed" || status === "skipped" ? status : "stopped",
  );
  const lines = (results: ScenarioResult[], ink?: Ink): SectionEntry[] =>
    results.map((one) => ({
      full: (text) => text.table([[one.name.padEnd(width), { text: resultText(one), ink }]]),
    }));
  const entries = [...lines(stopped, "red"), ...lines(completed), ...lines(skipped, "dim")];
  return { title: "Scenarios", entries, cap: MAX_SCENARIOS, noun: "scenario" };
}

export function differenceSection(
  comparison: Comparison,
  answers: readonly SectionEntry[],
): Section {
  const { rows, timing, columns } = comparison;
  const table = (title: string, values: (string | undefined)[]): SectionEntry => ({
    full: (text) => printByDriver(text, title, values, columns),
  });
  const scenarios = rows.flatMap(({ name, contrast }) =>
    contrast ? table([name, contrast.where].filter(Boolean).join(", "), contrast.values) : []
  );
  const alike = rows.filter(({ changed }) => !changed).flatMap((row) => {
    const { name, cells, hasSameRuns } = row;
    const behaviour = cells.find(({ state }) => state === "ran")?.behaviour;
    // With other seeds, each report has a row of its own, which the rates compare.
    if (!behaviour || (!isCompared(row) && hasOtherSeeds(row))) {
      return [];
    }
    return hasSameRuns
      ? `${name}: ${behaviour} on every driver that ran it.`
      : `${name}: the same in every run that the reports share.`;
  });
  const notes = [
    ...exclusions(comparison).map((note) => `Not compared: ${note}`),
    ...timing.changes.map(({ text }) => `Timing only: ${text}`),
  ];
  // Across many drivers and scenarios, the profile's answers summarise the differences.
  const crowded = columns.length > 2 && scenarios.length > MAX_SCENARIOS;
  const differences = crowded ? [...answers, ...scenarios] : [...scenarios, ...answers];
  return {
    title: "What differs",
    introduction: `${headline(comparison)} ${uncomparedNote(comparison) ?? ""}`.trimEnd(),
    entries: [...differences, ...[...notes, ...alike].map((one) => sentenceEntry(one, "dim"))],
    cap: 4,
    noun: "result",
  };
}
