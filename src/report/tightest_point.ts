import type { FirstFailurePoint } from "../model/format/fragmentation.ts";

/** Selects the descriptor type in which the failed set most exceeds what could be allocated. */
export function tightestPoint(points: readonly FirstFailurePoint[]): FirstFailurePoint {
  const fit = ({ largest, freeBlocks, free, failedSet }: FirstFailurePoint): number =>
    (largest ?? (freeBlocks ? freeBlocks[0]?.size ?? 0 : free)) / Math.max(1, failedSet.size);
  return points.reduce((tightest, point) => fit(point) < fit(tightest) ? point : tightest);
}
