import { number, plural, series } from "../../base/text/words.ts";
import { isDisputable } from "../../model/format/driver_faults.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { Finding } from "../../model/format/result.ts";
import { locationOf } from "../../model/format/stacks.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { Entry, Form, Section } from "./fit.ts";
import type { Ink, Span, Text } from "./text.ts";

const INKS: Record<Finding["severity"], Ink> = { error: "red", warning: "yellow", info: "dim" };

const MAX_FRAMES = 8;
const MAX_ALIGNED = 60;

type Category = "driver" | "application" | "disputable" | "other";

/** A finding, with the drivers on which it reads exactly so. */
interface SharedFinding {
  finding: Finding;
  scenario: string;
  /** Empty where the comparison has only one driver. */
  drivers: string[];
  /** How many findings of its kind come before it, in this scenario on these drivers. */
  rank: number;
}

export function findingSections(comparison: Comparison): Record<Category, Section> {
  const all = sightingsOf(comparison);
  const section = (category: Category, title: string): Section => {
    const own = all.filter(({ finding }) => categoryOf(finding) === category);
    const kinds = Map.groupBy(own, ({ finding }) => `${finding.id} ${finding.fault}`);
    const labels = comparison.columns.map(({ label }) => label);
    return { title, entries: Array.from(kinds.values(), (same) => entryOf(same, labels)), lead: 8 };
  };
  return {
    driver: section("driver", "Findings: the driver's faults"),
    application: section("application", "Findings: the application's faults"),
    disputable: section("disputable", "Findings: disputable, as the specification reads two ways"),
    other: all.length > 0
      ? section("other", "Findings: nobody's fault, or not known")
      : { title: "Findings", entries: [[(text) => text.line("  None.")]], lead: 1 },
  };
}

export function printFinding(text: Text, finding: Finding, where: string): void {
  text.labelled(labelOf(finding), where).paragraph(`${finding.message} ${finding.advice}`, 4);
  const { stack = [], related, repeat, commandLine = "PROGRAM" } = finding;
  printStack(text, stack);
  if (related) printStack(text.line(`    ${related.title}:`), related.stack);
  if (repeat) text.line("    To repeat that run:").line(`      ${repeat} ${commandLine}`);
  if (finding.suppressWith) printRules(text, "it", [finding.suppressWith], 4);
}

/** Each stands alone on a line that is never wrapped, so that it can be pasted. */
export function printRules(
  text: Text,
  what: string,
  rules: readonly string[],
  indent: number,
): void {
  text.paragraph(`To let ${what} pass, add this to the file of --suppress:`, indent, 0, "dim");
  for (const rule of rules) text.line(" ".repeat(indent + 2), rule);
}

export function printStack(text: Text, stack: Stack): void {
  const frames = stack.slice(0, MAX_FRAMES);
  const width = Math.min(MAX_ALIGNED, Math.max(...frames.map((one) => one.function?.length ?? 0)));
  // A place is never wrapped, so that terminals and editors can link it.
  for (const frame of frames) {
    const place = locationOf({ ...frame, file: frame.path ?? frame.file });
    const name = width > 0 ? `${(frame.function ?? "").padEnd(width)}  ` : "";
    text.line(`      ${name}`, { text: place, ink: "dim" });
  }
}

function labelOf({ id, fault, severity, suppressed }: Finding): Span {
  if (suppressed) return { text: `${id} (${fault}, suppressed)`, ink: "dim" };
  return { text: `${id} (${fault})`, ink: INKS[severity] };
}

function categoryOf(finding: Finding): Category {
  const { fault } = finding;
  if (isDisputable(finding)) return "disputable";
  return fault === "driver" || fault === "application" ? fault : "other";
}

/** What only a shipped result shows is left to the page, so that it cannot crowd out the user's own. */
function sightingsOf({ findings, rows, columns }: Comparison): SharedFinding[] {
  return findings.flatMap(({ row, variants }) =>
    variants.flatMap((variant) => {
      const own = variant.columns.map((i) => columns[i]!).filter(({ report }) => !report.shipped);
      if (own.length === 0) return [];
      const drivers = columns.length > 1 ? own.map(({ label }) => label) : [];
      const scenario = rows[row]!.name;
      return variant.findings.map((finding, rank) => ({ finding, scenario, drivers, rank }));
    })
  );
}

/** One kind of finding: first only where it was seen, then ever more of its sentences. */
function entryOf(same: SharedFinding[], labels: string[]): Entry {
  // Each driver and scenario is heard once before any is heard twice.
  const byRank = same.toSorted((a, b) => a.rank - b.rank);
  const showing = (count: number): Form => (text) => {
    const rest = new Set(byRank.slice(count));
    printSightings(text, same.filter((one) => !rest.has(one)));
    if (rest.size === 0) return;
    text.paragraph(`And ${number(rest.size)} more ${extentOf([...rest], labels)}.`, 4, 0, "dim");
  };
  const counts = [1, 2, 3, 4, 6, 8, 12, 16].filter((count) => count < same.length);
  return [
    (text) => text.labelled(labelOf(same[0]!.finding), extentOf(same, labels)),
    ...[...counts, same.length].map(showing),
  ];
}

function printSightings(text: Text, sightings: SharedFinding[]): void {
  let previous = "";
  for (const { finding, scenario, drivers } of sightings) {
    const where = `in ${scenario}${drivers.length > 0 ? `, on ${series(drivers)}` : ""}`;
    if (where !== previous) printFinding(text, finding, where);
    else text.paragraph(`${finding.message} ${finding.advice}`, 4);
    previous = where;
  }
}

/** "in ring, on a and b". Scenarios are named only where each of them has it on all those drivers. */
function extentOf(sightings: SharedFinding[], labels: string[]): string {
  const driversOf = (some: SharedFinding[]): string[] =>
    labels.filter((label) => some.some(({ drivers }) => drivers.includes(label)));
  const drivers = driversOf(sightings);
  const scenarios = Map.groupBy(sightings, ({ scenario }) => scenario);
  const named = scenarios.size <= 3 &&
    scenarios.values().every((own) => driversOf(own).length === drivers.length);
  const where = `in ${named ? series([...scenarios.keys()]) : plural(scenarios.size, "scenario")}`;
  if (drivers.length === 0) return where;
  const everywhere = drivers.length === labels.length && drivers.length > 3;
  return `${where}, on ${everywhere ? "every driver" : series(drivers)}`;
}
