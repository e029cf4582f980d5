// Decides which results are samples of the same thing. Runs of one scenario with different seeds
// belong together, even if they are in different reports.

import type { Report } from "../../model/format/report.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { runsOf } from "../../model/format/runs.ts";
import type { Row, ScenarioColumn } from "./rows.ts";

/** Every result of one scenario, whatever its seeds. */
export interface Study {
  name: string;
  /** Indices of the comparison's rows. */
  rows: number[];
  runs: ScenarioColumn[];
}

/** One driver's results for a scenario. They come from several reports if those have other seeds. */
export interface Sample {
  /** The label of the first of `columns`. */
  label: string;
  columns: number[];
  results: ScenarioResult[];
}

export function studiesOf(rows: readonly Row[]): Study[] {
  const studies: Study[] = [];
  rows.forEach(({ name, hash, runs }, row) => {
    // One report may hold the same scenario under two names, and those stay apart.
    const study = studies.find((study) =>
      rows[study.rows[0]!]!.hash === hash &&
      !study.runs.some((one) => runs.some(({ column }) => column === one.column))
    );
    study?.rows.push(row);
    study?.runs.push(...runs);
    if (study === undefined) studies.push({ name, rows: [row], runs: [...runs] });
  });
  return studies;
}

/**
 * Pools the reports of one driver. Reports that share a seed stay apart: they repeat a run instead
 * of adding one, and may be two builds with the same version.
 */
export function samplesOf({ runs }: Study): Sample[] {
  const sorted = runs.toSorted((a, b) => a.column - b.column);
  const groups = Map.groupBy(sorted, ({ report }) => driverIdentity(report)).values();
  return groups
    .flatMap((same) => haveDistinctSeeds(same) ? [same] : same.map((one) => [one]))
    .map((same) => ({
      label: same[0]!.label,
      columns: same.map(({ column }) => column),
      results: same.map(({ result }) => result),
    }))
    .toArray()
    .sort((a, b) => a.columns[0]! - b.columns[0]!);
}

function driverIdentity({ device: { name, deviceId, driver, lab }, shipped }: Report): string {
  return JSON.stringify([name, deviceId, driver, lab?.name, lab?.version, shipped]);
}

function haveDistinctSeeds(same: readonly ScenarioColumn[]): boolean {
  const seeds = same.flatMap(({ result }) => [...new Set(runsOf(result).map(({ seed }) => seed))]);
  return new Set(seeds).size === seeds.length;
}
