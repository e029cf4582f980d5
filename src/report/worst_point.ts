// Finds the measurement at which a pool was most fragmented. The terminal, the page and the
// profile all report this point.

import type { LargestServed } from "../model/format/result.ts";

/** A search that stopped at a limit saw no allocation fail, so it says nothing about fragmentation. */
export function isConclusive({ free, bound }: LargestServed): boolean {
  return free > 0 && bound === undefined;
}

/** The share of the free descriptors that one set could allocate. */
export function allocatableShare(point: LargestServed): number {
  return isConclusive(point) ? point.largest / point.free : 1;
}

/** The first point with the smallest allocatable share. It is inconclusive only if every point is. */
export function worstPoint(points: readonly LargestServed[]): LargestServed {
  return points.reduce((worst, point) =>
    isConclusive(point) &&
      (!isConclusive(worst) || allocatableShare(point) < allocatableShare(worst))
      ? point
      : worst
  );
}

/**
 * One driver's worst point. A tie goes to the point at the same call as `overall`, the worst point
 * of all drivers, so that the drivers' figures are comparable.
 */
export function worstBeside(own: readonly LargestServed[], overall: LargestServed): LargestServed {
  const worst = worstPoint(own);
  const shared = own.find(({ call, type }) => call === overall.call && type === overall.type);
  return shared && allocatableShare(shared) === allocatableShare(worst) ? shared : worst;
}
