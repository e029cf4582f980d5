// Finds the measurement at which a pool was most fragmented. The terminal, the page and the
// profile all report this point.

import type { LargestServed } from "../model/format/result.ts";

/** The fields of a point that can rule out fragmentation as the cause of its figures. */
type OtherCauses = Pick<LargestServed, "bound" | "afterBrokenGuarantee" | "nothingFreed">;

/** Why a point's figures do not measure fragmentation, as a phrase to show beside them. */
export function caveatText(
  { bound, afterBrokenGuarantee, nothingFreed }: OtherCauses,
): string | undefined {
  if (afterBrokenGuarantee) return "after a broken guarantee, not counted as fragmentation";
  if (nothingFreed) return "nothing had been freed, so not fragmentation";
  if (bound !== undefined) return `limited by ${bound}, not fragmentation`;
}

/** Whether a point measures fragmentation: some descriptors are free, and no caveat applies. */
export function isConclusive(point: OtherCauses & Pick<LargestServed, "free">): boolean {
  return point.free > 0 && caveatText(point) === undefined;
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
