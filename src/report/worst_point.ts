// Where a pool was most fragmented. The terminal, the page and the profile all name this point.

import type { LargestServed } from "../model/format/result.ts";

/** A search that a limit stopped met no refusal, so it says nothing about fragmentation. */
export function isConclusive({ free, bound }: LargestServed): boolean {
  return free > 0 && bound === undefined;
}

export function servedShare(point: LargestServed): number {
  return isConclusive(point) ? point.largest / point.free : 1;
}

/** The first point with the smallest share served. It is inconclusive only if they all are. */
export function worstPoint(points: readonly LargestServed[]): LargestServed {
  return points.reduce((worst, point) =>
    isConclusive(point) && (!isConclusive(worst) || servedShare(point) < servedShare(worst))
      ? point
      : worst
  );
}

/** One driver's worst point. Of equally bad ones, that at the worst of all drivers is the easiest to compare. */
export function worstBeside(own: readonly LargestServed[], overall: LargestServed): LargestServed {
  const worst = worstPoint(own);
  const shared = own.find(({ call, type }) => call === overall.call && type === overall.type);
  return shared && servedShare(shared) === servedShare(worst) ? shared : worst;
}
