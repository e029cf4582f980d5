// Everything that one scenario did on each driver.

import { bytes, number, plural } from "../../base/text/words.ts";
import type { PoolResult, ScenarioResult } from "../../model/format/result.ts";
import { runText } from "../../model/format/runs.ts";
import { OUTCOMES } from "../../model/format/terms.ts";
import { type Column, type Row, rowTitle } from "../compare/rows.ts";
import { errorCounts } from "../failures.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { latencyText, PARTIAL_NOTES, timerText } from "../phrases.ts";
import { poolAdviceTexts } from "../pool_advice.ts";
import { threadsText } from "../profile/threads.ts";
import { markedNames } from "./drivers.ts";
import type { FindingsOfKind } from "./finding_kinds.ts";
import { kindSymbol } from "./findings.ts";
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
import { hasTimeline, timelineAxes, timelineChart } from "./timeline.ts";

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

/** Findings that the scenario causes on purpose. The sections of findings leave them out. */
function deliberateFindings({ findings }: ScenarioResult, { isBuiltIn }: Row): Content {
  const own = findings.filter(({ deliberate, fault }) =>
    deliberate || (isBuiltIn && fault === "application")
  );
  const byId = Map.groupBy(own, ({ id }) => id);
  return Array.from(
    byId,
    ([id, [first, ...others]]) =>
      disclosure(`${id} (caused on purpose)`, [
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

function scanNote({ scan }: ScenarioResult): Content {
  const detailed = scan?.runs[scan.detailedRun];
  return scan && detailed && paragraph("faint", [
    `The counts and findings are from ${plural(scan.runs.length, "run")}. `,
    `The chart, memory and timing are from the run with ${runText(detailed)}.`,
  ]);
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
  const axes = timelineAxes(row);
  const advice = poolAdviceTexts(row, columns);
  const { scan } = row.runs.find(({ result }) => result.advice)?.result ?? {};
  const advised = scan?.runs[scan.detailedRun];
  const single = columns.length === 1;
  const cards = row.runs.map(({ result, column }) =>
    markup`<div class="card${single && " wide"}" id="${evidenceAnchor(index, column)}">
      ${!single && markup`<h4>${markedNames([column], columns)}</h4>`}
      ${hasTimeline(result) && timelineChart(result.timeline, axes)}
      <div>${scanNote(result)}${
      facts(result, [findingLinks(kinds, index, column), deliberateFindings(result, row)])
    }</div></div>`
  );
  const content = [
    markup`<h3>${row.name}</h3>`,
    description && markup`<p>${description}</p>`,
    disclosure(`${file}, seed ${row.seed}`, [
      paragraph("faint", `Hash ${row.hash}`),
      source !== undefined && markup`<pre tabindex="0">${source}</pre>`,
    ]),
    partial && paragraph("warning", PARTIAL_NOTES[partial]),
    advice.length > 0 &&
    markup`<p><b>Advice for any driver</b>${
      advised && ` (from the run with ${runText(advised)})`
    }</p>`,
    list(advice),
    markup`<div class="cards">${cards}</div>`,
  ];
  const section = markup`<section id="${scenarioAnchor(index)}">${content}</section>`;
  return fold(rowTitle(row), row.changed && "differs", section);
}
