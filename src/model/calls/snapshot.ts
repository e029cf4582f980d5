// The snapshot that starts a trimmed capture writes the whole original batch of each live set, with
// the members that were freed long before. So it gives an upper bound, and no verdict may rest on
// that. We keep the lower bound instead: the members that are known to be live.

import type { Allocate, RawCall, RawRequest, Sink } from "./call.ts";

type RawAllocate = Allocate<number, RawRequest>;

/** The sets of the snapshot's batches that the program frees later, and which were therefore live. */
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

/** What is left of a batch in the snapshot once the members in doubt are taken out. */
export function surelyLive(call: RawAllocate, freed: ReadonlySet<number>): RawAllocate {
  const { request: { layouts, variableCounts }, sets } = call;
  const kept = [...sets.keys()].filter((i) => freed.has(sets[i]!));
  // At least one member is live. Where all are alike, it does not matter which.
  const allAlike = new Set(layouts).size === 1 && new Set(variableCounts).size <= 1;
  if (kept.length === 0 && allAlike) kept.push(0);
  const pick = (items: readonly number[]): number[] => kept.flatMap((i) => items[i] ?? []);
  const request = { layouts: pick(layouts), variableCounts: pick(variableCounts) };
  return { ...call, request, sets: pick(sets) };
}
