// A comparison as JUnit XML, within what Jenkins's schema (junit-10.xsd) allows and GitLab shows.

import { printable, uniqueLabels } from "../base/text/words.ts";
import { cellText, SIGNATURE } from "./ci.ts";
import type { Comparison } from "./compare/comparison.ts";
import { hasOtherSeeds, isCompared, type Row } from "./compare/rows.ts";
import { escapeMarkup } from "./markup.ts";

const xml = (text: string): string => escapeMarkup(printable(text));

function reasonSkipped(row: Row): string {
  return hasOtherSeeds(row)
    ? "the reports have different seeds, which never count as a change"
    : "it ran in fewer than two reports";
}

/** A test case for each scenario, which fails where its behaviour differs. */
export function comparisonJunit({ rows, columns }: Comparison): string {
  // GitLab keeps only the first of the cases that share a name, which could hide a failure.
  const names = uniqueLabels(rows.map(({ name }) => printable(name)));
  const cases = rows.map((row, index) => {
    const difference = row.difference;
    const details = row.cells.map((cell, i) => xml(`${columns[i]!.label}: ${cellText(cell)}`))
      .join("\n");
    // GitLab shows a failure's text and not its message, so the text repeats the message.
    const verdict = difference
      ? `<failure type="behaviour-differs" message="${xml(difference)}">${
        xml(difference)
      }\n${details}</failure>`
      : isCompared(row)
      ? `<system-out>${details}</system-out>`
      : `<skipped message="${reasonSkipped(row)}"/>`;
    return `    <testcase classname="poolscope" name="${
      xml(names[index]!)
    }" time="0">${verdict}</testcase>`;
  });
  const failures = rows.filter(({ difference }) => difference).length;
  const counts = `tests="${cases.length}" failures="${failures}" errors="0" time="0"`;
  const skipped = rows.filter((row) => !isCompared(row)).length;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="${SIGNATURE}" ${counts}>`,
    `  <testsuite name="behaviour" ${counts} skipped="${skipped}">`,
    ...cases,
    "  </testsuite>",
    "</testsuites>\n",
  ].join("\n");
}
