// JUnit XML, within what Jenkins's schema (junit-10.xsd) allows and GitLab shows.

import { printable, uniqueLabels } from "../base/text/words.ts";
import { SIGNATURE } from "./ci.ts";
import { escapeMarkup } from "./markup.ts";

export interface TestCase {
  name: string;
  /** CI systems group cases by this name. The default is "poolscope". */
  classname?: string;
  failure?: { type: string; message: string };
  /** Why the case has no result. A failure takes precedence. */
  skipped?: string;
  /** Lines that follow a failure's message, or that are the output of a case that passed. */
  details?: readonly string[];
}

export interface TestSuite {
  name: string;
  cases: readonly TestCase[];
}

const xml = (text: string): string => escapeMarkup(printable(text));

function resultElement({ failure, skipped, details = [] }: TestCase): string {
  if (failure) {
    // GitLab shows a failure's text and not its message, so the text repeats the message.
    const text = [failure.message, ...details].map(xml).join("\n");
    const attributes = `type="${xml(failure.type)}" message="${xml(failure.message)}"`;
    return `<failure ${attributes}>${text}</failure>`;
  }
  if (skipped !== undefined) return `<skipped message="${xml(skipped)}"/>`;
  return details.length > 0 ? `<system-out>${details.map(xml).join("\n")}</system-out>` : "";
}

function counts(cases: readonly TestCase[]): string {
  const failures = cases.filter(({ failure }) => failure).length;
  return `tests="${cases.length}" failures="${failures}" errors="0" time="0"`;
}

function suiteLines({ name, cases }: TestSuite): string[] {
  // GitLab keeps only the first of the cases that share a name, which could hide a failure.
  const names = uniqueLabels(cases.map(({ name }) => printable(name)));
  const skipped = cases.filter(({ failure, skipped }) => !failure && skipped !== undefined).length;
  return [
    `  <testsuite name="${xml(name)}" ${counts(cases)} skipped="${skipped}">`,
    ...cases.map((testCase, index) => {
      const classname = xml(testCase.classname ?? "poolscope");
      const attributes = `classname="${classname}" name="${xml(names[index]!)}" time="0"`;
      return `    <testcase ${attributes}>${resultElement(testCase)}</testcase>`;
    }),
    "  </testsuite>",
  ];
}

/** Names are made unique within a suite, so give the cases of each suite their own `classname`. */
export function junitXml(suites: readonly TestSuite[], signature = SIGNATURE): string {
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="${signature}" ${counts(suites.flatMap(({ cases }) => cases))}>`,
    ...suites.flatMap(suiteLines),
    "</testsuites>\n",
  ].join("\n");
}
