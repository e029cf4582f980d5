// Everything that one scenario did on each driver.

import type { Finding, ScenarioResult } from "../../format/result.ts";
import { OUTCOMES } from "../../format/terms.ts";
import { duration, number, plural } from "../../support/words.ts";
import type { Column, Row } from "../compare/rows.ts";
import { errorCounts } from "../failures.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { adviceText, latencyText, PARTIAL_NOTES } from "../phrases.ts";
import { occupancyAxes, occupancyChart } from "./occupancy.ts";
import {
  disclosure,
  evidenceAnchor,
  findingDetails,
  findingTitle,
  list,
  paragraph,
  scenarioAnchor,
} from "./parts.ts";

/** Further findings of one id get only their message, and only this many do. */
const MAX_SIBLINGS = 5;

function counts(title: string, entries: [string, number][]): Content {
  const shown = entries.flatMap(([name, count]) => count > 0 ? [`${number(count)} ${name}`] : []);
  return shown.length > 0 && markup`<p><b>${title}</b> ${shown.join(", ")}</p>`;
}

/** The findings of one id: the first in full. */
function findingGroup([first, ...others]: readonly Finding[]): Markup {
  const { id, deliberate, severity, message } = first!;
  const siblings = deliberate ? [] : others.slice(0, MAX_SIBLINGS);
  const hidden = others.length - siblings.length;
  const title = deliberate ? `${id} (asked for, to probe the driver)` : findingTitle(first!);
  return disclosure(markup`<span class="${severity}">${title}</span>`, [
    markup`<p>${message}</p>`,
    !deliberate && findingDetails(first!),
    list(siblings.map(({ message }) => message)),
    hidden > 0 && paragraph("faint", `And ${number(hidden)} more, in the JSON report.`),
  ]);
}

function conditions({ timing, features, layers, validation, omitted }: ScenarioResult): Markup {
  const lines = [
    ...timing.calls.map((call) =>
      `${latencyText(call)} (median / p99 of ${plural(call.samples, "sample")})`
    ),
    ...timing.calls.length > 0 ? [`Timer: ${duration(timing.timerNs)}, subtracted`] : [],
    `Features: ${features.join(", ") || "none"}`,
    `Layers: ${layers.join(", ") || "none"}`,
    ...validation ? [`Validation: ${plural(validation.errors, "error")}`] : [],
    ...omitted.findings > 0 ? [`${plural(omitted.findings, "similar finding")} left out`] : [],
  ];
  return disclosure("Timing and conditions", list(lines));
}

function facts(result: ScenarioResult): Content {
  const { status, reason, allocations, poolCreations, expectations, findings } = result;
  return [
    status !== "completed" &&
    paragraph(status === "skipped" ? "faint" : "error", markup`<b>${status}:</b> ${reason}`),
    counts("Outcomes", OUTCOMES.map((name) => [name, allocations.outcomes[name]])),
    counts("Codes", Object.entries(allocations.codes)),
    counts("Pools refused", errorCounts(poolCreations.codes)),
    expectations.failed.map(({ step, message }) =>
      paragraph("error", markup`<b>Step ${step}:</b> ${message}`)
    ),
    Array.from(Map.groupBy(findings, ({ id }) => id).values(), findingGroup),
    status !== "skipped" && conditions(result),
  ];
}

export function evidenceSection(row: Row, index: number, columns: readonly Column[]): Markup {
  const results = row.cells.flatMap(({ result }) => result ?? []);
  const { description, file, source, partial } = results[0]!;
  const axes = occupancyAxes(results.map(({ timeline }) => timeline));
  const advice = results.find((result) => result.advice)?.advice ?? [];
  const single = columns.length === 1;
  const cards = row.cells.map(({ result }, column) =>
    result && markup`<div class="card${single && " wide"}" id="${evidenceAnchor(index, column)}">
      ${!single && markup`<h4>${columns[column]!.label}</h4>`}
      ${result.timeline.high.length > 0 && occupancyChart(result.timeline, axes)}
      <div>${facts(result)}</div></div>`
  );
  const content = [
    description && markup`<p>${description}</p>`,
    disclosure(`${file}, seed ${row.seed}`, [
      paragraph("faint", `Hash ${row.hash}`),
      source !== undefined && markup`<pre tabindex="0">${source}</pre>`,
    ]),
    partial && paragraph("warning", PARTIAL_NOTES[partial]),
    advice.length > 0 && markup`<p><b>Advice, whatever the driver</b></p>`,
    list(advice.map((pool) => adviceText(pool, partial))),
    markup`<div class="cards">${cards}</div>`,
  ];
  return markup`<section id="${scenarioAnchor(index)}"><h3>${row.name}</h3>${content}</section>`;
}
