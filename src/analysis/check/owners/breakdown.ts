// Breaks down the live sets of a pool or an allocator by owner.

import type { SetOwnership } from "../../../model/format/owners.ts";
import { SETS } from "../../../model/ledger/set_cost.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import type { SetsByOrigin } from "../history/ownership.ts";
import type { PoolHistory, Shortage } from "../history/pool_history.ts";
import type { ProgramAllocatorHistory } from "../history/program_allocators.ts";
import { type OwnerGroups, sumOf, type Weighed } from "./groups.ts";

const MAX_OWNERS = 8;

/**
 * Returns the sets by owner for a group of identical pools: at the unrecovered failure of the first
 * pool that had one, or else at the peak of the fullest pool.
 */
export function poolOwnership(pools: readonly PoolHistory[], owners: OwnerGroups): SetOwnership {
  const pool = pools.find(({ firstUnrecovered }) => firstUnrecovered) ??
    pools.reduce((most, one) => one.ownership.peakSets > most.ownership.peakSets ? one : most);
  return pool.firstUnrecovered
    ? ownershipAtShortage("refusal", pool.firstUnrecovered, pool.spec, owners)
    : ownershipOf(
      "peak",
      pool.ownership.atPeak,
      fullest(pool.ownership.atPeak, [pool.spec]),
      owners,
    );
}

/** Returns an allocator's sets by owner, at its peak. */
export function allocatorOwnership(
  { ownership, pools }: ProgramAllocatorHistory,
  owners: OwnerGroups,
): SetOwnership {
  const held = ownership.atPeak;
  return ownershipOf("peak", held, fullest(held, Array.from(pools, ({ spec }) => spec)), owners);
}

/** Returns a pool's sets by owner at a shortage, measured in the limit that ran out. */
export function ownershipAtShortage(
  at: "refusal" | "overdraft",
  { held, kind }: Shortage,
  spec: PoolSpec,
  owners: OwnerGroups,
): SetOwnership {
  const isHeld = held.some(({ origin }) => kind && origin.amounts.has(kind));
  return ownershipOf(at, held, isHeld ? kind! : fullest(held, [spec]), owners);
}

/** Returns how much of one pool limit each origin's sets use. */
export function weigh(held: SetsByOrigin, limit: string): (Weighed & { sets: number })[] {
  return held.map(({ origin, sets }) => ({
    origin,
    sets,
    amount: sets * (origin.amounts.get(limit) ?? 0),
  }));
}

function ownershipOf(
  at: NonNullable<SetOwnership["held"]>["at"],
  held: SetsByOrigin,
  limit: string,
  owners: OwnerGroups,
): SetOwnership {
  if (held.length === 0) return {};
  const parts = weigh(held, limit);
  const total = sumOf(parts);
  const setsOf = (some: SetsByOrigin): number => some.reduce((sum, { sets }) => sum + sets, 0);
  return {
    holders: owners.group(parts).slice(0, MAX_OWNERS).map(({ owner, amount, parts }) => ({
      ...owner,
      sets: setsOf(parts),
      share: +(amount / total).toPrecision(3),
    })),
    held: { at, budget: limit, amount: total, sets: setsOf(held) },
  };
}

/** Returns the kind of limit of which these sets use the largest share. */
function fullest(held: SetsByOrigin, specs: readonly PoolSpec[]): string {
  const declared = new Map<string, number>();
  for (const { maxSets, sizes } of specs) {
    for (const { type, count } of [{ type: SETS, count: maxSets }, ...sizes]) {
      declared.set(type, (declared.get(type) ?? 0) + count);
    }
  }
  const shares = Array.from(declared, ([kind, capacity]) => ({
    kind,
    share: sumOf(weigh(held, kind)) / Math.max(1, capacity),
  }));
  return shares.reduce((most, one) => one.share > most.share ? one : most).kind;
}
