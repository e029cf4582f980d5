import { number, plural, series } from "../../base/text/words.ts";
import { isDisputable } from "../../model/format/driver_bugs.ts";
import { needsCallbacks } from "../../model/format/findings.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { Finding } from "../../model/format/result.ts";
import { locationOf } from "../../model/format/stacks.ts";
import type { Comparison } from "../compare/comparison.ts";
import { type Coverage, coverageOf } from "../compare/coverage.ts";
import { columnNames } from "../compare/equal_reports.ts";
import type { FindingGroup } from "../compare/findings.ts";
import type { Column } from "../compare/rows.ts";
import { findingTitle } from "../finding_titles.ts";
import { FAULT_TEXTS, FINDING_HEADINGS } from "../phrases.ts";
import { type Section, type SectionEntry, sentenceEntry } from "./section.ts";
import type { Ink, Span, Text } from "./text.ts";

const INKS: Record<Finding["severity"], Ink> = { error: "red", warning: "yellow", info: "dim" };

const MAX_FRAMES = 8;
const MAX_ALIGNED = 60;

/** How many kinds of finding each section of the short summary lists. */
const MAX_KINDS = 8;

/** Each section's title, and for how many kinds the short summary also prints a message. */
const SECTIONS = {
  driver: { title: FINDING_HEADINGS.driver, explained: 2 },
  application: { title: FINDING_HEADINGS.application, explained: 2 },
  disputable: { title: FINDING_HEADINGS.disputable, explained: 0 },
  other: { title: "Other findings", explained: 1 },
};

type Category = keyof typeof SECTIONS;

/** A finding, with the drivers that have exactly this message. */
interface SharedFinding {
  finding: Finding;
  scenario: string;
  /** Indices of the columns. Empty where the comparison has only one driver. */
  drivers: number[];
}

export function findingSections(
  groups: readonly FindingGroup[],
  comparison: Comparison,
): Record<Category, Section> {
  const all = sharedFindings(groups, comparison);
  const { columns } = comparison;
  const section = (category: Category): Section => {
    const { title, explained } = SECTIONS[category];
    const own = all.filter(({ finding }) => categoryOf(finding) === category);
    const kinds = Map.groupBy(own, ({ finding }) => `${finding.id} ${finding.fault}`);
    const entries = Array.from(kinds.values(), (same, i) => entryOf(same, columns, i < explained));
    return { title, entries, cap: MAX_KINDS, noun: "finding" };
  };
  return {
    driver: withCoverage(section("driver"), coverageOf(comparison)),
    application: section("application"),
    disputable: section("disputable"),
    other: all.length > 0
      ? section("other")
      : { ...section("other"), title: "Findings", entries: [sentenceEntry("None.")] },
  };
}

/** A check that covered only part of the run says so, even if it found no bug. */
function withCoverage(section: Section, { heading, notes }: Coverage): Section {
  const title = section.entries.length > 0 ? section.title! : "No driver bug was confirmed";
  return { ...section, title: heading(title), footnote: notes.join(" ") || undefined };
}

export function printFinding(
  text: Text,
  finding: Finding,
  where: string,
  label = labelOf(finding),
): void {
  text.labelled(label, where).paragraph(`${finding.message} ${finding.advice}`, 4);
  const { stack = [], related, repeat, commandLine = "PROGRAM" } = finding;
  printStack(text, stack);
  if (related) printStack(text.line(`    ${related.title}:`), related.stack);
  if (repeat) text.line("    To repeat that run:").line(`      ${repeat} ${commandLine}`);
  if (finding.suppressWith) printSuppressions(text, "it", [finding.suppressWith], 4);
}

/** Prints each suppression rule on its own unwrapped line, so that it can be pasted. */
export function printSuppressions(
  text: Text,
  what: string,
  rules: readonly string[],
  indent: number,
): void {
  text.paragraph(`To suppress ${what}, add this to the --suppress file:`, indent, 0, "dim");
  for (const rule of rules) text.line(" ".repeat(indent + 2), rule);
}

export function printStack(text: Text, stack: Stack): void {
  const frames = stack.slice(0, MAX_FRAMES);
  const width = Math.min(MAX_ALIGNED, Math.max(...frames.map((one) => one.function?.length ?? 0)));
  // A source location is never wrapped, so that terminals and editors can link it.
  for (const frame of frames) {
    const location = locationOf({ ...frame, file: frame.path ?? frame.file });
    const name = width > 0 ? `${(frame.function ?? "").padEnd(width)}  ` : "";
    text.line(`      ${name}`, { text: location, ink: "dim" });
  }
}

function labelOf({ id, fault, severity, suppressed }: Finding): Span {
  if (suppressed) return { text: `${id} (${FAULT_TEXTS[fault]}, suppressed)`, ink: "dim" };
  return { text: `${id} (${FAULT_TEXTS[fault]})`, ink: INKS[severity] };
}

/** A label such as "error[unserved]", for a result whose heading counts errors and warnings. */
export function severityLabel({ id, severity, suppressed }: Finding): Span {
  if (suppressed) return { text: `suppressed[${id}]`, ink: "dim" };
  return { text: `${severity}[${id}]`, ink: INKS[severity] };
}

function categoryOf(finding: Finding): Category {
  const { fault } = finding;
  if (isDisputable(finding)) return "disputable";
  return fault === "driver" || fault === "application" ? fault : "other";
}

/** Leaves out the findings of shipped reports, which would crowd out the user's own. The page has them. */
function sharedFindings(
  groups: readonly FindingGroup[],
  { rows, columns }: Comparison,
): SharedFinding[] {
  return groups.flatMap(({ row, variants }) =>
    variants.flatMap((variant) => {
      const own = variant.columns.filter((i) => !columns[i]!.report.shipped);
      if (own.length === 0) return [];
      const drivers = columns.length > 1 ? own : [];
      const scenario = rows[row]!.name;
      return variant.findings.map((finding) => ({ finding, scenario, drivers }));
    })
  );
}

/** One kind of finding. Its brief form is its first message if `isExplained`, or else where it was seen. */
function entryOf(
  same: SharedFinding[],
  columns: readonly Column[],
  isExplained: boolean,
): SectionEntry {
  const [first, ...rest] = same;
  return {
    brief(text): void {
      if (!isExplained) {
        const { finding } = first!;
        text.labelled(labelOf(finding), `${findingTitle(finding.id)}, ${extentOf(same, columns)}`);
        return;
      }
      printShared(text, [first!], columns);
      if (rest.length === 0) return;
      text.paragraph(`And ${number(rest.length)} more ${extentOf(rest, columns)}.`, 4, 0, "dim");
    },
    full: (text) => printShared(text, same, columns),
  };
}

function printShared(text: Text, findings: SharedFinding[], columns: readonly Column[]): void {
  let previous = "";
  for (const { finding, scenario, drivers } of findings) {
    const where = `in ${runsText(finding)}scenario ${scenario}${
      drivers.length > 0 ? `, on ${series(columnNames(columns, drivers))}` : ""
    }`;
    if (where !== previous) printFinding(text, finding, where);
    else text.paragraph(`${finding.message} ${finding.advice}`, 4);
    previous = where;
  }
}

/** Leaks and overruns are usually checked in only one run of a scan, so their count would mislead. */
function runsText({ id, runs = 1 }: Finding): string {
  return runs > 1 && !needsCallbacks(id) ? `${number(runs)} runs of ` : "";
}

/**
 * Says where the findings were seen, for example "in ring, on a and b". Scenarios are named only if
 * each has the finding on all of those drivers, so that no driver is wrongly accused.
 */
function extentOf(findings: SharedFinding[], columns: readonly Column[]): string {
  const driversOf = (some: SharedFinding[]): number[] =>
    [...columns.keys()].filter((column) => some.some(({ drivers }) => drivers.includes(column)));
  const drivers = driversOf(findings);
  const scenarios = Map.groupBy(findings, ({ scenario }) => scenario);
  const named = scenarios.size <= 3 &&
    scenarios.values().every((own) => driversOf(own).length === drivers.length);
  const where = `in ${
    named
      ? `scenario${scenarios.size > 1 ? "s" : ""} ${series([...scenarios.keys()])}`
      : plural(scenarios.size, "scenario")
  }`;
  if (drivers.length === 0) return where;
  const everywhere = drivers.length === columns.length && drivers.length > 3;
  return `${where}, on ${everywhere ? "every driver" : series(columnNames(columns, drivers))}`;
}
