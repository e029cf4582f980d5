// One layout's rates as the chart and the table show them: a line for each distinct result.

import { equalSamples } from "../compare/rate_contrast.ts";
import type {
  LayoutEstimate,
  LayoutRates,
  PoolEstimate,
  PoolRates,
  ScenarioRates,
} from "../compare/rates.ts";
import type { DriverGroup } from "./drivers.ts";

/** The figures of the whole pool are present only where this layout failed. */
export type RateCell = LayoutEstimate & Partial<Pick<PoolEstimate, "trend" | "otherFailures">>;

export interface RateLine {
  group: DriverGroup;
  /** Indexed by combination. */
  cells: (RateCell | undefined)[];
}

export interface LayoutView {
  rates: ScenarioRates;
  pool: PoolRates;
  layout: LayoutRates;
  lines: RateLine[];
}

/** A sample that pools several reports is shown as the first of them. */
export function driversOf({ samples }: ScenarioRates, chosen: readonly number[]): DriverGroup {
  return chosen.map((sample) => samples[sample]!.columns[0]!);
}

export function layoutView(rates: ScenarioRates, pool: PoolRates, layout: LayoutRates): LayoutView {
  const grid = layout.cells.map((bySample, combination) =>
    bySample.map((cell, sample): RateCell | undefined => {
      const { trend, otherFailures } = pool.cells[combination]![sample] ?? {};
      return cell?.failures ? { ...cell, trend, otherFailures } : cell;
    })
  );
  const lines = equalSamples(grid).map((same) => ({
    group: driversOf(rates, same),
    cells: grid.map((bySample) => bySample[same[0]!]),
  }));
  return { rates, pool, layout, lines: lines.filter(({ cells }) => cells.some(Boolean)) };
}
