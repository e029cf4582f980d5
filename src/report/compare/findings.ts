import { byImportance } from "../../format/findings.ts";
import type { Finding } from "../../format/result.ts";
import type { Row } from "./rows.ts";

/** One kind of finding in one scenario, on however many pools and drivers. */
export interface FindingGroup {
  row: number;
  /** The first of them, which is from the first of `columns`. */
  example: Finding;
  columns: number[];
}

/** Most important first. What a probe provokes on purpose is left to its scenario's evidence. */
export function findingGroups(rows: readonly Row[]): FindingGroup[] {
  return rows.flatMap(({ cells }, row) => {
    const all = cells.flatMap(({ result }, column) =>
      (result?.findings ?? []).filter(({ deliberate }) => !deliberate).map((finding) => ({
        finding,
        column,
      }))
    );
    const groups = Map.groupBy(all, ({ finding }) => `${finding.id} ${finding.fault}`);
    return Array.from(groups.values(), (same) => ({
      row,
      example: same[0]!.finding,
      columns: [...new Set(same.map(({ column }) => column))],
    }));
  }).sort((a, b) => byImportance(a.example, b.example));
}
