/** Orders two lists of one length by the first figure in which they differ. */
export function byFirstDifference(a: readonly number[], b: readonly number[]): number {
  return a.map((figure, i) => figure - b[i]!).find((gap) => gap !== 0) ?? 0;
}
