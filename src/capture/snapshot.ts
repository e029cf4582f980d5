// The snapshot that starts a trimmed capture writes the whole original batch of each live set, with
// the members that were freed long before. So it gives an upper bound, and no verdict may rest on
// that. We keep the lower bound instead: the members that are known to be live.

import {
  type AllocateCall,
  type CallHandler,
  IGNORE_CALLS,
  type Reading,
} from "../calls/call_handler.ts";

/** The sets of the snapshot's batches that the program frees later, and which were therefore live. */
export function freedLater(read: (handler: CallHandler) => Reading): Set<number> {
  const inDoubt = new Set<number>();
  const freed = new Set<number>();
  let inSnapshot = false;
  const reading = read({
    ...IGNORE_CALLS,
    beginSnapshot: () => inSnapshot = true,
    endSnapshot: () => inSnapshot = false,
    present: () => inSnapshot = false,
    allocate(_, { sets }): void {
      if (inSnapshot && sets.length > 1) { for (const id of sets) inDoubt.add(id); }
    },
    free(_device, _pool, sets): void {
      for (const id of sets) if (inDoubt.delete(id)) freed.add(id);
    },
  });
  while (!reading.next().done);
  return freed;
}

/** What is left of a batch in the snapshot once the members in doubt are taken out. */
export function surelyLive(call: AllocateCall, freed: ReadonlySet<number>): AllocateCall {
  const { layouts, variableCounts, sets } = call;
  const kept = [...sets.keys()].filter((i) => freed.has(sets[i]!));
  // At least one member is live. Where all are alike, it does not matter which.
  const allAlike = new Set(layouts).size === 1 && new Set(variableCounts).size <= 1;
  if (kept.length === 0 && allAlike) kept.push(0);
  const pick = (items: number[]): number[] => kept.flatMap((i) => items[i] ?? []);
  return {
    ...call,
    layouts: pick(layouts),
    variableCounts: pick(variableCounts),
    sets: pick(sets),
  };
}
