// The driver bugs, and how much of the run was checked for them.

import { plural } from "../../base/text/words.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import type { Comparison } from "../compare/comparison.ts";
import { coverageOf } from "../compare/coverage.ts";
import { driverCount } from "../compare/equal_reports.ts";
import type { Row } from "../compare/rows.ts";
import { type Content, markup } from "../markup.ts";
import type { FindingsOfKind } from "./finding_kinds.ts";
import { findingsSection } from "./findings.ts";
import { type Mark, scenarioAnchor, symbol } from "./parts.ts";

const STOPPED: ScenarioResult["status"][] = ["timed-out", "memory-limit"];

export function isAboutDriver({ blame }: FindingsOfKind): boolean {
  return blame === "driver" || blame === "disputable";
}

function affectedText(bugs: readonly FindingsOfKind[], { columns }: Comparison): string {
  if (bugs.length === 0) return "No driver bug was confirmed";
  const affected = driverCount(columns, bugs.flatMap(({ columns }) => columns));
  const all = driverCount(columns);
  if (affected === 2 && all === 2) return "Both drivers have a bug";
  return all === 1
    ? `This driver has ${plural(bugs.length, "kind")} of bug`
    : `${affected} of ${all} drivers ${affected === 1 ? "has" : "have"} a bug`;
}

/** One sentence on the confirmed bugs, which claims no more than was checked. */
export function bugsHeadline(kinds: readonly FindingsOfKind[], comparison: Comparison): Content {
  const bugs = kinds.filter(({ blame }) => blame === "driver");
  return [
    bugs.length > 0 && symbol("error"),
    `${coverageOf(comparison).heading(affectedText(bugs, comparison))}.`,
  ];
}

/** Scenarios that failed an expectation, were stopped or were skipped. These may have no finding. */
export function runProblems({ rows }: Comparison): Content {
  const note = (mark: Mark, text: string, holds: (row: Row) => boolean): Content =>
    rows.some(holds) &&
    markup`<a href="#${scenarioAnchor(rows.findIndex(holds))}">${symbol(mark)}${
      plural(rows.filter(holds).length, "scenario")
    } ${text}.</a>`;
  const anywhere = (holds: (result: ScenarioResult) => boolean) => ({ runs }: Row): boolean =>
    runs.some(({ result }) => holds(result));
  return [
    note("warning", "failed an expectation", anywhere((one) => one.expectations.failed.length > 0)),
    note("warning", "had to be stopped", anywhere(({ status }) => STOPPED.includes(status))),
    note(
      "info",
      "could not run",
      ({ runs }) => runs.every((run) => run.result.status === "skipped"),
    ),
  ];
}

export function bugsSection(kinds: readonly FindingsOfKind[], comparison: Comparison): Content[] {
  return [
    markup`<p><b>${bugsHeadline(kinds, comparison)}</b></p>`,
    findingsSection(kinds.filter(isAboutDriver), comparison),
    coverageOf(comparison).notes.map((note) => markup`<small>${note}</small>`),
  ];
}
