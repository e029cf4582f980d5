// A comparison with a baseline as JUnit XML: a suite for each pair, and a case for each subject.

import { uniqueLabels } from "../../../base/text/words.ts";
import { junitXml, type TestCase, type TestSuite } from "../../junit_xml.ts";
import { type BaselineComparison, type Change, isRegression, type PairResult } from "../changes.ts";
import { changeText, subjectsOf, verdict } from "./wording.ts";

export function baselineJunit(comparison: BaselineComparison): string {
  // CI systems follow a test by its name, so the name of the baseline is no part of it.
  const names = uniqueLabels(comparison.pairs.map(({ after }) => after));
  const suites = comparison.pairs.map((pair, index) => pairSuite(pair, names[index]!));
  return junitXml([...suites, ...overallSuite(comparison)]);
}

function pairSuite({ compared, changes, notCompared }: PairResult, name: string): TestSuite {
  const changesOf = (subject: string): Change[] =>
    changes.filter((change) => subjectsOf(change).includes(subject));
  const cases: TestCase[] = [
    ...compared.map((subject) => subjectCase(subject, changesOf(subject))),
    ...notCompared.map(({ subject, reason }) => ({ name: subject, skipped: reason })),
  ];
  return { name, cases: cases.map((one) => ({ ...one, classname: `poolscope.${name}` })) };
}

function subjectCase(name: string, changes: readonly Change[]): TestCase {
  const lines = changes.flatMap((change) => [
    `${change.direction}${change.subject === name ? "" : `, as in ${change.subject}`}: ` +
    changeText(change),
    ...change.detail ? [`  ${change.detail}`] : [],
  ]);
  // The changes are sorted, so the first line is that of the worst.
  const [worst] = changes;
  return worst && isRegression(worst)
    ? { name, failure: { type: worst.kind, message: lines[0]! }, details: lines.slice(1) }
    : { name, details: lines };
}

/** A file with only skipped cases would count as a pass, so an empty comparison gets a failure. */
function overallSuite(comparison: BaselineComparison): TestSuite[] {
  const { outcome, warnings } = comparison;
  if (outcome !== "nothing-compared") return [];
  const failure = { type: outcome, message: verdict(comparison) };
  return [{ name: "baseline", cases: [{ name: "baseline", failure, details: warnings }] }];
}
