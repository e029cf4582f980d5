// The two tables with a column for each driver. Every cell links to its evidence.

import type { Answer } from "../../format/report.ts";
import type { Comparison } from "../compare/comparison.ts";
import { type Cell, type Column, STATE_WORDS } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { errorsText, outcomesText } from "../phrases.ts";
import { TIMED } from "../profile/costs.ts";
import {
  breakable,
  evidenceAnchor,
  headRow,
  scenarioAnchor,
  scrollingTable,
  SYMBOLS,
} from "./parts.ts";

interface MatrixRow {
  head: Content;
  differs: boolean;
  cells: Markup[];
}

const KIND_WORDS = {
  hardware: "hardware",
  software: "software",
  shim: "over a shim",
  null: "null device",
  mock: "mock",
};

const DIFFERS = markup`<span role="img" aria-label="differs" title="differs">≠</span> `;

function matrix(title: string, columns: readonly Column[], rows: readonly MatrixRow[]): Markup {
  const heads = columns.map(({ label, report }) =>
    markup`${label}<small>${KIND_WORDS[report.device.kind]}</small>`
  );
  const body = rows.map(({ head, differs, cells }) =>
    markup`<tr class="${differs ? "differs" : "same"}">
      <th scope="row">${differs && DIFFERS}${head}</th>${cells}</tr>`
  );
  const style = columns.length === 1 ? "matrix single" : "matrix";
  return scrollingTable(
    title,
    markup`<table class="${style}" style="--columns:${columns.length}">
      ${headRow([title, ...heads])}<tbody>${body}</tbody></table>`,
  );
}

function small(text: string): Markup {
  return markup`<small>${breakable(text)}</small>`;
}

function linkedCell(anchor: string, concern: boolean, content: Content): Markup {
  return markup`<td${concern && markup` class="concern"`}><a href="#${anchor}">${content}</a></td>`;
}

export function profileMatrix({ profile, columns, rows }: Comparison): Markup {
  function cell(answer: Answer | undefined, column: number): Markup {
    if (answer === undefined) return markup`<td class="faint">not measured</td>`;
    const { verdict, summary, concern, scenarios } = answer;
    const sources = rows.flatMap(({ hash, cells }, row) => {
      const { result } = cells[column]!;
      return result && scenarios.includes(hash) ? [{ row, result }] : [];
    });
    const source =
      sources.find(({ result }) =>
        concern && result.findings.some(({ fault }) => fault === "driver")
      ) ??
        sources[0];
    const content = verdict === TIMED
      ? summary.split("; ").map(small)
      : [markup`<b>${concern && `${SYMBOLS.error} `}${breakable(verdict)}</b>`, small(summary)];
    return source
      ? linkedCell(evidenceAnchor(source.row, column), concern, content)
      : markup`<td>${content}</td>`;
  }
  return matrix(
    "Question",
    columns,
    profile.map(({ question, answers, difference }) => {
      const hashes = new Set(answers.flatMap((answer) => answer?.scenarios ?? []));
      const links = rows.flatMap(({ hash, name }, row) =>
        hashes.has(hash) ? [markup`<a href="#${scenarioAnchor(row)}">${name}</a> `] : []
      );
      return {
        head: markup`${question}<small>${columns.length === 1 ? links : links[0]}</small>`,
        differs: difference !== undefined,
        cells: answers.map(cell),
      };
    }),
  );
}

export function scenarioMatrix({ rows, columns }: Comparison): Markup {
  function cell({ state, result }: Cell, row: number, column: number): Markup {
    if (result === undefined) {
      return markup`<td class="faint">${state !== "ran" && STATE_WORDS[state]}</td>`;
    }
    const counts = [
      outcomesText(result).split(", ").map((line) => markup`<div>${line}</div>`),
      errorsText(result).split(", ").map(small),
    ];
    const status = markup`<b class="${state === "skipped" && "faint"}">${result.status}</b>`;
    const byId = Map.groupBy(
      result.findings.filter(({ deliberate }) => !deliberate),
      ({ id }) => id,
    );
    const findings = Array.from(
      byId,
      ([id, [first]]) =>
        markup`<small class="${first!.severity}">${SYMBOLS[first!.severity]} ${id}</small>`,
    );
    return linkedCell(
      evidenceAnchor(row, column),
      result.findings.some(({ fault }) => fault === "driver"),
      [result.status === "completed" ? counts : status, findings],
    );
  }
  return matrix(
    "Scenario",
    columns,
    rows.map(({ name, changed, cells }, row) => ({
      head: markup`<a href="#${scenarioAnchor(row)}">${name}</a>`,
      differs: changed,
      cells: cells.map((one, column) => cell(one, row, column)),
    })),
  );
}
