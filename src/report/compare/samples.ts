// Decides which results are samples of the same thing. Runs of one scenario with different seeds
// belong together, even if they are in different reports.

import type { ScenarioResult } from "../../model/format/result.ts";
import type { Grouped } from "./equal_reports.ts";
import type { Row, ScenarioColumn } from "./rows.ts";
import {
  countsKey,
  fitOneTable,
  type IdentifiedRun,
  identifiedRuns,
  isSameScenario,
} from "./same_runs.ts";

/** Every result of one scenario, whatever its seeds and the values of its parameters. */
export interface Study {
  name: string;
  /** Indices of the comparison's rows. */
  rows: number[];
  runs: ScenarioColumn[];
}

/** One driver's results for a scenario. They come from several reports if those add runs. */
export interface Sample extends Grouped {
  /** The label of the first of `columns`, or their driver's name if they are all of its reports. */
  label: string;
  columns: number[];
  results: ScenarioResult[];
  /** The runs of `results`. A run that several of them made is here once. */
  runs: IdentifiedRun[];
}

export function studiesOf(rows: readonly Row[]): Study[] {
  const studies: Study[] = [];
  rows.forEach(({ name, runs }, row) => {
    let joined: Study = { name, rows: [row], runs };
    // A row can link two studies, by sharing a combination with each.
    for (const study of [...studies]) {
      if (!belongTogether(study, joined)) continue;
      studies.splice(studies.indexOf(study), 1);
      const all = [...study.rows, ...joined.rows].sort((a, b) => a - b);
      joined = { name: rows[all[0]!]!.name, rows: all, runs: [...study.runs, ...joined.runs] };
    }
    studies.push(joined);
  });
  return studies.sort((a, b) => a.rows[0]! - b.rows[0]!);
}

function belongTogether(a: Study, b: Study): boolean {
  const pairs = a.runs.flatMap((ours) => b.runs.map((theirs) => [ours, theirs] as const));
  // One report may hold the same scenario under two names, and those stay apart.
  return pairs.every(([x, y]) => x.column !== y.column && fitOneTable(x.result, y.result)) &&
    pairs.some(([x, y]) => isSameScenario(x.result, y.result));
}

export function samplesOf({ runs }: Study): Sample[] {
  const sorted = runs.toSorted((a, b) => a.column - b.column);
  return Map.groupBy(sorted, driverIdentity).values()
    .flatMap((same) => canBePooled(same) ? [same] : same.map((one) => [one]))
    .map((same) => sampleOf(same, runs))
    .toArray()
    .sort((a, b) => a.columns[0]! - b.columns[0]!);
}

function driverIdentity({ driverName, report }: ScenarioColumn): string {
  const { device: { name, deviceId, driver, lab }, label, shipped = false } = report;
  const build = [driver, lab?.name, lab?.version];
  return JSON.stringify([driverName, label, name, deviceId, build, shipped]);
}

/**
 * Reports that disagree on a run may be two builds with the same version, and reports that only
 * repeat each other were given to be compared. Both kinds stay apart.
 */
function canBePooled(same: readonly ScenarioColumn[]): boolean {
  const repeats = repeatsOf(same);
  const agree = (runs: IdentifiedRun[]): boolean =>
    new Set(runs.filter(isCompleted).map(countsKey)).size <= 1;
  return repeats.every(agree) && repeats.some(({ length }) => length < same.length);
}

function sampleOf(same: readonly ScenarioColumn[], all: readonly ScenarioColumn[]): Sample {
  const { label, driverName, shortName, group, report } = same[0]!;
  const namesakes = all.filter((one) => one.driverName === driverName);
  return {
    label: same.length > 1 && same.length === namesakes.length ? driverName : label,
    shortName,
    group,
    report,
    columns: same.map(({ column }) => column),
    results: same.map(({ result }) => result),
    runs: repeatsOf(same).map((runs) => runs.find(isCompleted) ?? runs[0]!),
  };
}

/** For each combination and seed, the runs that were made of it. */
function repeatsOf(same: readonly ScenarioColumn[]): IdentifiedRun[][] {
  const runs = same.flatMap(({ result }) => identifiedRuns(result));
  return [...Map.groupBy(runs, ({ id }) => id).values()];
}

export function isCompleted({ status }: IdentifiedRun): boolean {
  return status === "completed";
}
