// Aligns scenarios across reports, and separates changes in a driver from all other differences.

import { number, series } from "../../base/text/words.ts";
import type { Report } from "../../model/format/report.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { runText } from "../../model/format/runs.ts";
import type { RunId } from "../../model/format/scan.ts";
import { type Behaviour, behaviourOf, conditionsOf, type RunBehaviour } from "./behaviour.ts";
import { columnNames, groupsOf } from "./equal_reports.ts";
import { namesOf, type ReportName } from "./names.ts";
import { identifiedRuns, isSameScenario } from "./same_runs.ts";

/** A report under a name that is unique among those compared. */
export interface Column extends ReportName {
  report: Report;
  /** The index of the first column of the same driver with equal results. */
  group: number;
}

/** One scenario in one report. */
export interface Cell {
  /** Only cells that `ran` are compared. An `unfinished` run ended for a reason outside the driver. */
  state: "ran" | "skipped" | "unfinished" | "edited" | "other-seed" | "other-params" | "missing";
  result?: ScenarioResult;
  /** What the driver did, in words. Set if the cell `ran`. */
  behaviour?: string;
}

/** One report's result for a scenario. `column` is that report's index. */
export interface ScenarioColumn extends Column {
  column: number;
  result: ScenarioResult;
}

/** How the drivers differ in a scenario. */
export interface Contrast {
  /** In a scan, the run that `values` are from. */
  where?: string;
  /** What each report's driver did, in words. */
  values: (string | undefined)[];
}

/** One scenario, by content and first seed, with a cell for each report. */
export interface Row {
  name: string;
  hash: string;
  seed: number;
  isBuiltIn: boolean;
  cells: Cell[];
  /** Only the reports that have a result. There is at least one. */
  runs: ScenarioColumn[];
  /** Whether all results have the same combinations and seeds, so that their totals are comparable. */
  hasSameRuns: boolean;
  changed: boolean;
  /** Set if `changed`. */
  contrast?: Contrast;
  /** `contrast` as a sentence. */
  difference?: string;
}

export function columnsOf(reports: readonly Report[]): Column[] {
  const groups = groupsOf(reports);
  return namesOf(reports).map((name, i) => ({ ...name, report: reports[i]!, group: groups[i]! }));
}

export function rowsOf(columns: readonly Column[]): Row[] {
  const matched: ScenarioColumn[][] = [];
  columns.forEach((named, column) => {
    // One report may hold the same content twice, under two names, so a row takes only one of them.
    const isOpen = (runs: ScenarioColumn[]): boolean => runs.at(-1)!.column !== column;
    const join = (result: ScenarioResult, matches: typeof isSameScenario): boolean => {
      const row = matched.find((runs) =>
        isOpen(runs) && runs[0]!.result.seed === result.seed && matches(runs[0]!.result, result)
      );
      row?.push({ ...named, column, result });
      return row !== undefined;
    };
    // Equal content is matched first, so that a scan never takes the row of a scenario that it includes.
    const others = named.report.scenarios.filter((result) =>
      !join(result, (a, b) => a.hash === b.hash)
    );
    for (const result of others) {
      if (!join(result, isSameScenario)) matched.push([{ ...named, column, result }]);
    }
  });
  return matched.map((runs) => rowOf(runs, columns));
}

function rowOf(runs: ScenarioColumn[], columns: readonly Column[]): Row {
  const first = runs[0]!.result;
  const results = columns.map((_, i) => runs.find(({ column }) => column === i)?.result);
  const behaviours = behavioursOf(results, columns);
  const differing = differingObservations(behaviours);
  const cells = results.map((result, column): Cell => {
    if (result === undefined) return { state: absence(first, columns[column]!.report) };
    const behaviour = behaviours[column];
    if (behaviour) return { state: "ran", result, behaviour: behaviour.text };
    return { state: result.status === "skipped" ? "skipped" : "unfinished", result };
  });
  const isScan = runs.some(({ result }) => result.scan);
  const contrast = differing.length === 0
    ? undefined
    : isScan
    ? scanContrast(differing)
    : { values: cells.map(({ behaviour }) => behaviour) };
  const runIds = runs.map(({ result }) => identifiedRuns(result).map(({ id }) => id).sort().join());
  return {
    name: first.name,
    hash: first.hash,
    seed: first.seed,
    isBuiltIn: runs.every(({ result }) => isBuiltIn(result)),
    cells,
    runs,
    hasSameRuns: new Set(runIds).size === 1,
    changed: differing.length > 0,
    contrast,
    difference: contrast &&
      [contrast.where, valuesText(contrast.values, columns)].filter(Boolean).join(": "),
  };
}

/** Earlier releases did not say which scenarios are built in, but quoted them and numbered their files. */
export function isBuiltIn({ builtIn, source, file }: ScenarioResult): boolean {
  return builtIn ?? (source !== undefined && /^\d\d-/.test(file));
}

function behavioursOf(
  results: readonly (ScenarioResult | undefined)[],
  columns: readonly Column[],
): (Behaviour | undefined)[] {
  const limits = new Set(columns.map(({ report }) => report.run.memoryLimitBytes));
  const conditions = conditionsOf(results.filter((result) => result !== undefined));
  return results.map((result, column) => {
    // An emulator's own memory counts towards the limit, which leaves less for its driver.
    const sameMemoryLimit = limits.size === 1 && !columns[column]!.report.device.lab?.emulated;
    return result && behaviourOf(result, { ...conditions, sameMemoryLimit });
  });
}

/** One run, or the totals, as each report observed it. */
type BehaviourByReport = (RunBehaviour | undefined)[];

/** A run that only one report made differs from nothing, so a shorter scan is never a change. */
function differingObservations(
  behaviours: readonly (Behaviour | undefined)[],
): BehaviourByReport[] {
  const ids = new Set(behaviours.flatMap((one) => [...one?.observations.keys() ?? []]));
  return Array.from(ids, (id) => behaviours.map((one) => one?.observations.get(id)))
    .filter((observed) => columnsByValue(observed.map((one) => one?.key)).length > 1);
}

/** Shows the first run that differs, because the scans' totals may be of different runs. */
function scanContrast(differing: readonly BehaviourByReport[]): Contrast {
  const runOf = (observed: BehaviourByReport): RunId | undefined =>
    observed.find((one) => one?.run)?.run;
  const runs = differing.filter(runOf);
  const shown = runs[0] ?? differing[0]!;
  const run = runOf(shown);
  const more = runs.length > 1 ? ` (the first of ${number(runs.length)} runs that differ)` : "";
  return {
    where: run && runText(run) + more,
    values: shown.map((one) => one && (one.text || "no bug or failed pool creation")),
  };
}

/** Each value with the columns that have it. */
export function columnsByValue(values: readonly (string | undefined)[]): [string, number[]][] {
  const known = [...values.keys()].filter((column) => values[column] !== undefined);
  return [...Map.groupBy(known, (column) => values[column]!)];
}

/** Each value with its drivers, for example "fails on a and b; succeeds on c." */
export function valuesText(
  values: readonly (string | undefined)[],
  columns: readonly Column[],
): string {
  return columnsByValue(values)
    .map(([value, same]) => `${value} on ${series(columnNames(columns, same))}`)
    .join("; ") + ".";
}

/** Whether another report ran the scenario with another first seed, and so has a row of its own. */
export function hasOtherSeeds({ cells }: Row): boolean {
  return cells.some(({ state }) => state === "other-seed");
}

/** The scenario's name, with its seed if that tells its rows apart. */
export function rowTitle(row: Row): string {
  return hasOtherSeeds(row) ? `${row.name}, seed ${row.seed}` : row.name;
}

export function isCompared({ cells }: Row): boolean {
  return cells.filter(({ state }) => state === "ran").length > 1;
}

/** Why a report has no result for this scenario. */
function absence(result: ScenarioResult, { scenarios }: Report): Cell["state"] {
  if (scenarios.some((other) => other.seed !== result.seed && isSameScenario(other, result))) {
    return "other-seed";
  }
  const namesake = scenarios.find(({ name, hash }) => name === result.name && hash !== result.hash);
  if (namesake === undefined) return "missing";
  const [ours, theirs] = [result, namesake].map(({ scan }) => scan?.parameters ?? []);
  const haveOtherValues = ours!.length > 0 && theirs!.length > 0 &&
    JSON.stringify(ours) !== JSON.stringify(theirs);
  return haveOtherValues ? "other-params" : "edited";
}

export const STATE_WORDS: Record<Exclude<Cell["state"], "ran">, string> = {
  skipped: "skipped",
  unfinished: "unfinished",
  edited: "edited",
  "other-seed": "other seed",
  "other-params": "other parameters",
  missing: "not run",
};
