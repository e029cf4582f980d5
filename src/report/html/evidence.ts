// Everything that one scenario did on each driver.

import { bytes, number, plural } from "../../base/text/words.ts";
import type { PoolResult, ScenarioResult } from "../../model/format/result.ts";
import { OUTCOMES } from "../../model/format/terms.ts";
import type { Column, Row } from "../compare/rows.ts";
import { errorCounts } from "../failures.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { latencyText, PARTIAL_NOTES, timerText } from "../phrases.ts";
import { poolAdviceTexts } from "../pool_advice.ts";
import { threadsText } from "../profile/threads.ts";
import type { FindingsOfKind } from "./finding_kinds.ts";
import { kindSymbol } from "./findings.ts";
import { occupancyAxes, occupancyChart } from "./occupancy.ts";
import {
  disclosure,
  evidenceAnchor,
  findingAnchor,
  fold,
  list,
  paragraph,
  restInJson,
  scenarioAnchor,
} from "./parts.ts";

/** A capture can have many pools, and the JSON has them all. */
const MAX_POOLS = 8;

const CALLBACK_PASSES: Record<NonNullable<ScenarioResult["callbackPass"]>, string> = {
  "whole": "the whole scenario was checked",
  "first-calls": "only the first calls were checked",
  "not-called": "unknown, because the driver did not use the allocation callbacks",
  "failed": "unknown, because the pass that looks for them failed",
};

function counts(title: string, entries: [string, number][]): Content {
  const shown = entries.flatMap(([name, count]) => count > 0 ? [`${number(count)} ${name}`] : []);
  return shown.length > 0 && markup`<p><b>${title}</b> ${shown.join(", ")}</p>`;
}

function poolCosts(pools: readonly PoolResult[]): Content {
  const amount = (count: number | null): string => count === null ? "unknown" : bytes(count);
  const lines = pools.flatMap(({ name, bytes: cost }) =>
    cost ? [`${name}: host ${amount(cost.host)}, device ${amount(cost.device)}`] : []
  );
  return lines.length > 0 && disclosure("Memory used to create each pool", [
    list(lines.slice(0, MAX_POOLS)),
    restInJson(lines.length - MAX_POOLS),
  ]);
}

/** Findings that the scenario causes on purpose. The Findings section leaves them out. */
function deliberateFindings({ findings }: ScenarioResult): Content {
  const byId = Map.groupBy(findings.filter(({ deliberate }) => deliberate), ({ id }) => id);
  return Array.from(
    byId,
    ([id, [first, ...others]]) =>
      disclosure(`${id} (caused on purpose, to probe the driver)`, [
        markup`<p>${first!.message}</p>`,
        restInJson(others.length),
      ]),
  );
}

function findingLinks(kinds: readonly FindingsOfKind[], row: number, column: number): Content {
  return kinds.map((kind) =>
    kind.entries.map((entry) =>
      entry.row === row && entry.variants.some(({ columns }) => columns.includes(column)) &&
      markup`<p>${kindSymbol(kind)}<a href="#${findingAnchor(entry.number)}">${kind.title}</a></p>`
    )
  );
}

function conditions(result: ScenarioResult): Markup {
  const { timing, features, layers, validation, omitted, callbackPass, threads } = result;
  const lines = [
    ...timing.calls.map((call) =>
      `${latencyText(call, timing)} (median / p99 of ${plural(call.samples, "sample")})`
    ),
    ...timing.calls.length > 0 ? [`Timer: ${timerText(timing)}`] : [],
    ...threads?.timedCalls
      ? [`Timed on threads: the first ${plural(threads.timedCalls, "call")}`]
      : [],
    `Driver leaks and overruns: ${callbackPass ? CALLBACK_PASSES[callbackPass] : "not checked"}`,
    `Features: ${features.join(", ") || "none"}`,
    `Layers: ${layers.join(", ") || "none"}`,
    ...validation ? [`Validation: ${plural(validation.errors, "error")}`] : [],
    ...omitted.findings > 0 ? [`${plural(omitted.findings, "similar finding")} left out`] : [],
  ];
  return disclosure("Timing and conditions", list(lines));
}

function facts(result: ScenarioResult, findings: Content): Content {
  const { status, reason, allocations, poolCreations, expectations, pools, threads } = result;
  return [
    status !== "completed" &&
    paragraph(status === "skipped" ? "faint" : "error", markup`<b>${status}:</b> ${reason}`),
    counts("Outcomes", OUTCOMES.map((name) => [name, allocations.outcomes[name]])),
    counts("Codes", Object.entries(allocations.codes)),
    counts("Failed pool creations", errorCounts(poolCreations.codes)),
    threads && markup`<p><b>Threads</b> ${threadsText(threads)}.</p>`,
    expectations.failed.map(({ step, message }) =>
      paragraph("error", markup`<b>Step ${step}:</b> ${message}`)
    ),
    findings,
    deliberateFindings(result),
    poolCosts(pools),
    status !== "skipped" && conditions(result),
  ];
}

export function evidenceFold(
  row: Row,
  index: number,
  columns: readonly Column[],
  kinds: readonly FindingsOfKind[],
): Markup {
  const { description, file, source, partial } = row.runs[0]!.result;
  const axes = occupancyAxes(row);
  const advice = poolAdviceTexts(row, columns);
  const single = columns.length === 1;
  const cards = row.runs.map(({ result, column, label }) =>
    markup`<div class="card${single && " wide"}" id="${evidenceAnchor(index, column)}">
      ${!single && markup`<h4>${label}</h4>`}
      ${result.timeline.high.length > 0 && occupancyChart(result.timeline, axes)}
      <div>${facts(result, findingLinks(kinds, index, column))}</div></div>`
  );
  const content = [
    markup`<h3>${row.name}</h3>`,
    description && markup`<p>${description}</p>`,
    disclosure(`${file}, seed ${row.seed}`, [
      paragraph("faint", `Hash ${row.hash}`),
      source !== undefined && markup`<pre tabindex="0">${source}</pre>`,
    ]),
    partial && paragraph("warning", PARTIAL_NOTES[partial]),
    advice.length > 0 && markup`<p><b>Advice for any driver</b></p>`,
    list(advice),
    markup`<div class="cards">${cards}</div>`,
  ];
  const section = markup`<section id="${scenarioAnchor(index)}">${content}</section>`;
  return fold(row.name, row.changed && "differs", section);
}
