// The page of `run`, `compare` and `report`.

import { bytes, plural, series } from "../../base/text/words.ts";
import type { AllocatorComparison } from "../compare/allocators.ts";
import {
  type Comparison,
  exclusions,
  headline,
  profileDifferences,
  uncomparedNote,
} from "../compare/comparison.ts";
import { columnNames, driverCount, groupNotes } from "../compare/equal_reports.ts";
import { type Subjects, subjectsOf } from "../compare/subjects.ts";
import { type Content, markup } from "../markup.ts";
import { deviceText, settingsText } from "../phrases.ts";
import { allocatorFold } from "./allocators.ts";
import { HATCH } from "./bars.ts";
import { bugsHeadline, bugsSection, isAboutDriver, runProblems } from "./bugs.ts";
import { htmlDocument } from "./document.ts";
import { markedNames, MARKER_DEFINITIONS } from "./drivers.ts";
import { evidenceFold } from "./evidence.ts";
import { findingKinds, type FindingsOfKind } from "./finding_kinds.ts";
import { findingsSection } from "./findings.ts";
import { type Measurement, measurementFolds, measurements } from "./fragmentation.ts";
import { growthFolds } from "./growth.ts";
import { profileSection, scenarioMatrix } from "./matrices.ts";
import { leadingRows, overview } from "./overview.ts";
import {
  card,
  driverNames,
  fold,
  folds,
  list,
  paragraph,
  ratesAnchor,
  restInJson,
  scenarioAnchor,
} from "./parts.ts";
import { ratesDetails, ratesHeadline, samplingNote } from "./rates.ts";
import { STYLE } from "./style.ts";

/** A list that is longer than this starts folded. */
const MAX_UNFOLDED = 8;
/** This keeps the file small, however many scenarios have rates. */
const MAX_RATE_FOLDS = 24;

/** More notes than this would push the results off the first screen. */
const MAX_GROUP_NOTES = 1;
const GROUPS_NOTE =
  'Reports of one driver with equal results count once. A name with "+2" stands for two more reports.';

interface PageSection {
  id: string;
  title: string;
  /** A section with nothing in it is left out. */
  content: Content[];
}

/** One self-contained page, for one report or many. */
export function renderPage(comparison: Comparison): string {
  const { columns } = comparison;
  const names = columnNames(columns);
  const title = `Descriptor pools on ${
    names.length > 2 ? plural(driverCount(columns), "driver") : series(names)
  }`;
  const subjects = subjectsOf(comparison);
  const kinds = findingKinds(subjects.findings);
  const otherKinds = kinds.filter((kind) => !isAboutDriver(kind));
  const measured = measurements(comparison);
  const sections: PageSection[] = [
    { id: "bugs", title: "Driver bugs", content: bugsSection(kinds, comparison) },
    { id: "findings", title: "Other findings", content: findingsSection(otherKinds, comparison) },
    {
      id: "fragmentation",
      title: "Fragmentation",
      content: fragmentationSection(comparison, subjects, measured),
    },
    { id: "growth", title: "Growth and memory", content: growthSection(subjects, comparison) },
    { id: "profile", title: "Profile", content: profileSection(comparison) },
    { id: "differences", title: "Differences", content: differencesSection(comparison) },
    { id: "scenarios", title: "Scenarios", content: scenariosSection(comparison, kinds) },
    { id: "allocators", title: "Allocators", content: allocatorsSection(subjects, comparison) },
    { id: "more", title: "Method", content: methodSection(comparison) },
  ].filter(({ content }) => content.length > 0);

  const links = sections.map(({ id, title }) => markup`<a href="#${id}">${title}</a>`);
  const body = sections.map(({ id, title, content }) =>
    markup`<section><h2 id="${id}">${title}</h2>${content}</section>`
  );
  return htmlDocument(
    title,
    STYLE,
    markup`<header><p class="brand">poolscope</p><nav aria-label="Sections">${links}</nav>
    <h1>${title}</h1>${subtitle(comparison)}${statusLine(comparison, kinds)}</header>
    <main>${overview(comparison, subjects, measured)}${body}</main>${HATCH}${MARKER_DEFINITIONS}`,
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
  const notes = groupNotes(columns);
  const warning = `The run was interrupted on ${
    driverNames(interrupted, columns)
  }, so only the scenarios that finished are shown.`;
  return [
    paragraph("faint", markup`${text} <a href="#drivers">Details</a>`),
    notes.length > 0 &&
    paragraph("faint", notes.length > MAX_GROUP_NOTES ? GROUPS_NOTE : notes.join(" ")),
    interrupted.length > 0 && paragraph("warning", warning),
  ];
}

/** The verdicts that are further down the page, so that nobody has to scroll to learn of a bug. */
function statusLine(comparison: Comparison, kinds: readonly FindingsOfKind[]): Content {
  return paragraph("status", [
    markup`<a href="#bugs">${bugsHeadline(kinds, comparison)}</a>`,
    comparison.columns.length > 1 && markup`<a href="#differences">${headline(comparison)}</a>`,
    runProblems(comparison),
  ]);
}

function foldedList(title: string, items: readonly Content[]): Content {
  return items.length > 0 && fold(title, items.length, list(items));
}

/** The rates that the overview has no space for, and the measure steps. */
function fragmentationSection(
  { columns }: Comparison,
  subjects: Subjects,
  measured: readonly Measurement[],
): Content[] {
  const leading = leadingRows(subjects);
  const own = subjects.ownRates.filter(({ rows }) => !leading.includes(rows[0]!));
  const all = [...own, ...subjects.suiteRates];
  if (all.length + measured.length === 0) return [];
  const rateFolds = [...own.slice(0, MAX_RATE_FOLDS), ...subjects.suiteRates].map((rates) =>
    fold(
      rates.name,
      ratesHeadline(rates),
      markup`<div id="${ratesAnchor(rates.rows[0]!)}">${[
        paragraph("faint", samplingNote(rates)),
        ratesDetails(rates, columns),
      ]}</div>`,
    )
  );
  return [
    all.length > 0 && markup`<h3 class="label">Failure rates</h3>`,
    folds(rateFolds),
    restInJson(all.length - rateFolds.length),
    measurementFolds(measured, columns, { unfoldFirst: subjects.suiteRates.length === 0 }),
  ];
}

function growthSection({ ownGrowth, suiteGrowth }: Subjects, comparison: Comparison): Content[] {
  const suite = suiteGrowth.length > 0 && folds([
    fold(
      "Built-in scenarios",
      plural(suiteGrowth.length, "scenario"),
      growthFolds(suiteGrowth, comparison),
    ),
  ]);
  return [growthFolds(ownGrowth, comparison), suite].filter(Boolean);
}

function differencesSection(comparison: Comparison): Content[] {
  const { rows, columns, timing } = comparison;
  if (columns.length === 1) return [];
  const differences = rows.flatMap(({ name, difference }, row) =>
    difference ? markup`<a href="#${scenarioAnchor(row)}">${name}</a>: ${difference}` : []
  );
  return [
    markup`<p><b>${headline(comparison)}</b> ${uncomparedNote(comparison)}</p>`,
    folds([
      foldedList("How the profiles differ", profileDifferences(comparison)),
      foldedList("How each scenario differs", differences),
      foldedList("Not compared", exclusions(comparison)),
      foldedList("Significant timing differences", timing.changes.map(({ text }) => text)),
    ]),
    timing.caveat && paragraph("faint", timing.caveat),
  ];
}

function scenariosSection(comparison: Comparison, kinds: readonly FindingsOfKind[]): Content[] {
  const { rows, columns } = comparison;
  const count = plural(rows.length, "scenario");
  const isShort = rows.length <= MAX_UNFOLDED;
  const evidence = rows.map((row, i) => evidenceFold(row, i, columns, kinds));
  return [folds([
    fold("Results at a glance", count, scenarioMatrix(comparison), isShort),
    fold("Evidence and advice", count, [LEDGER_NOTE, folds(evidence)], isShort),
  ])];
}

function allocatorsSection(
  { allocators, demonstrations }: Subjects,
  { columns, growth }: Comparison,
): Content[] {
  if (allocators.length + demonstrations.allocators.length === 0) return [];
  const foldOf = (one: AllocatorComparison): Content =>
    allocatorFold(one, columns, growth.find(({ row }) => row === one.row));
  const nested = (title: string, all: readonly AllocatorComparison[]): Content =>
    all.length > 0 && fold(title, plural(all.length, "comparison"), folds(all.map(foldOf)));
  return [folds([
    allocators.length <= MAX_UNFOLDED
      ? allocators.map(foldOf)
      : nested("Your scenarios", allocators),
    nested("Built-in scenarios", demonstrations.allocators),
  ])];
}

function methodSection(comparison: Comparison): Content[] {
  const { columns } = comparison;
  const cards = columns.map(({ report: { device, host, run, tool, createdAt } }, column) =>
    card(markedNames([column], columns), [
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
  const drivers = markup`<div class="cards" id="drivers">${cards}</div>${
    list(groupNotes(columns))
  }`;
  return [folds([
    fold("Drivers and machines", plural(columns.length, "report"), drivers),
    fold("How memory and time are measured", "", method),
  ])];
}
