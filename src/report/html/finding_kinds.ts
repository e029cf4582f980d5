// Groups the findings by who must act and then by id, so that the page lists each kind only once.

import { isDisputable } from "../../model/format/driver_bugs.ts";
import type { Finding } from "../../model/format/result.ts";
import type { FindingGroup } from "../compare/findings.ts";
import { findingTitle } from "../finding_titles.ts";
import { FINDING_HEADINGS } from "../phrases.ts";

/** Who must act on a finding. */
export type Blame = keyof typeof FINDING_HEADINGS;

/** One finding in one scenario. `number` is used in its anchor. */
export interface FindingEntry {
  number: number;
  row: number;
  variants: FindingGroup["variants"];
}

/** The findings with one id and one blame, across all scenarios and drivers. */
export interface FindingsOfKind {
  blame: Blame;
  title: string;
  example: Finding;
  columns: number[];
  entries: FindingEntry[];
}

function blameOf(findings: readonly Finding[]): Blame {
  return findings.every(isDisputable) ? "disputable" : findings[0]!.fault;
}

export function findingKinds(groups: readonly FindingGroup[]): FindingsOfKind[] {
  // A group is split, because the same finding can be confirmed on one driver and disputable on another.
  const entries = groups.flatMap(({ row, example, variants }) =>
    Array.from(
      Map.groupBy(variants, ({ findings }) => blameOf(findings)),
      ([blame, variants]) => ({ blame, id: example.id, row, variants }),
    )
  ).map((entry, index) => ({ ...entry, number: index + 1 }));
  const order = Object.keys(FINDING_HEADINGS);
  return Array.from(Map.groupBy(entries, ({ blame, id }) => `${blame} ${id}`).values(), (same) => {
    const { blame, id, variants } = same[0]!;
    const columns = same.flatMap(({ variants }) => variants.flatMap(({ columns }) => columns));
    return {
      blame,
      title: findingTitle(id),
      example: variants[0]!.findings[0]!,
      columns: [...new Set(columns)].sort((a, b) => a - b),
      entries: same,
    };
  }).sort((a, b) => order.indexOf(a.blame) - order.indexOf(b.blame));
}
