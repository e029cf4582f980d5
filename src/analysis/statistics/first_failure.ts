// How many sets are requested until the first failure. A seed that never failed still counts: its
// first failure would have come later than the end of its run.

/** A number of requested sets. */
export interface SetsUntilFailure {
  sets: number;
  /** The run ended after `sets` without a failure, so the true figure is larger. */
  isLowerBound: boolean;
}

export interface FirstFailure {
  /** With an even number of seeds, this is the lower of the middle two. */
  median: SetsUntilFailure;
  /** A 95% interval of the median, which assumes no distribution. It needs six seeds. */
  interval?: { low: SetsUntilFailure; high: SetsUntilFailure };
  /** The earliest first failure of any seed. */
  earliest: number;
}

/** Returns undefined if no seed failed. */
export function firstFailure(seeds: readonly SetsUntilFailure[]): FirstFailure | undefined {
  const sorted = seeds.toSorted((a, b) => a.sets - b.sets || +a.isLowerBound - +b.isLowerBound);
  const earliest = sorted.find(({ isLowerBound }) => !isLowerBound)?.sets;
  if (earliest === undefined) return undefined;
  // A seed that never failed might belong anywhere later, so every rank from its own on is a bound.
  const firstBound = sorted.findIndex(({ isLowerBound }) => isLowerBound);
  const at = (rank: number): SetsUntilFailure => ({
    sets: sorted[rank]!.sets,
    isLowerBound: firstBound >= 0 && rank >= firstBound,
  });
  const rank = intervalRank(sorted.length);
  return {
    median: at((sorted.length - 1) >> 1),
    interval: rank < 0 ? undefined : { low: at(rank), high: at(sorted.length - 1 - rank) },
    earliest,
  };
}

/** The highest rank, from 0, that lies above the true median with a probability of at most 2.5%. */
function intervalRank(samples: number): number {
  // The terms are kept as logarithms, because 2 ** -samples underflows for thousands of seeds.
  let logTerm = -samples * Math.LN2;
  let rank = -1;
  for (let tail = Math.exp(logTerm); tail <= 0.025; tail += Math.exp(logTerm)) {
    rank++;
    logTerm += Math.log((samples - rank) / (rank + 1));
  }
  return rank;
}
