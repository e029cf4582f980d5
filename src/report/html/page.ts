import { bytes, series } from "../../support/words.ts";
import { SIGNATURE } from "../ci.ts";
import {
  type Comparison,
  exclusions,
  headline,
  type ProfileRow,
  scenarioDifferences,
} from "../compare/comparison.ts";
import type { FindingGroup } from "../compare/findings.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { driverText, provenance } from "../phrases.ts";
import { allocatorSection } from "./allocators.ts";
import { chartsSection } from "./charts.ts";
import { evidenceSection } from "./evidence.ts";
import { profileMatrix, scenarioMatrix } from "./matrices.ts";
import {
  card,
  disclosure,
  evidenceAnchor,
  findingDetails,
  findingTitle,
  list,
  paragraph,
  scenarioAnchor,
} from "./parts.ts";
import { STYLE } from "./style.ts";

/** The page has no script, and this forbids it every request as well. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/** Longer lists fold away what is less important. */
const ROOM = 8;

interface Section {
  id: string;
  title: string;
  /** A section with nothing in it is left out. */
  content: Content[];
}

/** One self-contained page, for one report or many. */
export function renderPage(comparison: Comparison): string {
  const { columns, rows, profile, allocators } = comparison;
  const single = columns.length === 1;
  const title = single
    ? `Descriptor pools on ${columns[0]!.label}`
    : `Descriptor pools on ${columns.length} drivers`;
  const findings = { id: "findings", title: "Findings", content: findingsSection(comparison) };
  const matrix = { id: "scenarios", title: "Scenarios", content: [scenarioMatrix(comparison)] };
  const sections: Section[] = [
    {
      id: "differences",
      title: "What differs",
      content: single ? [] : differencesSection(comparison),
    },
    {
      id: "profile",
      title: "Profile",
      content: profile.length > 0 ? [profileMatrix(comparison)] : [],
    },
    ...single ? [findings, matrix] : [matrix, findings],
    { id: "charts", title: "Charts", content: chartsSection(comparison) },
    { id: "allocators", title: "Allocators", content: allocators.map(allocatorSection) },
    {
      id: "evidence",
      title: "Evidence",
      content: [LEDGER_NOTE, ...rows.map((row, i) => evidenceSection(row, i, columns))],
    },
    { id: "drivers", title: "Drivers and method", content: driversSection(comparison) },
  ].filter(({ content }) => content.length > 0);

  const links = sections.map(({ id, title }) => markup`<a href="#${id}">${title}</a>`);
  const body = sections.map(({ id, title, content }) =>
    markup`<section><h2 id="${id}">${title}</h2>${content}</section>`
  );
  return markup`<!doctype html>
    <html lang="en"><head><meta charset="utf-8"><meta name="generator" content="${SIGNATURE}">
    <meta http-equiv="Content-Security-Policy" content="${POLICY}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <link rel="icon" href="data:,"><title>${title}</title><style>${STYLE}</style></head>
    <body><header><h1>${title}</h1>${subtitle(comparison)}
    <nav aria-label="Sections">${links}</nav></header><main>${body}</main></body></html>
  `.text;
}

const LEDGER_NOTE =
  markup`<p class="faint">A pool's inside is opaque. The charts show the ledger's view: how much
  of its fullest budget the pool being called had in use.</p>`;

function subtitle({ columns }: Comparison): Content {
  const interrupted = columns.filter(({ report }) => report.run.interrupted).map(({ label }) =>
    label
  );
  const unreal = columns.filter(({ report }) => report.device.kind !== "hardware").map((
    { label },
  ) => label);
  const whichUnreal = unreal.length === columns.length ? "any of them" : series(unreal);
  const { device } = columns[0]!.report;
  const text = columns.length === 1
    ? `${device.name}; ${driverText(device)}. ${provenance(device)}`
    : `${series(columns.map(({ label }) => label))}.` +
      (unreal.length === 0 ? "" : ` No real GPU is behind ${whichUnreal}.`);
  const warning = `The run was interrupted on ${series(interrupted)}: this is what had finished.`;
  return [
    paragraph("faint", markup`${text} <a href="#drivers">Details</a>`),
    interrupted.length > 0 && paragraph("warning", warning),
  ];
}

function folded(summary: string, items: readonly Content[], open = false): Content {
  return items.length > 0 && disclosure(`${summary} (${items.length})`, list(items), open);
}

function differencesSection(comparison: Comparison): Content[] {
  const { rows, profile, timing, columns } = comparison;
  const concerning = ({ answers }: ProfileRow): number =>
    +answers.some((answer) => answer?.concern === true);
  const answers = profile.toSorted((a, b) => concerning(b) - concerning(a)).flatMap((
    { question, difference },
  ) => difference ? [markup`<b>${question}</b> ${difference}`] : []);
  const scenarios = scenarioDifferences(comparison)
    .map(({ row, text }) =>
      markup`<a href="#${scenarioAnchor(row)}">${rows[row]!.name}</a>: ${text}`
    );
  return [
    markup`<p class="lead">${headline(comparison)}</p>`,
    list(answers),
    folded(
      "Scenario by scenario",
      scenarios,
      answers.length === 0 || scenarios.length <= ROOM || columns.length === 2,
    ),
    folded("Not compared, and so no change", exclusions(comparison)),
    folded("Timings outside the measured noise", timing.changes.map(({ text }) => text)),
    timing.caveat && markup`<p class="faint">${timing.caveat}</p>`,
    markup`<p><label class="switch"><input type="checkbox" id="differences-only"> Show differences only (≠) in the tables</label></p>`,
  ];
}

function findingsSection({ findings, rows, columns }: Comparison): Content[] {
  function article({ row, example, columns: found, variants }: FindingGroup): Markup {
    const link = (column: number, text: string): Markup =>
      markup`<a href="#${evidenceAnchor(row, column)}">${text}</a>`;
    const { name } = rows[row]!;
    const drivers = found.map((column, i) => [i > 0 && ", ", link(column, columns[column]!.label)]);
    const where = columns.length === 1 ? link(0, name) : markup`${name}, on ${drivers}`;
    const summary = "What to do, the rule and the budgets";
    return markup`<article class="finding ${example.severity}">
      <h3>${findingTitle(example)} <span>in ${where}</span></h3>
      ${
      variants.map(({ findings, columns: own }) =>
        markup`<p>${variants.length > 1 && `On ${series(own.map((i) => columns[i]!.label))}: `}${
          findings[0]!.message
        }</p>`
      )
    }
      ${disclosure(summary, findingDetails(example), findings.length <= 3)}</article>`;
  }
  if (findings.length === 0) return [markup`<p>None.</p>`];
  if (findings.length <= ROOM) return findings.map(article);
  const firstOfId = (group: FindingGroup): boolean =>
    findings.find(({ example }) => example.id === group.example.id) === group;
  const leading = findings.filter((group) => group.example.fault === "driver" || firstOfId(group));
  const rest = findings.filter((group) => !leading.includes(group));
  return [
    leading.map(article),
    rest.length > 0 && disclosure(`More of the same kinds (${rest.length})`, rest.map(article)),
  ];
}

function driversSection({ columns }: Comparison): Content[] {
  const cards = columns.map(({ label, report: { device, host, tool, createdAt } }) =>
    card(label, [
      markup`<p>${device.name}; ${driverText(device)}. ${provenance(device)}</p>`,
      markup`<small>Vulkan ${device.apiVersion}, driver version ${device.driver.version} (raw ${device.driver.rawVersion}).
        ${host.os} ${host.arch}, ${host.cpu}, ${host.cores} cores. ${tool.name} ${tool.version}, ${createdAt}.</small>`,
    ])
  );
  const methods = new Set(
    columns.map(({ report: { run: { memory } } }) =>
      memory
        ? `${memory.method} Resolution: ${bytes(memory.resolutionBytes)}.`
        : "Host memory cannot be measured on some of these systems, and is shown as unknown."
    ),
  );
  return [
    markup`<div class="cards">${cards}</div>`,
    [...methods].map((method) => markup`<p><b>Memory.</b> ${method}</p>`),
    markup`<p><b>Time.</b> A sample of calls is timed, and the clock's own cost is subtracted from each. Frames are
      simulated, and their time includes poolscope's bookkeeping: nothing is submitted to a GPU.</p>`,
  ];
}
