// Failure rates by scenario, pool, layout, combination of parameters and driver. The terminal, the
// page and the comparison's files all format these tables.

import { type FailureRate, failureRate } from "../../analysis/statistics/failure_rate.ts";
import { type FirstFailure, firstFailure } from "../../analysis/statistics/first_failure.ts";
import { sum } from "../../analysis/statistics/student.ts";
import { type RateTrend, rateTrend } from "../../analysis/statistics/trend.ts";
import type { FirstFailurePoint } from "../../model/format/fragmentation.ts";
import type { Parameter, Params, ScanRun } from "../../model/format/scan.ts";
import type { OutcomeName } from "../../model/format/terms.ts";
import { combinationsOf } from "./combinations.ts";
import type { Row } from "./rows.ts";
import { isCompleted, type Sample, samplesOf, studiesOf, type Study } from "./samples.ts";

/** Indexed by combination, and then by sample. A cell is undefined if it has no completed run. */
export type Grid<Cell> = (Cell | undefined)[][];

export interface LayoutEstimate extends FailureRate {
  /** The failures that were fragmentation. The others had another outcome, such as a full pool. */
  fragmented: number;
  firstFailure?: FirstFailure;
}

export interface LayoutRates {
  name: string;
  hasFailures: boolean;
  cells: Grid<LayoutEstimate>;
}

export interface PoolEstimate {
  /** The outcomes of failed calls other than `fragmented`, from any pool of these runs. */
  otherFailures: OutcomeName[];
  trend?: RateTrend;
  /** The free space at the first fragmentation failure, from one seed. */
  atFirstFailure?: { seed: number; points: FirstFailurePoint[] };
}

export interface PoolRates {
  name: string;
  /** The layout with the most failures is first. */
  layouts: LayoutRates[];
  cells: Grid<PoolEstimate>;
}

export interface ScenarioRates {
  name: string;
  /** The indices of the comparison's rows that these rates come from. */
  rows: number[];
  parameters: Parameter[];
  /** There is one, which is empty, if the scenario has no parameters. */
  combinations: Params[];
  samples: Sample[];
  /** The runs that crashed or were stopped. Their counts are incomplete, so no rate includes them. */
  unfinishedRuns: number;
  pools: PoolRates[];
}

/** One run's record of one pool. */
type PoolRun = ScanRun["pools"][number] & Pick<ScanRun, "seed" | "outcomes">;

const OTHER_FAILURES: OutcomeName[] = ["exhausted", "undetermined", "outOfMemory", "violation"];

/** Reports from releases that did not count by layout have no rates. */
export function compareRates(rows: readonly Row[]): ScenarioRates[] {
  return studiesOf(rows).map(ratesOf).filter(({ pools }) => pools.length > 0);
}

export function estimatesOf(layouts: readonly LayoutRates[]): LayoutEstimate[] {
  return layouts.flatMap(({ cells }) => cells.flat().flatMap((cell) => cell ?? []));
}

/** The highest end of any interval. It is undefined unless every estimate has an interval. */
export function highestBound(estimates: readonly LayoutEstimate[]): number | undefined {
  if (!estimates.every(({ interval }) => interval)) return undefined;
  return estimates.reduce((most, { interval }) => Math.max(most, interval!.high), 0);
}

function ratesOf(study: Study): ScenarioRates {
  const samples = samplesOf(study);
  const { parameters, params } = combinationsOf(samples);
  const completed = samples.map(({ runs }) =>
    Map.groupBy(runs.filter(isCompleted), ({ combination }) => combination)
  );
  const grid = Array.from(params.keys(), (key) => completed.map((runs) => runs.get(key) ?? []));
  const poolNames = new Set(
    grid.flat(2).flatMap(({ pools }) =>
      pools.flatMap((one) => one.layouts?.length ? one.name : [])
    ),
  );
  return {
    name: study.name,
    rows: study.rows,
    parameters,
    combinations: [...params.values()],
    samples,
    unfinishedRuns: samples.flatMap(({ runs }) => runs)
      .filter((run) => !isCompleted(run) && run.status !== "skipped").length,
    pools: Array.from(poolNames, (name) => poolRates(name, mapCells(grid, poolRunsOf(name)))),
  };
}

function mapCells<From, To>(grid: From[][], convert: (cell: From) => To): To[][] {
  return grid.map((cells) => cells.map(convert));
}

function poolRunsOf(name: string): (runs: ScanRun[]) => PoolRun[] {
  return (runs) =>
    runs.flatMap(({ seed, outcomes, pools }) => {
      const pool = pools.find((one) => one.name === name);
      return pool?.layouts ? { ...pool, seed, outcomes } : [];
    });
}

function poolRates(name: string, grid: PoolRun[][][]): PoolRates {
  const counts = Map.groupBy(grid.flat(2).flatMap(({ layouts }) => layouts!), ({ name }) => name);
  const layouts = Array.from(counts, ([name, all]) => ({
    name,
    failures: sum(all.map(({ failures }) => failures)),
  }));
  return {
    name,
    layouts: layouts.sort((a, b) => b.failures - a.failures).map(({ name, failures }) => ({
      name,
      hasFailures: failures > 0,
      cells: mapCells(grid, (runs) => layoutEstimate(name, runs)),
    })),
    cells: mapCells(grid, poolEstimate),
  };
}

function attemptsOf({ layouts }: PoolRun): number {
  return sum(layouts!.map(({ attempts }) => attempts));
}

function layoutEstimate(name: string, runs: readonly PoolRun[]): LayoutEstimate | undefined {
  const seeds = runs.map((run) => ({
    ...run.layouts!.find((layout) => layout.name === name) ?? { name, attempts: 0, failures: 0 },
    poolAttempts: attemptsOf(run),
  }));
  const rate = failureRate(seeds);
  return rate && {
    ...rate,
    fragmented: sum(seeds.map(({ fragmented = 0 }) => fragmented)),
    firstFailure: firstFailure(seeds.map((seed) => ({
      sets: seed.firstFailure ?? seed.poolAttempts,
      isLowerBound: seed.firstFailure === undefined,
    }))),
  };
}

function poolEstimate(runs: readonly PoolRun[]): PoolEstimate | undefined {
  if (runs.length === 0) return undefined;
  const pictured = runs.find(({ atFirstFailure }) => atFirstFailure?.length);
  return {
    otherFailures: OTHER_FAILURES.filter((name) => runs.some(({ outcomes }) => outcomes[name])),
    trend: rateTrend(runs.map((run) => ({ attempts: attemptsOf(run), trend: run.trend }))),
    atFirstFailure: pictured && { seed: pictured.seed, points: pictured.atFirstFailure! },
  };
}
