// The summary that `run`, `compare` and `report` print.

import { series } from "../../base/text/words.ts";
import type { Comparison } from "../compare/comparison.ts";
import { DEMONSTRATIONS_TITLE, type Subjects, subjectsOf } from "../compare/subjects.ts";
import { adviceSection, allocatorSection } from "./advice.ts";
import { driverSection, interruptionSection } from "./drivers.ts";
import { findingSections } from "./findings.ts";
import { fragmentationSection } from "./fragmentation.ts";
import { growthSection } from "./growth.ts";
import { type Paths, printNextSteps } from "./next_steps.ts";
import { profileSections } from "./profile.ts";
import { ownRatesSection, suiteRatesSection } from "./rates.ts";
import { differenceSection, expectationSection, scenarioSection } from "./results.ts";
import { printCapped, printInFull, type Section } from "./section.ts";
import { type Screen, Text } from "./text.ts";
import { threadsSection } from "./threads.ts";

/** A summary of up to this many lines is printed in full, even without --verbose. */
const ONE_SCREEN = 60;

/** The short summary's sections aim at two screens, less the next steps that follow them. */
const MAX_HEIGHT = 2 * ONE_SCREEN - 10;

export interface SummaryOptions {
  /** The path of the page, with which the summary ends. */
  page: string;
  paths: Paths;
  /** Prints everything, however long it is. */
  verbose?: boolean;
}

export function terminalSummary(
  comparison: Comparison,
  screen: Screen,
  { page, paths, verbose }: SummaryOptions,
): string {
  const subjects = subjectsOf(comparison);
  const sections = sectionsOf(comparison, subjects);
  const [full, capped] = [new Text(screen), shortSummary(sections, screen)];
  for (const section of sections) printInFull(full, section);
  printInFull(full, demonstrationSection(comparison, subjects));
  const isShort = !verbose && full.height > ONE_SCREEN && `${capped}` !== `${full}`;
  const text = isShort ? capped : full;
  printNextSteps(text, comparison, paths, { isShort });
  return text.line().line(`Report: ${page}`).toString();
}

/** Caps every section, and then folds the least important ones until the summary is short enough. */
function shortSummary(sections: readonly Section[], screen: Screen, folded: Section[] = []): Text {
  const text = new Text(screen);
  for (const section of sections) {
    printCapped(text, folded.includes(section) ? { ...section, entries: [] } : section);
  }
  const names = folded.map(({ foldedName }) => foldedName!);
  if (names.length > 0) text.gap().paragraph(`Left out: ${series(names)}.`, 0, 2, "dim");
  const next = sections.findLast((one) =>
    one.foldedName && one.entries.length > 0 && !folded.includes(one)
  );
  return text.height > MAX_HEIGHT && next
    ? shortSummary(sections, screen, [next, ...folded])
    : text;
}

/** What was measured comes first, after only what explains the exit code. Driver bugs are next. */
function sectionsOf(comparison: Comparison, subjects: Subjects): Section[] {
  const findings = findingSections(subjects.findings, comparison);
  const profile = profileSections(comparison);
  const single = comparison.columns.length === 1;
  const { leading = [], following = [] } = Object.groupBy(
    subjects.ownGrowth,
    ({ leads }) => leads ? "leading" : "following",
  );
  // The details of the user's own scenarios are never folded.
  const detail = (section: Section, foldedName: string): Section =>
    subjects.ownRows.length > 0 ? section : { ...section, foldedName };
  return [
    driverSection(comparison),
    interruptionSection(comparison),
    expectationSection(comparison),
    growthSection(leading, comparison, 2),
    ownRatesSection(subjects.ownRates),
    growthSection(following, comparison, 1),
    suiteRatesSection(subjects.suiteRates),
    profile.errorCodes,
    profile.growth,
    growthSection(subjects.churnGrowth, comparison, 1),
    findings.driver,
    ...single
      ? []
      : [detail(differenceSection(comparison, profile.differences), "each difference")],
    findings.application,
    adviceSection(subjects.ownRows.map((row) => comparison.rows[row]!), comparison),
    allocatorSection(subjects.allocators, comparison),
    detail(fragmentationSection(comparison), "the largest allocatable sets"),
    detail(threadsSection(comparison), "threads"),
    findings.disputable,
    detail(findings.other, "other findings"),
    detail(profile.rest, "the rest of the profile"),
    ...single ? [scenarioSection(comparison)] : [],
  ];
}

/** The user gave no application, so the short summary does not mention the built-in ones. */
function demonstrationSection(
  comparison: Comparison,
  { demonstrations, suiteGrowth, churnGrowth }: Subjects,
): Section {
  const otherGrowth = suiteGrowth.filter((one) => !churnGrowth.includes(one));
  const entries = [
    ...findingSections(demonstrations.findings, comparison).application.entries,
    ...adviceSection(comparison.rows.filter(({ isBuiltIn }) => isBuiltIn), comparison).entries,
    ...allocatorSection(demonstrations.allocators, comparison).entries,
    ...growthSection(otherGrowth, comparison, 0).entries,
  ];
  return { title: DEMONSTRATIONS_TITLE, entries, cap: 0, noun: "result" };
}
