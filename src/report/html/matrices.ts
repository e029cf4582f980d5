// The two tables with a column for each driver. Their cells link to the evidence.

import { series } from "../../base/text/words.ts";
import { isDisputable } from "../../model/format/driver_faults.ts";
import type { ProfileAnswer } from "../../model/format/report.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import type { Comparison, ProfileRow } from "../compare/comparison.ts";
import { type Cell, type Column, STATE_WORDS } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { resultText } from "../phrases.ts";
import { TIMED } from "../profile/costs.ts";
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

/** The style draws it, because fonts differ in which symbols they have. */
const DIFFERS =
  markup`<i class="differs-mark" role="img" aria-label="differs" title="differs"></i>`;

function matrix(
  title: "Question" | "Scenario",
  columns: readonly Column[],
  rows: readonly MatrixRow[],
): Markup {
  const heads = columns.map(({ label }) => markup`<span>${label}</span>`);
  const body = rows.map(({ head, differs, cells }) =>
    markup`<tr class="${differs ? "differs" : "same"}">
      <th scope="row">${differs && DIFFERS}${head}</th>${cells}</tr>`
  );
  const style = `matrix by-${title.toLowerCase()}${columns.length <= FEW_DRIVERS ? " few" : ""}`;
  const choice = columns.length > 1 &&
    markup`<label class="switch differences"><input type="checkbox"> Show only the rows that differ ${DIFFERS}</label>`;
  // As a list, the profile is several screens long, so the style shows only its first four rows.
  const rest = title === "Question" && rows.length > 4 &&
    markup`<label class="switch rest"><input type="checkbox"> Show all ${rows.length} questions</label>`;
  return markup`<div class="${style}" style="--columns:${columns.length}">${choice}
    <table aria-label="${title}s by driver">${headRow([title, ...heads])}
    <tbody>${body}</tbody></table>${rest}</div>`;
}

/** Each text once, with the drivers that gave it. */
function grouped(
  { answers }: ProfileRow,
  columns: readonly Column[],
  text: (answer: ProfileAnswer) => string,
): Markup[] {
  const given = answers.flatMap((answer, i) => answer ? [{ answer, ...columns[i]! }] : []);
  const groups = Map.groupBy(given, ({ answer }) => `${answer.concern} ${text(answer)}`);
  return Array.from(groups.values(), (same) => {
    const { answer } = same[0]!;
    const names = same.length === columns.length ? "all" : series(same.map(({ label }) => label));
    return markup`<small>${answer.concern && symbol("error")}<b>${breakable(text(answer))}</b>${[
      columns.length > 1 && ` on ${names}`,
    ]}</small>`;
  });
}

/** In a narrow column, Vulkan's codes fit only as words: "out of pool memory". */
function codesAsWords(verdict: string): string {
  return verdict.replace(/[A-Z]+(_[A-Z]+)+/g, (code) => code.toLowerCase().replaceAll("_", " "));
}

function answerCell(
  answer: ProfileAnswer | undefined,
  column: number,
  comparison: Comparison,
): Markup {
  if (answer === undefined) return markup`<td class="faint">not measured</td>`;
  const { verdict, summary, concern, scenarios } = answer;
  const sources = comparison.rows.flatMap(({ hash, cells }, row) => {
    const { result } = cells[column]!;
    return result && scenarios.includes(hash) ? [{ row, result }] : [];
  });
  const faulty = sources.find(({ result }) =>
    concern && result.findings.some(({ fault }) => fault === "driver")
  );
  const source = faulty ?? sources[0];
  const content = [
    concern && symbol("error"),
    comparison.columns.length <= FEW_DRIVERS
      ? [breakable(verdict), markup`<small>${breakable(summary)}</small>`]
      : codesAsWords(verdict),
  ];
  const link = source &&
    markup`<a href="#${evidenceAnchor(source.row, column)}" title="${summary}">${content}</a>`;
  return markup`<td${concern && markup` class="concern"`}>${link ?? content}</td>`;
}

export function profileSection(comparison: Comparison): Content[] {
  const { profile, columns } = comparison;
  if (profile.length === 0) return [];
  const isTimed = ({ answers }: ProfileRow): boolean =>
    answers.some((answer) => answer?.verdict === TIMED);
  const rows = profile.filter((row) => !isTimed(row)).map((row) => ({
    head: row.question,
    differs: row.difference !== undefined,
    cells: [
      row.answers.map((answer, column) => answerCell(answer, column, comparison)),
      // Where the columns have no room, the style shows this cell in their place.
      markup`<td class="brief">${grouped(row, columns, ({ verdict }) => verdict)}</td>`,
    ],
  }));
  const figures = (chosen: ProfileRow[]): Content =>
    chosen.map((row) =>
      markup`<h4>${row.question}</h4>${list(grouped(row, columns, ({ summary }) => summary))}`
    );
  const timed = profile.filter(isTimed);
  return [
    markup`<p class="faint">What each driver did when it was probed. A fault is marked ✖.</p>`,
    rows.length > 0 && matrix("Question", columns, rows),
    folds([
      rows.length > 0 &&
      fold("The figures behind the answers", "", figures(profile.filter((row) => !isTimed(row)))),
      timed.length > 0 && fold("How long calls take", "", figures(timed)),
    ]),
  ];
}

const MARK_WORDS: Record<Mark, string> = {
  error: "driver fault",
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
  const body = rows.map(({ name, changed, cells }, row) => ({
    head: markup`<a href="#${scenarioAnchor(row)}">${name}</a>`,
    differs: changed,
    cells: cells.map((one, column) => cell(one, row, column)),
  }));
  return [
    markup`<p class="legend">${keys}<span>– no result</span></p>`,
    matrix("Scenario", columns, body),
  ];
}
