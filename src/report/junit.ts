// A comparison of drivers as JUnit XML.

import { cellText } from "./ci.ts";
import type { Comparison } from "./compare/comparison.ts";
import { hasOtherSeeds, isCompared, type Row } from "./compare/rows.ts";
import { junitXml, type TestCase } from "./junit_xml.ts";

function reasonSkipped(row: Row): string {
  return hasOtherSeeds(row)
    ? "the reports have different seeds, which never count as a change"
    : "it ran in fewer than two reports";
}

/** A test case for each scenario, which fails where its behaviour differs. */
export function comparisonJunit({ rows, columns }: Comparison): string {
  const cases = rows.map((row): TestCase => ({
    name: row.name,
    failure: row.difference ? { type: "behaviour-differs", message: row.difference } : undefined,
    skipped: isCompared(row) ? undefined : reasonSkipped(row),
    details: row.cells.map((cell, i) => `${columns[i]!.label}: ${cellText(cell)}`),
  }));
  return junitXml([{ name: "behaviour", cases }]);
}
