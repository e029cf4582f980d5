import type { Comparison } from "../compare/comparison.ts";
import { adviceSection, allocatorSection } from "./advice.ts";
import { driverSection, interruptionSection } from "./drivers.ts";
import { findingSections } from "./findings.ts";
import { printWhole, printWithin, type Section } from "./fit.ts";
import { fragmentationSection } from "./fragmentation.ts";
import { type Paths, printNextSteps } from "./next_steps.ts";
import { profileSection } from "./profile.ts";
import { differenceSection, expectationSection, scenarioSection } from "./results.ts";
import { type Screen, Text } from "./text.ts";
import { threadsSection } from "./threads.ts";

const MAX_LINES = 60;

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
  const whole = new Text(screen);
  printWhole(whole, sections);
  const end = (text: Text, isShort: boolean): Text => {
    printNextSteps(text, comparison, paths, { isShort });
    return text.line().line(`Report: ${page}`);
  };
  end(whole, false);
  if (verbose || whole.height <= MAX_LINES) return whole.toString();

  const short = new Text(screen);
  printWithin(short, sections, MAX_LINES - end(new Text(screen), true).height);
  return end(short, true).toString();
}

/** Most important first. What explains the exit code comes before any finding. */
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
