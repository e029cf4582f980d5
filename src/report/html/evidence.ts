// Everything that one scenario did on each driver.

import type { Finding, ScenarioResult } from "../../format/result.ts";
import { OUTCOMES } from "../../format/terms.ts";
import { duration, number, plural } from "../../support/words.ts";
import type { Column, Row } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { adviceText, latencyText } from "../phrases.ts";
import { occupancyAxes, occupancyChart } from "./occupancy.ts";
import { evidenceAnchor, findingDetails, findingTitle, list, scenarioAnchor } from "./parts.ts";

/** Further findings of one id get only their message, and only this many do. */
const MAX_SIBLINGS = 5;

function counts(title: string, entries: [string, number][]): Content {
  const shown = entries.filter(([, count]) => count > 0);
  return shown.length > 0 &&
    markup`<p><b>${title}</b> ${
      shown.map(([name, count]) => `${number(count)} ${name}`).join(", ")
    }</p>`;
}

function findingList(findings: readonly Finding[]): Markup[] {
  return Array.from(Map.groupBy(findings, ({ id }) => id).values(), ([first, ...others]) => {
    const siblings = first!.deliberate ? [] : others.slice(0, MAX_SIBLINGS);
    const hidden = others.length - siblings.length;
    const title = first!.deliberate
      ? `${first!.id} (asked for, to probe the driver)`
      : findingTitle(first!);
    return markup`<details><summary class="${first!.severity}">${title}</summary>
      <p>${first!.message}</p>${!first!.deliberate && findingDetails(first!)}
      ${list(siblings.map(({ message }) => message))}
      ${
      hidden > 0 && markup`<p class="faint">And ${number(hidden)} more, in the JSON report.</p>`
    }</details>`;
  });
}

function conditions({ timing, features, layers, validation, omitted }: ScenarioResult): Markup {
  return markup`<details><summary>Timing and conditions</summary>${
    list([
      ...timing.calls.map((call) =>
        `${latencyText(call)} (median / p99 of ${plural(call.samples, "sample")})`
      ),
      ...timing.calls.length > 0 ? [`Timer: ${duration(timing.timerNs)}, subtracted`] : [],
      `Features: ${features.join(", ") || "none"}`,
      `Layers: ${layers.join(", ") || "none"}`,
      ...validation ? [`Validation: ${plural(validation.errors, "error")}`] : [],
      ...omitted.findings > 0 ? [`${plural(omitted.findings, "similar finding")} left out`] : [],
    ])
  }</details>`;
}

function facts(result: ScenarioResult): Markup {
  const { status, reason, allocations, poolCreations, expectations } = result;
  return markup`${
    status !== "completed" &&
    markup`<p class="${status === "skipped" ? "faint" : "error"}"><b>${status}:</b> ${reason}</p>`
  }${counts("Outcomes", OUTCOMES.map((name) => [name, allocations.outcomes[name]]))}
    ${counts("Codes", Object.entries(allocations.codes))}
    ${
    counts(
      "Pools refused",
      Object.entries(poolCreations.codes).filter(([code]) => code !== "VK_SUCCESS"),
    )
  }
    ${
    expectations.failed.map(({ step, message }) =>
      markup`<p class="error"><b>Step ${step}:</b> ${message}</p>`
    )
  }
    ${findingList(result.findings)}${status !== "skipped" && conditions(result)}`;
}

export function evidenceSection(row: Row, index: number, columns: readonly Column[]): Markup {
  const results = row.cells.flatMap(({ result }) => result ?? []);
  const { description, file, source } = results[0]!;
  const axes = occupancyAxes(results.map(({ timeline }) => timeline));
  const advice = results.find((result) => result.advice)?.advice ?? [];
  const single = columns.length === 1;
  const cards = row.cells.map(({ result }, column) =>
    result && markup`<div class="card${single && " wide"}" id="${evidenceAnchor(index, column)}">
      <div>${!single && markup`<h4>${columns[column]!.label}</h4>`}
      ${
      result.timeline.high.length > 0
        ? occupancyChart(result.timeline, axes)
        : single && facts(result)
    }</div>
      <div>${(result.timeline.high.length > 0 || !single) && facts(result)}</div></div>`
  );
  return markup`<section id="${scenarioAnchor(index)}"><h3>${row.name}</h3>
    ${description && markup`<p>${description}</p>`}
    <details><summary>${file}, seed ${row.seed}</summary>
    <p class="faint">Hash ${row.hash}</p>${
    source !== undefined && markup`<pre tabindex="0">${source}</pre>`
  }</details>
    ${
    advice.length > 0 &&
    markup`<p><b>Advice, whatever the driver</b></p>${list(advice.map(adviceText))}`
  }
    <div class="cards">${cards}</div></section>`;
}
