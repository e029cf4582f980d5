// The results of `check`, `record` and `stress` as JUnit XML. A case fails exactly if the command does.

import { printable, uniqueLabels } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { Finding } from "../../model/format/result.ts";
import { frameKey, locationOf } from "../../model/format/stacks.ts";
import type { SweptCallSite } from "../../model/format/sweep.ts";
import { CHECK_FORMAT } from "../../model/format/version.ts";
import { junitXml, type TestCase } from "../junit_xml.ts";
import { stateText } from "../phrases.ts";
import { headline } from "./conclusion.ts";
import {
  type PoolSite,
  poolSites,
  resultName,
  stableCallSiteName,
  WHOLE_RUN,
} from "./stable_names.ts";
import { sweepTable } from "./sweep_table.ts";

/** Matches the start of a file that this module wrote. */
export const JUNIT_SIGNATURE = new RegExp(`^<\\?xml [^>]*>\\s*<testsuites name="${CHECK_FORMAT}"`);

const MAX_FRAMES = 8;

const SITE_NOUNS = { "allocate": "call site", "create-pool": "creation site" };

/** A test case, before its findings have been applied to it. */
interface PendingTestCase extends TestCase {
  findings: Finding[];
  /** Orders the subjects of one name, which are then numbered. */
  position?: string;
}

export function checksAsJunit(results: readonly Checked[]): string {
  const names = uniqueLabels(results.map((checked) => printable(resultName(checked))));
  const suites = results.map((checked, index) => {
    const name = names[index]!;
    return { name, cases: casesOf(checked).map((one) => ({ ...one, classname: name })) };
  });
  return junitXml(suites, CHECK_FORMAT);
}

/** The file of a command that has no result, because it is still running or ended with an error. */
export function unfinishedJunit(): string {
  const failure = {
    type: "no-result",
    message: "poolscope ended without a result; see its output",
  };
  return junitXml([{ name: "poolscope", cases: [{ name: WHOLE_RUN, failure }] }], CHECK_FORMAT);
}

function casesOf(checked: Checked): TestCase[] {
  // The result's own order follows severity and time, which would renumber equal names between runs.
  const { compare } = new Intl.Collator("en", { numeric: true });
  const inOrder = (some: PendingTestCase[]): PendingTestCase[] =>
    some.sort((a, b) => compare(a.name, b.name) || compare(a.position ?? "", b.position ?? ""));
  const subjects = [
    ...inOrder(poolSites(checked).map((site) => poolSubject(site, checked))),
    ...inOrder(
      checked.swept?.places.map((site) => sweptSubject(site, checked)) ?? observedSubjects(checked),
    ),
  ];
  const cases = subjects.map(caseOf);
  const assigned = new Set(subjects.flatMap(({ findings }) => findings));
  const isExplained = cases.some(({ failure }) => failure);
  const whole = caseOf({
    name: WHOLE_RUN,
    findings: checked.findings.filter((finding) => !assigned.has(finding)),
    failure: failureOfRun(checked, isExplained),
    details: [
      headline(checked),
      ...checked.notes.map(({ text }) => text),
      ...checked.warnings ?? [],
    ],
  });
  return [...cases, whole];
}

function failureOfRun(checked: Checked, isExplained: boolean): TestCase["failure"] {
  const { outcome, swept, memory } = checked;
  if (outcome !== "passes" && !isExplained) return { type: outcome, message: headline(checked) };
  if (swept?.stoppedBy === "interrupted") {
    return { type: "interrupted", message: "the sweep was interrupted" };
  }
  const failed = memory?.find(({ whyUnknown }) => whyUnknown === "driver-failed");
  return failed && { type: "driver-failed", message: `the lab driver ${failed.driver} failed` };
}

function poolSubject({ stableName, names }: PoolSite, checked: Checked): PendingTestCase {
  const own = new Set<string | undefined>(names);
  const findings = checked.findings.filter(({ pool, place }) => own.has(pool) && !place);
  const allocator = checked.allocators.find(({ name }) => own.has(name));
  const pools = checked.pools.filter(({ name }) => own.has(name));
  const pool = pools.find(({ verdict }) => verdict.fails) ?? pools[0];
  const { name, verdict } = pool ?? allocator!;
  const noun = pool ? "pool" : "allocator";
  const message = `${noun} ${name} ${pool ? stateText(pool.verdict) : `is ${verdict.state}`}`;
  return {
    name: `${noun} ${stableName}`,
    position: names[0],
    findings,
    failure: verdict.fails ? { type: verdict.state, message } : undefined,
    details: [
      message + (verdict.suppressed ? " (suppressed)" : ""),
      ...verdict.notes.map(({ text }) => text),
    ],
  };
}

function sweptSubject(site: SweptCallSite, checked: Checked): PendingTestCase {
  const alone = { ...checked, swept: { ...checked.swept!, places: [site] } };
  const { titles, lines: [line], footnote } = sweepTable(alone, site.call)!;
  const { result, cells } = line!;
  // A single cell that spans the columns says why the call site was not tested.
  const isUntested = !checked.sweep?.some(({ place, outcome }) =>
    place === site.id && outcome !== "not-reached"
  );
  const details = isUntested ? cells : cells.map((cell, i) => `${titles[i + 1]}: ${cell}`);
  return {
    ...siteSubject(site),
    findings: checked.findings.filter(({ place, otherPlaces }) =>
      place === site.id || otherPlaces?.includes(site.id)
    ),
    skipped: isUntested || result === "no-result" ? details.join("; ") : undefined,
    details: [...details, ...footnote ? [footnote] : [], ...stackLines(site.stack)],
  };
}

/** The call sites of a run that is not a sweep. A capture has no stacks, and so no call sites. */
function observedSubjects({ sites = [], findings }: Checked): PendingTestCase[] {
  return sites.flatMap(({ call, stack }) => {
    if (stack.length === 0 || (call !== "allocate" && call !== "create-pool")) return [];
    // A call site's stack is cut shorter than a finding's.
    const isHere = ({ stack: other = [] }: Finding): boolean =>
      stack.every((frame, i) => other[i] && frameKey(other[i]) === frameKey(frame));
    return { ...siteSubject({ call, stack }), findings: findings.filter(isHere) };
  });
}

function siteSubject(
  { call, stack }: Pick<SweptCallSite, "call" | "stack">,
): Omit<PendingTestCase, "findings"> {
  return {
    name: `${SITE_NOUNS[call]} ${stableCallSiteName(stack)}`,
    position: stack.map(({ line, offset }) => line ?? offset).join(" "),
  };
}

function caseOf({ name, findings, failure, skipped, details = [] }: PendingTestCase): TestCase {
  const failing = findings.find(({ fails }) => fails);
  return {
    name,
    failure: failing ? { type: failing.id, message: failing.message } : failure,
    skipped,
    // The writer starts a failure's text with its message.
    details: [
      ...details.filter((line) => failing || line !== failure?.message),
      ...findings.flatMap(findingLines),
    ],
  };
}

function findingLines(
  { severity, id, suppressed, message, advice, stack = [] }: Finding,
): string[] {
  return [
    `${severity}[${id}]${suppressed ? " (suppressed)" : ""}: ${message}`,
    ...stackLines(stack),
    advice,
  ];
}

function stackLines(stack: Stack): string[] {
  return stack.slice(0, MAX_FRAMES).map((frame) =>
    `  at ${[frame.function, locationOf(frame)].filter(Boolean).join(" ")}`
  );
}
