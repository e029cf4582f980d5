// The first screen: what is broken, what differs, and one chart. Each list has a fixed length.

import { plural } from "../../base/text/words.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import {
  type Comparison,
  headline,
  type ProfileRow,
  uncomparedNote,
} from "../compare/comparison.ts";
import { columnsByValue, type Row } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { FINDING_HEADINGS, resultText } from "../phrases.ts";
import { TIMED } from "../profile/costs.ts";
import type { FindingsOfKind } from "./finding_kinds.ts";
import { kindSymbol } from "./findings.ts";
import {
  breakable,
  driverNames,
  findingAnchor,
  type Mark,
  scenarioAnchor,
  symbol,
} from "./parts.ts";

const MAX_KINDS = 7;
const MAX_ANSWERS = 4;
const MAX_VERDICTS = 4;

/** The questions that decide whether a pool is portable. */
const KEY_QUESTIONS = ["maxSets", "fragmentationCodeWithFree", "typeCounts"];

const STOPPED: ScenarioResult["status"][] = ["timed-out", "memory-limit"];

function item(title: Content, anchor: string, detail: Content): Markup {
  return markup`<li><a href="#${anchor}">${title}</a>${detail}</li>`;
}

function brokenLead(kinds: readonly FindingsOfKind[], { columns }: Comparison): string {
  const bugs = kinds.filter(({ blame }) => blame === "driver");
  if (bugs.length === 0) return "No driver bug was confirmed.";
  const affected = new Set(bugs.flatMap(({ columns }) => columns)).size;
  if (affected === 2 && columns.length === 2) return "Both drivers have a bug.";
  return columns.length === 1
    ? `This driver has ${plural(bugs.length, "kind")} of bug.`
    : `${affected} of ${columns.length} drivers ${affected === 1 ? "has" : "have"} a bug.`;
}

/** Scenarios that failed an expectation, were stopped or were skipped. These may have no finding. */
function runProblems({ rows }: Comparison): Content {
  const note = (mark: Mark, text: string, holds: (row: Row) => boolean): Content =>
    rows.some(holds) &&
    markup`<small>${symbol(mark)}<a href="#${scenarioAnchor(rows.findIndex(holds))}">${[
      plural(rows.filter(holds).length, "scenario"),
    ]}</a> ${text}.</small>`;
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

function broken(kinds: readonly FindingsOfKind[], comparison: Comparison): Content {
  const { columns } = comparison;
  const blamed = kinds.filter(({ blame }) => blame === "driver" || blame === "disputable");
  // Other kinds of finding are listed only if there are few driver bugs.
  const shown = kinds.slice(0, Math.min(MAX_KINDS, Math.max(blamed.length, MAX_ANSWERS)));
  const line = (kind: FindingsOfKind): Markup =>
    item(
      [kindSymbol(kind), kind.title],
      findingAnchor(kind.entries[0]!.number),
      markup`<small>${[
        columns.length > 1
          ? driverNames(kind.columns, columns, 76)
          : `In ${plural(kind.entries.length, "scenario")}`,
      ]}</small>`,
    );
  const groups = Array.from(
    Map.groupBy(shown, ({ blame }) => blame),
    ([blame, own]) =>
      markup`<h3 class="label">${FINDING_HEADINGS[blame]}</h3><ul class="marked">${
        own.map(line)
      }</ul>`,
  );
  const total = kinds.reduce((sum, { entries }) => sum + entries.length, 0);
  return markup`<h2>What is broken</h2><p class="lead">${brokenLead(kinds, comparison)}</p>
    ${groups}${runProblems(comparison)}
    ${total > 0 && markup`<a class="more" href="#findings">See ${plural(total, "finding")}</a>`}`;
}

/** Each value with the drivers that have it. */
function contrast(values: readonly (string | undefined)[], { columns }: Comparison): Content {
  const groups = columnsByValue(values);
  const lines = groups.slice(0, MAX_VERDICTS).map(([value, same]) => {
    const names = driverNames(same, columns, 34 - value.length);
    return markup`<small><b>${breakable(value)}</b>${columns.length > 1 && ` on ${names}`}</small>`;
  });
  const hidden = groups.length - lines.length;
  return [lines, hidden > 0 && markup`<small>and ${plural(hidden, "other result")}</small>`];
}

function differs(comparison: Comparison): Content {
  const { profile, rows, columns } = comparison;
  const single = columns.length === 1;
  // With two reports, a new bug matters most. With more, the other panel already lists the bugs.
  const rank = ({ id, answers }: ProfileRow): number =>
    columns.length === 2 && answers.some((answer) => answer?.concern)
      ? 2
      : +KEY_QUESTIONS.includes(id);
  const answers = profile
    .filter(({ difference, answers }) => single ? answers[0]?.verdict !== TIMED : difference)
    .sort((a, b) => rank(b) - rank(a))
    .map(({ label, answers }) =>
      item(label, "profile", contrast(answers.map((answer) => answer?.text), comparison))
    );
  const scenarios = rows.flatMap(({ name, changed, cells }, row) => {
    if (!single && !changed) return [];
    const values = cells.map(({ result, behaviour }) =>
      single && result ? resultText(result) : behaviour
    );
    return [item(name, scenarioAnchor(row), contrast(values, comparison))];
  });
  const completed = rows.filter(({ cells }) => cells[0]!.result?.status === "completed").length;
  const lead = single
    ? `It completed ${completed} of ${plural(rows.length, "scenario")}.`
    : headline(comparison);
  const note = uncomparedNote(comparison);
  return markup`<h2>${single ? "How it behaves" : "What differs"}</h2><p class="lead">${lead}</p>
    ${note && markup`<small class="lead-note">${note}</small>`}<ul>${
    [...answers, ...scenarios].slice(0, MAX_ANSWERS)
  }</ul>
    <a class="more" href="#${profile.length > 0 ? "profile" : "scenarios"}">See every result</a>`;
}

export function overview(
  comparison: Comparison,
  kinds: readonly FindingsOfKind[],
  chart: Content,
): Markup {
  const panels = [broken(kinds, comparison), differs(comparison), chart];
  return markup`<div class="overview">${
    panels.map((panel) => panel && markup`<section>${panel}</section>`)
  }</div>`;
}
