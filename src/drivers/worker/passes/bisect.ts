/**
 * Bisects `low` to `high`, assuming that `low` passes. Returns `high` if it passes, and otherwise a
 * number that passes while the next number fails. This holds even if `passes` is not monotonic.
 */
export function largestPassing(low: number, high: number, passes: (n: number) => boolean): number {
  if (high <= low || passes(high)) return high;
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (passes(middle)) low = middle;
    else high = middle;
  }
  return low;
}
