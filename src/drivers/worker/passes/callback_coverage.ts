// Decides how many sets the callback pass follows. Each set needs a guarded block of host memory, so
// the pass is many times slower than the measured run.

import type { ObservedRun } from "../observe.ts";

const SETS_WITHOUT_FAILURES = 1024;

/** Leaks tend to be on error paths, so a run with allocation failures is followed further. */
export const SETS_WITH_FAILURES = 20_000;

/** The pass continues for this many sets after each pool's first failure, up to `MAX_SETS`. */
const SETS_AFTER_FAILURE = 1024;
const MAX_SETS = 200_000;

/** The sets to follow in a run for which nobody asked for the whole pass. */
export function setsToTrack({ observed, failedPools, measurePoints }: ObservedRun): number {
  if (failedPools.length === 0) return SETS_WITHOUT_FAILURES;
  const { pools } = observed;
  // A pool's first fragmentation failure may come long after it was first full.
  const lastFirstFailure = [
    ...pools.flatMap(({ firstRefusal }) => firstRefusal ?? []),
    ...measurePoints.filter(({ failedSet }) => failedSet),
  ].reduce((last, { call }) => Math.max(last, call), 0);
  // The sets up to a call are at most its number, plus all the further sets of the run's batches.
  const extraSetsInBatches = pools.reduce(
    (sum, { layouts = [], outcomes }) =>
      sum + Math.max(0, total(layouts.map((one) => one.attempts)) - total(Object.values(outcomes))),
    0,
  );
  const wanted = lastFirstFailure + extraSetsInBatches + SETS_AFTER_FAILURE;
  return Math.min(MAX_SETS, Math.max(SETS_WITH_FAILURES, wanted));
}

function total(counts: number[]): number {
  return counts.reduce((sum, count) => sum + count, 0);
}
