/**
 * A number from `low` to `high` that passes while the next fails, unless it is `high`. `low` is taken
 * to pass. That holds of the answer even where passing is not monotonic.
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
