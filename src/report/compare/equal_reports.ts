// Reports of one driver with equal results say one thing, so they are named together and count once.

import { series } from "../../base/text/words.ts";
import type { Report } from "../../model/format/report.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import type { ReportName } from "./names.ts";
import { countsKey, identifiedRuns } from "./same_runs.ts";

export interface Grouped extends Pick<ReportName, "label" | "shortName"> {
  report: Pick<Report, "label" | "shipped">;
  /** The index of the first report of the same driver with equal results. */
  group: number;
}

/** These findings and items of the profile vary with the machine's speed and load. */
const UNREPEATABLE = new Set(["contention", "memory-kept", "threads", "latency", "latencyGrowth"]);

/** Returns each report's `group`. A driver is the same on any of its GPUs, and in any version. */
export function groupsOf(reports: readonly Report[]): number[] {
  // The lab's names count, because ANV and HasVK report the same driver name.
  const keys = reports.map(({ device: { driver, vendorId, name, lab }, profile, scenarios }) =>
    JSON.stringify([
      [driver.name || name, vendorId, lab?.name],
      Object.entries(profile).flatMap(([id, { verdict }]) =>
        UNREPEATABLE.has(id) ? [] : `${id} ${verdict}`
      ).sort(),
      scenarios.map(resultKey).sort(),
    ])
  );
  return keys.map((key) => keys.indexOf(key));
}

function resultKey(result: ScenarioResult): string {
  const { findings, pools, status, poolCreations } = result;
  return JSON.stringify([
    // How far a run got before it died depends on the machine.
    identifiedRuns(result)
      .map((run) => [run.id, run.status === "completed" ? countsKey(run) : run.status]).sort(),
    findings.flatMap(({ id, fault, pool }) => UNREPEATABLE.has(id) ? [] : `${id} ${fault} ${pool}`)
      .sort(),
    status === "completed" && [poolCreations.codes, pools.map((pool) => pool.largestServed)],
  ]);
}

/** How many drivers the chosen columns are. By default, all columns are chosen. */
export function driverCount(
  columns: readonly Grouped[],
  chosen: Iterable<number> = columns.keys(),
): number {
  return new Set(Array.from(chosen, (column) => columns[column]!.group)).size;
}

/** The indices of each group's columns. */
function equalColumns(columns: readonly Grouped[]): number[][] {
  return [...Map.groupBy(columns.keys(), (column) => columns[column]!.group).values()];
}

export interface NamedColumns {
  /** For a group, such as "RTX 4090 +2". */
  name: string;
  columns: number[];
}

/**
 * Names the chosen columns, with one name for each group that is chosen whole. Labelled and shipped
 * reports keep their own names, as does a pair, because they were given to be seen side by side.
 */
export function namedColumns(
  columns: readonly Grouped[],
  chosen: readonly number[] = [...columns.keys()],
): NamedColumns[] {
  const canMerge = (column: number): boolean => {
    const { label, shipped } = columns[column]!.report;
    return columns.length > 2 && label === undefined && !shipped;
  };
  const whole = equalColumns(columns).map((group) => group.filter(canMerge))
    .filter((group) => group.every((column) => chosen.includes(column)));
  return chosen.flatMap((column) => {
    const group = whole.find((group) => group.includes(column)) ?? [column];
    if (group[0] !== column) return [];
    const { label, shortName } = columns[column]!;
    if (group.length === 1) return { name: label, columns: group };
    const isAmbiguous = columns.some((other, i) =>
      other.shortName === shortName && !group.includes(i)
    );
    return { name: `${isAmbiguous ? label : shortName} +${group.length - 1}`, columns: group };
  });
}

export function columnNames(columns: readonly Grouped[], chosen?: readonly number[]): string[] {
  return namedColumns(columns, chosen).map(({ name }) => name);
}

/** A sentence for each group of several reports, which says what its name stands for. */
export function groupNotes(columns: readonly Grouped[]): string[] {
  return equalColumns(columns).filter(({ length }) => length > 1).map((group) => {
    const merged = namedColumns(columns, group).find((one) => one.columns.length > 1);
    const labels = series(group.map((column) => columns[column]!.label));
    const name = merged ? `, as "${merged.name}"` : "";
    return `${labels} are one driver with equal results, and count once${name}.`;
  });
}

/** The distinct texts of a group's columns. Measured figures may differ within a group. */
export function groupText({ columns }: NamedColumns, textOf: (column: number) => string): string {
  return [...new Set(columns.map(textOf))].join(" / ");
}
