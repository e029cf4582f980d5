// Recognises an allocator that gives each of the program's objects, such as shaders, its own pool.
// Its live sets rise while objects are loaded, but none of its pools is filling up.

import type { History } from "../history/history.ts";
import { totalOf } from "../history/layouts.ts";
import type { PoolHistory } from "../history/pool_history.ts";
import type { ProgramAllocatorHistory } from "../history/program_allocators.ts";
import { fullestLimit } from "../sizes.ts";
import { LOADING } from "./trend.ts";

const MIN_POOLS = 16;

/** An allocator that leaves a pool at most this full did not move on for lack of capacity. */
const NOT_FULL = 3 / 4;

/**
 * Returns the pools that were each loaded once for one object, which are no evidence of a leak. The
 * result is empty unless the allocator's pools differ from leaked ones in every way that a run can
 * show. Leaked sets fill one pool after another. Leaked pools appear in every frame, or one at a
 * time, or with the same sets each time.
 */
export function perObjectPools(
  allocator: ProgramAllocatorHistory,
  { clock }: History,
): PoolHistory[] {
  const per = clock.bestUnit;
  if (per === undefined) return [];
  const timeOf = (period: number): number => clock.timeOf(period, per);
  const settled = [...allocator.pools].filter(({ sets, firstUse, lastUse }) =>
    sets.live > 0 && timeOf(lastUse) - timeOf(firstUse!) <= LOADING * clock.now[per]
  );
  if (settled.length < MIN_POOLS) return [];

  const isMost = ({ length }: PoolHistory[]): boolean => 2 * length > settled.length;
  const batches = new Set(settled.map(({ firstUse }) => timeOf(firstUse!)));
  const [first, last] = [Math.min(...batches), Math.max(...batches)];
  const ticks = new Set(
    clock.periods.map((time) => time[per]).filter((time) => time >= first && time <= last),
  );
  const comeInBatches = 2 * batches.size <= Math.min(ticks.size, settled.length);
  const areAlike = Map.groupBy(settled, ({ sets }) => sets.live).values().some(isMost);
  return comeInBatches && !areAlike && isMost(settled.filter(wasNotFull)) ? settled : [];
}

/** Whether one of the pools was first used so late that more were probably still to come. */
export function wereStillAdded(pools: readonly PoolHistory[], { clock }: History): boolean {
  const per = clock.bestUnit!;
  return pools.some(({ firstUse }) => clock.timeOf(firstUse!, per) >= 3 / 4 * clock.now[per]);
}

function wasNotFull({ spec, ownership, failures }: PoolHistory): boolean {
  const amounts = totalOf(
    ownership.atPeak.flatMap(({ origin, sets }) =>
      Array.from(origin.amounts, ([kind, amount]) => ({ kind, amount: amount * sets }))
    ),
  );
  const needs = { maxSets: ownership.peakSets, sizes: Object.fromEntries(amounts) };
  return failures.total === 0 && fullestLimit({ spec, needs }).share <= NOT_FULL;
}
