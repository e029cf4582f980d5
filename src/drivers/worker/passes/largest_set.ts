// Finds the largest set that a pool can allocate at a measure point. Each size is tried in a
// separate replay.

import type { MeasurePoint } from "../../../engine/measure/measure_points.ts";
import type { LargestServed } from "../../../model/format/result.ts";
import type { ReplayTarget } from "../execute.ts";
import { largestPassing } from "./bisect.ts";
import { probeLayouts } from "./probe_layouts.ts";
import { probeAt, unlessInconclusive } from "./replay.ts";

export interface LargestSetSearch extends MeasurePoint {
  /** The largest set that a drain allocated at this point, which shortens the search. */
  largestBlock?: number;
}

/** Returns undefined if the point cannot be measured. */
export function largestSetAt(
  point: LargestSetSearch,
  target: ReplayTarget,
): LargestServed | undefined {
  const { call, type, free, exhaustedLimit, largestBlock } = point;
  return unlessInconclusive(() => {
    const { unit, most, limit, layoutOf } = probeLayouts(point, target);
    const canAllocate = (units: number): boolean =>
      probeAt(point, target, (pool) => pool.allocate(pool.prepare(layoutOf(units))));
    const low = (largestBlock ?? 0) / unit;
    const high = largestBlock === undefined ? most : Math.min(most, Math.max(1, 2 * low));
    let units = largestPassing(low, high, canAllocate);
    // Twice the largest block failed in the drain, but an earlier failure may have been the cause.
    if (units === high) units = largestPassing(high, most, canAllocate);
    const bound = units === most ? limit : exhaustedLimit;
    return { call, type, free, largest: units * unit, ...bound && { bound } };
  });
}
