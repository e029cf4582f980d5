// The summary that `run`, `compare` and `report` print.

import type { Comparison } from "../compare/comparison.ts";
import { adviceSection, allocatorSection } from "./advice.ts";
import { driverSection, interruptionSection } from "./drivers.ts";
import { findingSections } from "./findings.ts";
import { fragmentationSection } from "./fragmentation.ts";
import { type Paths, printNextSteps } from "./next_steps.ts";
import { profileSection } from "./profile.ts";
import { differenceSection, expectationSection, scenarioSection } from "./results.ts";
import { printCapped, printInFull, type Section } from "./section.ts";
import { type Screen, Text } from "./text.ts";
import { threadsSection } from "./threads.ts";

/** A summary of up to this many lines is printed in full, even without --verbose. */
const ONE_SCREEN = 60;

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
  const sections = sectionsOf(comparison);
  const [full, capped] = [new Text(screen), new Text(screen)];
  for (const section of sections) {
    printInFull(full, section);
    printCapped(capped, section);
  }
  const isShort = !verbose && full.height > ONE_SCREEN && `${capped}` !== `${full}`;
  const text = isShort ? capped : full;
  printNextSteps(text, comparison, paths, { isShort });
  return text.line().line(`Report: ${page}`).toString();
}

/** Most important first. The sections that explain the exit code come before the findings. */
function sectionsOf(comparison: Comparison): Section[] {
  const findings = findingSections(comparison);
  const single = comparison.columns.length === 1;
  return [
    driverSection(comparison),
    interruptionSection(comparison),
    expectationSection(comparison),
    findings.driver,
    ...single ? [] : [differenceSection(comparison)],
    findings.application,
    adviceSection(comparison),
    allocatorSection(comparison),
    fragmentationSection(comparison),
    threadsSection(comparison),
    findings.disputable,
    findings.other,
    profileSection(comparison),
    ...single ? [scenarioSection(comparison)] : [],
  ];
}
