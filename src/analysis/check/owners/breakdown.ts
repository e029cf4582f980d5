// The heap profile of a pool or an allocator at one moment.

import type { HeapProfile } from "../../../model/format/owners.ts";
import { SETS } from "../../../model/ledger/set_cost.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import type { Held } from "../history/ownership.ts";
import type { PoolHistory, Shortage } from "../history/pool_history.ts";
import type { ProgramAllocatorHistory } from "../history/program_allocators.ts";
import { type OwnerGroups, sumOf, type Weighed } from "./groups.ts";

const MAX_HOLDERS = 8;

/** Of several equal pools, it is that of the first with an unserved refusal, or else of the fullest. */
export function poolProfile(pools: readonly PoolHistory[], places: OwnerGroups): HeapProfile {
  const pool = pools.find(({ firstUnserved }) => firstUnserved) ??
    pools.reduce((most, one) => one.holdings.peakSets > most.holdings.peakSets ? one : most);
  return pool.firstUnserved
    ? shortageProfile("refusal", pool.firstUnserved, pool.spec, places)
    : profileOf("peak", pool.holdings.atPeak, fullest(pool.holdings.atPeak, [pool.spec]), places);
}

export function familyProfile(
  { holdings, pools }: ProgramAllocatorHistory,
  places: OwnerGroups,
): HeapProfile {
  const held = holdings.atPeak;
  return profileOf("peak", held, fullest(held, Array.from(pools, ({ spec }) => spec)), places);
}

export function shortageProfile(
  at: "refusal" | "overdraft",
  { held, kind }: Shortage,
  spec: PoolSpec,
  places: OwnerGroups,
): HeapProfile {
  const isHeld = held.some(({ origin }) => kind && origin.amounts.has(kind));
  return profileOf(at, held, isHeld ? kind! : fullest(held, [spec]), places);
}

/** What each origin takes of one budget. */
export function weigh(held: Held, budget: string): (Weighed & { sets: number })[] {
  return held.map(({ origin, sets }) => ({
    origin,
    sets,
    amount: sets * (origin.amounts.get(budget) ?? 0),
  }));
}

function profileOf(
  at: NonNullable<HeapProfile["held"]>["at"],
  held: Held,
  budget: string,
  places: OwnerGroups,
): HeapProfile {
  if (held.length === 0) return {};
  const parts = weigh(held, budget);
  const total = sumOf(parts);
  const setsOf = (some: Held): number => some.reduce((sum, { sets }) => sum + sets, 0);
  return {
    holders: places.group(parts).slice(0, MAX_HOLDERS).map(({ place, amount, parts }) => ({
      ...place,
      sets: setsOf(parts),
      share: +(amount / total).toPrecision(3),
    })),
    held: { at, budget, amount: total, sets: setsOf(held) },
  };
}

function fullest(held: Held, specs: readonly PoolSpec[]): string {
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
