import { byImportance } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { Row } from "./rows.ts";

/** One kind of finding in one scenario, on however many pools and drivers. */
export interface FindingGroup {
  row: number;
  /** The first finding of the group, which comes from the first of `columns`. */
  example: Finding;
  columns: number[];
  /** Drivers share a variant only if their messages are identical, so that no driver is misquoted. */
  variants: { findings: Finding[]; columns: number[] }[];
}

/** Groups the findings, most important first. Findings that a probe causes on purpose are left out. */
export function findingGroups(rows: readonly Row[]): FindingGroup[] {
  return rows.flatMap(({ runs }, row) => {
    const all = runs.flatMap(({ result, column }) =>
      result.findings.flatMap((finding) => finding.deliberate ? [] : { finding, column })
    );
    const groups = Map.groupBy(all, ({ finding }) => `${finding.id} ${finding.fault}`);
    return Array.from(groups.values(), (same): FindingGroup => {
      const byColumn = Array.from(Map.groupBy(same, ({ column }) => column), ([column, own]) => ({
        column,
        findings: own.map(({ finding }) => finding),
      }));
      const alike = Map.groupBy(
        byColumn,
        ({ findings }) =>
          findings.map(({ message, advice, runs }) => [message, advice, runs]).join(),
      );
      return {
        row,
        example: same[0]!.finding,
        columns: byColumn.map(({ column }) => column),
        variants: Array.from(
          alike.values(),
          (own) => ({ findings: own[0]!.findings, columns: own.map(({ column }) => column) }),
        ),
      };
    });
  }).sort((a, b) => byImportance(a.example, b.example));
}
