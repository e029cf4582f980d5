// The two tables with a column for each driver. Their cells link to the evidence.

import { series } from "../../base/text/words.ts";
import { isDisputable } from "../../model/format/driver_bugs.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import type { Comparison, ProfileRow, ShownAnswer } from "../compare/comparison.ts";
import { coverageOf } from "../compare/coverage.ts";
import {
  columnNames,
  groupText,
  type NamedColumns,
  namedColumns,
} from "../compare/equal_reports.ts";
import { type Cell, type Column, rowTitle, STATE_WORDS } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { resultText } from "../phrases.ts";
import { TIMED } from "../profile/costs.ts";
import { markedNames } from "./drivers.ts";
import { latencyFold } from "./latency.ts";
import {
  breakable,
  evidenceAnchor,
  FEW_DRIVERS,
  fold,
  folds,
  headRow,
  list,
  type Mark,
  scenarioAnchor,
  symbol,
} from "./parts.ts";

interface MatrixRow {
  head: Content;
  differs: boolean;
  cells: Content;
}

/** The mark of a row that differs. CSS draws it, because fonts differ in which symbols they have. */
const DIFFERS =
  markup`<i class="differs-mark" role="img" aria-label="differs" title="differs"></i>`;

const ROW_TITLES = { question: "Behaviour", scenario: "Scenario" };

function matrix(
  kind: keyof typeof ROW_TITLES,
  columns: readonly Column[],
  rows: readonly MatrixRow[],
): Markup {
  const heads = namedColumns(columns).map((one) => markedNames(one.columns, columns));
  const body = rows.map(({ head, differs, cells }) =>
    markup`<tr class="${differs ? "differs" : "same"}">
      <th scope="row">${differs && DIFFERS}${head}</th>${cells}</tr>`
  );
  const style = `matrix by-${kind}${columns.length <= FEW_DRIVERS ? " few" : ""}`;
  const choice = columns.length > 1 &&
    markup`<label class="switch differences"><input type="checkbox"> Show only the rows that differ ${DIFFERS}</label>`;
  // As a list, the profile is several screens long, so on a narrow screen CSS shows only its first four rows.
  const rest = kind === "question" && rows.length > 4 &&
    markup`<label class="switch rest"><input type="checkbox"> Show all ${rows.length} rows</label>`;
  return markup`<div class="${style}" style="--columns:${heads.length}">${choice}
    <table aria-label="${ROW_TITLES[kind]} by driver">${headRow([ROW_TITLES[kind], ...heads])}
    <tbody>${body}</tbody></table>${rest}</div>`;
}

/** Each distinct text, with the drivers that it applies to. */
function grouped(
  { answers }: ProfileRow,
  columns: readonly Column[],
  text: (answer: ShownAnswer) => string,
): Markup[] {
  const given = answers.flatMap((answer, i) => answer ? [{ answer, column: i }] : []);
  const groups = Map.groupBy(given, ({ answer }) => `${answer.concern} ${text(answer)}`);
  return Array.from(groups.values(), (same) => {
    const { answer } = same[0]!;
    const names = same.length === columns.length
      ? "all"
      : series(columnNames(columns, same.map(({ column }) => column)));
    return markup`<small>${answer.concern && symbol("error")}<b>${breakable(text(answer))}</b>${[
      columns.length > 1 && ` on ${names}`,
    ]}</small>`;
  });
}

/** In a narrow column, Vulkan's codes fit only as words: "out of pool memory". */
function codesAsWords(text: string): string {
  return text.replace(/[A-Z]+(_[A-Z]+)+/g, (code) => code.toLowerCase().replaceAll("_", " "));
}

function answerCell(
  { answers }: ProfileRow,
  named: NamedColumns,
  comparison: Comparison,
): Markup {
  const column = named.columns[0]!;
  const answer = answers[column];
  if (answer === undefined) return markup`<td class="faint">not measured</td>`;
  const { summary, concern, scenarios } = answer;
  const text = groupText(named, (i) => answers[i]?.text ?? "not measured");
  const sources = comparison.rows.flatMap(({ hash, cells }, row) => {
    const { result } = cells[column]!;
    return result && scenarios.includes(hash) ? [{ row, result }] : [];
  });
  const withBug = sources.find(({ result }) =>
    concern && result.findings.some(({ fault }) => fault === "driver")
  );
  const source = withBug ?? sources[0];
  const content = [
    concern && symbol("error"),
    comparison.columns.length <= FEW_DRIVERS
      ? [breakable(text), markup`<small>${breakable(summary)}</small>`]
      : codesAsWords(text),
  ];
  const link = source &&
    markup`<a href="#${evidenceAnchor(source.row, column)}" title="${summary}">${content}</a>`;
  return markup`<td${concern && markup` class="concern"`}>${link ?? content}</td>`;
}

export function profileSection(comparison: Comparison): Content[] {
  const { profile, columns } = comparison;
  if (profile.length === 0) return [];
  const { selection } = coverageOf(comparison);
  const isTimed = ({ answers }: ProfileRow): boolean =>
    answers.some((answer) => answer?.verdict === TIMED);
  const rows = profile.filter((row) => !isTimed(row)).map((row) => ({
    head: markup`<span title="${row.question}">${row.label}</span>`,
    differs: row.difference !== undefined,
    cells: [
      namedColumns(columns).map((named) => answerCell(row, named, comparison)),
      // On a screen too narrow for the columns, CSS shows this cell instead.
      markup`<td class="brief">${grouped(row, columns, ({ text }) => text)}</td>`,
    ],
  }));
  const figures = (chosen: ProfileRow[]): Content =>
    chosen.map((row) =>
      markup`<h4>${row.label}</h4><small>${row.question}</small>${
        list(grouped(row, columns, ({ summary }) => summary))
      }`
    );
  return [
    markup`<p class="faint">What each driver did when it was probed. A driver bug is marked ✖.</p>`,
    selection && markup`<p class="faint">${selection}</p>`,
    rows.length > 0 && matrix("question", columns, rows),
    folds([
      rows.length > 0 &&
      fold("Measurements behind the profile", "", figures(profile.filter((row) => !isTimed(row)))),
      latencyFold(comparison),
    ]),
  ];
}

const MARK_WORDS: Record<Mark, string> = {
  error: "driver bug",
  disputable: "disputable",
  warning: "warning",
  info: "note",
  fine: "no finding",
};

function markOf({ findings, expectations, status }: ScenarioResult): Mark {
  const own = findings.filter(({ deliberate }) => !deliberate);
  if (own.some((one) => one.fault === "driver" && !isDisputable(one))) return "error";
  if (own.some(isDisputable)) return "disputable";
  const troubled = status !== "completed" || expectations.failed.length > 0 ||
    own.some(({ severity }) => severity !== "info");
  return troubled ? "warning" : own.length > 0 ? "info" : "fine";
}

export function scenarioMatrix({ rows, columns }: Comparison): Content {
  function cell({ state, result }: Cell, row: number, column: number): Markup {
    if (result === undefined || state === "skipped") {
      const words = state !== "ran" && STATE_WORDS[state];
      return markup`<td class="faint" title="${words}">– <span class="word">${words}</span></td>`;
    }
    const mark = markOf(result);
    const text = resultText(result);
    return markup`<td${mark === "error" && markup` class="concern"`}><a
      href="#${evidenceAnchor(row, column)}" title="${MARK_WORDS[mark]}: ${text}">${
      symbol(mark)
    }<span
      class="word">${MARK_WORDS[mark]}</span>${[
      columns.length <= FEW_DRIVERS && markup`<small>${breakable(text)}</small>`,
    ]}</a></td>`;
  }
  const keys = (Object.keys(MARK_WORDS) as Mark[]).map((mark) =>
    markup`<span>${symbol(mark)}${MARK_WORDS[mark]}</span>`
  );
  const body = rows.map((scenario, row) => ({
    head: markup`<a href="#${scenarioAnchor(row)}">${rowTitle(scenario)}</a>`,
    differs: scenario.changed,
    cells: namedColumns(columns).map(({ columns: [first] }) =>
      cell(scenario.cells[first!]!, row, first!)
    ),
  }));
  return [
    markup`<p class="legend">${keys}<span>– no result</span></p>`,
    matrix("scenario", columns, body),
  ];
}
