// Says which drivers have equal failure rates, and whether any differ beyond their intervals.

import type { Params } from "../../model/format/scan.ts";
import type { Grid, LayoutEstimate, ScenarioRates } from "./rates.ts";

/** One sample's rate in one cell of a table. */
export interface SampleRate {
  label: string;
  estimate: LayoutEstimate;
}

/** Two rates of one layout and combination whose intervals do not overlap. */
export interface RateGap {
  pool: string;
  layout: string;
  params: Params;
  lower: SampleRate;
  higher: SampleRate;
}

export interface RateContrast {
  /**
   * `overlap` is not proof that the rates are equal. With `no-intervals`, fewer than two of the
   * drivers have several seeds.
   */
  verdict: "differ" | "overlap" | "no-intervals";
  /** One for each layout and combination in which rates differ, the widest first. */
  gaps: RateGap[];
}

/** Groups the indices of the samples whose cells are equal in every combination. */
export function equalSamples<Cell>(
  cells: Grid<Cell>,
  keyOf: (cell: Cell) => unknown = (cell) => cell,
): number[][] {
  const keyOfSample = (sample: number): string =>
    JSON.stringify(cells.map(({ [sample]: cell }) => cell === undefined ? null : keyOf(cell)));
  return [...Map.groupBy(cells[0]?.keys() ?? [], keyOfSample).values()];
}

/** Returns undefined unless two samples have a rate for the same layout and combination. */
export function contrastOf(
  { pools, combinations, samples }: ScenarioRates,
): RateContrast | undefined {
  const comparable = pools.flatMap(({ name: pool, layouts }) =>
    layouts.flatMap(({ name: layout, cells }) =>
      cells.map((estimates, i) => ({
        where: { pool, layout, params: combinations[i]! },
        rates: estimates.flatMap((estimate, j) =>
          estimate ? { label: samples[j]!.label, estimate } : []
        ),
      }))
    )
  ).filter(({ rates }) => rates.length > 1);
  if (comparable.length === 0) return undefined;
  const low = ({ estimate }: SampleRate): number => estimate.interval!.low;
  const high = ({ estimate }: SampleRate): number => estimate.interval!.high;
  const extremes = comparable.flatMap(({ where, rates }): RateGap | [] => {
    const bounded = rates.filter(({ estimate }) => estimate.interval);
    if (bounded.length < 2) return [];
    const lower = bounded.reduce((best, one) => high(one) < high(best) ? one : best);
    const higher = bounded.reduce((best, one) => low(one) > low(best) ? one : best);
    return { ...where, lower, higher };
  });
  const width = ({ lower, higher }: RateGap): number => low(higher) - high(lower);
  const gaps = extremes.filter((gap) => width(gap) > 0).sort((a, b) => width(b) - width(a));
  if (gaps.length > 0) return { verdict: "differ", gaps };
  return { verdict: extremes.length > 0 ? "overlap" : "no-intervals", gaps };
}
