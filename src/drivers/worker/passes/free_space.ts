// Puts together what the replays found at each measure point, in the form that a report stores.

import type { MeasurePoint } from "../../../engine/measure/measure_points.ts";
import type { FirstFailurePoint } from "../../../model/format/fragmentation.ts";
import type { LargestServed, PoolResult } from "../../../model/format/result.ts";
import type { DrainResult } from "./free_blocks.ts";

/** The results of the replays. A point that could not be measured has no entry. */
export interface FreeSpace {
  largest: Map<MeasurePoint, LargestServed>;
  blocks: Map<MeasurePoint, DrainResult>;
}

export function withFreeSpace(
  pool: PoolResult,
  allPoints: readonly MeasurePoint[],
  space: FreeSpace,
): PoolResult {
  const points = allPoints.filter((point) => point.pool === pool.name);
  const steps = points.filter(({ failedSet }) => failedSet === undefined);
  const largestServed = steps.flatMap((point): LargestServed | [] => {
    const found = space.largest.get(point);
    return found ? { ...figuresAt(point, space), ...found } : [];
  });
  const atFirstFailure = points.flatMap((point): FirstFailurePoint | [] =>
    point.failedSet && space.blocks.has(point)
      ? { ...figuresAt(point, space), failedSet: point.failedSet }
      : []
  );
  return {
    ...pool,
    ...steps.length > 0 &&
      { largestServed, unmeasured: steps.length - largestServed.length || undefined },
    ...atFirstFailure.length > 0 && { atFirstFailure },
  };
}

function figuresAt(point: MeasurePoint, space: FreeSpace): Omit<FirstFailurePoint, "failedSet"> {
  const { call, type, free, hasFreed, hasBrokenGuarantee } = point;
  const found = space.largest.get(point);
  const fellShort = found !== undefined && found.bound === undefined && found.largest < free;
  return {
    call,
    type,
    free,
    ...found,
    ...space.blocks.get(point),
    ...hasBrokenGuarantee && { afterBrokenGuarantee: true },
    ...fellShort && !hasFreed && { nothingFreed: true },
  };
}
