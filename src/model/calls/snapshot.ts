// The snapshot at the start of a trimmed capture repeats the whole original batch of each live set,
// including sets that were freed long before. It is therefore only an upper bound, which no verdict
// may rely on. This file computes the lower bound: the sets that are known to be live.

import type { Allocate, RawCall, RawRequest, Sink } from "./call.ts";

type RawAllocate = Allocate<number, RawRequest>;

/** The sets in the snapshot's batches that the program frees later, which proves them live. */
export function freedLater(readAll: (sink: Sink<RawCall>) => void): Set<number> {
  const inDoubt = new Set<number>();
  const freed = new Set<number>();
  let inSnapshot = false;
  readAll((call) => {
    if (call.op === "beginSnapshot") inSnapshot = true;
    else if (call.op === "endSnapshot" || call.op === "present") inSnapshot = false;
    else if (call.op === "allocate" && inSnapshot && call.sets.length > 1) {
      for (const set of call.sets) inDoubt.add(set);
    } else if (call.op === "free") {
      for (const set of call.sets) if (inDoubt.delete(set)) freed.add(set);
    }
  });
  return freed;
}

/** Reduces a batch in the snapshot to the sets that are known to be live. */
export function surelyLive(call: RawAllocate, freed: ReadonlySet<number>): RawAllocate {
  const { request: { layouts, variableCounts }, sets } = call;
  const kept = [...sets.keys()].filter((i) => freed.has(sets[i]!));
  // At least one set is live. If all are alike, it does not matter which one is kept.
  const allAlike = new Set(layouts).size === 1 && new Set(variableCounts).size <= 1;
  if (kept.length === 0 && allAlike) kept.push(0);
  const pick = (items: readonly number[]): number[] => kept.flatMap((i) => items[i] ?? []);
  const request = { layouts: pick(layouts), variableCounts: pick(variableCounts) };
  return { ...call, request, sets: pick(sets) };
}
