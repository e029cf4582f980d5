// The page of `run`, `compare` and `report`.

import { bytes, plural, series } from "../../base/text/words.ts";
import { type Comparison, exclusions } from "../compare/comparison.ts";
import { type Content, markup } from "../markup.ts";
import { deviceText, settingsText } from "../phrases.ts";
import { allocatorFold } from "./allocators.ts";
import { HATCH } from "./bars.ts";
import { chartFolds } from "./charts.ts";
import { htmlDocument } from "./document.ts";
import { evidenceFold } from "./evidence.ts";
import { failuresChart } from "./failures.ts";
import { findingKinds, type FindingsOfKind } from "./finding_kinds.ts";
import { findingsSection } from "./findings.ts";
import { fragmentationSection, measurements, worstPoints } from "./fragmentation.ts";
import { profileSection, scenarioMatrix } from "./matrices.ts";
import { overview } from "./overview.ts";
import { card, driverNames, fold, folds, list, paragraph, scenarioAnchor } from "./parts.ts";
import { STYLE } from "./style.ts";

/** A list that is longer than this starts folded. */
const MAX_UNFOLDED = 8;

interface PageSection {
  id: string;
  title: string;
  /** A section with nothing in it is left out. */
  content: Content[];
}

/** One self-contained page, for one report or many. */
export function renderPage(comparison: Comparison): string {
  const { columns } = comparison;
  const title = columns.length > 2
    ? `Descriptor pools on ${columns.length} drivers`
    : `Descriptor pools on ${series(columns.map(({ label }) => label))}`;
  const kinds = findingKinds(comparison.findings);
  const measured = measurements(comparison);
  const chart = measured[0] ? worstPoints(measured[0], columns) : failuresChart(comparison);
  const sections: PageSection[] = [
    {
      id: "fragmentation",
      title: "Fragmentation",
      content: fragmentationSection(measured, columns),
    },
    { id: "findings", title: "Findings", content: findingsSection(kinds, comparison) },
    { id: "profile", title: "Profile", content: profileSection(comparison) },
    { id: "scenarios", title: "Scenarios", content: scenariosSection(comparison, kinds) },
    { id: "allocators", title: "Allocators", content: allocatorsSection(comparison) },
    { id: "more", title: "Charts and method", content: methodSection(comparison) },
  ].filter(({ content }) => content.length > 0);

  const links = sections.map(({ id, title }) => markup`<a href="#${id}">${title}</a>`);
  const body = sections.map(({ id, title, content }) =>
    markup`<section><h2 id="${id}">${title}</h2>${content}</section>`
  );
  return htmlDocument(
    title,
    STYLE,
    markup`<header><p class="brand">poolscope</p><nav aria-label="Sections">${links}</nav>
    <h1>${title}</h1>${subtitle(comparison)}</header>
    <main>${overview(comparison, kinds, chart)}${body}</main>${HATCH}`,
  );
}

const LEDGER_NOTE =
  markup`<p class="faint">A driver does not expose a pool's contents, so the charts show poolscope's own
  count, the ledger. Occupancy is the share in use of whichever pool limit is closest to full.</p>`;

function subtitle({ columns, rows }: Comparison): Content {
  const interrupted = columns.flatMap(({ report }, i) => report.run.interrupted ? [i] : []);
  const withoutGpu = columns.flatMap(({ report }, i) =>
    report.device.kind === "hardware" ? [] : [i]
  );
  const names = withoutGpu.length === columns.length ? "them" : driverNames(withoutGpu, columns);
  const text = columns.length === 1
    ? deviceText(columns[0]!.report.device)
    : `How these Vulkan drivers handled ${plural(rows.length, "scenario")}.` +
      (withoutGpu.length === 0 ? "" : ` No physical GPU was used for ${names}.`);
  const warning = `The run was interrupted on ${
    driverNames(interrupted, columns)
  }, so only the scenarios that finished are shown.`;
  return [
    paragraph("faint", markup`${text} <a href="#drivers">Details</a>`),
    interrupted.length > 0 && paragraph("warning", warning),
  ];
}

function foldedList(title: string, items: readonly Content[]): Content {
  return items.length > 0 && fold(title, items.length, list(items));
}

function scenariosSection(comparison: Comparison, kinds: readonly FindingsOfKind[]): Content[] {
  const { rows, columns, timing } = comparison;
  const differences = rows.flatMap(({ name, difference }, row) =>
    difference ? markup`<a href="#${scenarioAnchor(row)}">${name}</a>: ${difference}` : []
  );
  const count = plural(rows.length, "scenario");
  const evidence = rows.map((row, i) => evidenceFold(row, i, columns, kinds));
  return [
    folds([
      fold("Results at a glance", count, scenarioMatrix(comparison), rows.length <= MAX_UNFOLDED),
      foldedList("How each scenario differs", differences),
      foldedList("Not compared", exclusions(comparison)),
      foldedList(
        "Significant timing differences",
        timing.changes.map(({ text }) => text),
      ),
      fold(
        "Evidence and advice",
        count,
        [LEDGER_NOTE, folds(evidence)],
        rows.length <= MAX_UNFOLDED,
      ),
    ]),
    columns.length > 1 && timing.caveat && paragraph("faint", timing.caveat),
  ];
}

function allocatorsSection({ allocators }: Comparison): Content[] {
  if (allocators.length === 0) return [];
  const all = folds(allocators.map(allocatorFold));
  return [
    allocators.length <= MAX_UNFOLDED
      ? all
      : folds([fold("Every comparison", allocators.length, all)]),
  ];
}

function methodSection(comparison: Comparison): Content[] {
  const { columns } = comparison;
  const cards = columns.map(({ label, report: { device, host, run, tool, createdAt } }) =>
    card(label, [
      markup`<p>${deviceText(device)}</p>`,
      markup`<small>Vulkan ${device.apiVersion}, driver version ${device.driver.version} (raw ${device.driver.rawVersion}).
        ${host.os} ${host.arch}, ${host.cpu}, ${host.cores} cores. ${tool.name} ${tool.version}, ${createdAt}.
        ${settingsText(run.settings)}</small>`,
    ])
  );
  const methods = new Set(
    columns.map(({ report: { run: { memory } } }) =>
      memory
        ? `${memory.method} Resolution: ${bytes(memory.resolutionBytes)}.`
        : "Host memory cannot be measured on some of these systems, and is shown as unknown."
    ),
  );
  const method = [
    [...methods].map((method) => markup`<p><b>Memory.</b> ${method}</p>`),
    markup`<p><b>Time.</b> A sample of calls is timed, and the clock's own cost is subtracted from each. Frames are
      simulated, and their time includes poolscope's bookkeeping: nothing is submitted to a GPU.</p>`,
  ];
  const drivers = markup`<div class="cards" id="drivers">${cards}</div>`;
  return [folds([
    chartFolds(comparison),
    fold("Drivers and machines", plural(columns.length, "report"), drivers),
    fold("How memory and time are measured", "", method),
  ])];
}
