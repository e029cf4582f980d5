// Finds a pool's free blocks at a measure point, by draining one replay: it allocates sets of the
// largest power of two that is free until one fails, and then halves the size.

import type { Allocation } from "../../../engine/calls/pool.ts";
import type { MeasurePoint } from "../../../engine/measure/measure_points.ts";
import type { LargestServed } from "../../../model/format/result.ts";
import type { ReplayTarget } from "../execute.ts";
import { type ProbeLayouts, probeLayouts } from "./probe_layouts.ts";
import { probeAt, type ProbedPool, unlessInconclusive } from "./replay.ts";

/** A drain stops after this many sets, because a pool may have billions of free descriptors. */
const MAX_DRAINED_SETS = 32_768;
const DRAIN_LIMIT = "poolscope's limit of 32,768 sets";

export type DrainResult =
  & Required<Pick<LargestServed, "freeBlocks">>
  & Pick<LargestServed, "freeBlocksBound">;

/** Returns undefined if the point cannot be measured. */
export function freeBlocksAt(point: MeasurePoint, target: ReplayTarget): DrainResult | undefined {
  return unlessInconclusive(() => {
    const layouts = probeLayouts(point, target);
    return probeAt(point, target, (pool) => drain(pool, point, layouts));
  });
}

/** Never requests more than the ledger has free, so a driver's slack or growth is not counted. */
export function drain(
  pool: ProbedPool,
  { type, free }: Pick<MeasurePoint, "type" | "free">,
  { unit, most, limit, layoutOf }: ProbeLayouts,
): DrainResult {
  const freeBlocks: DrainResult["freeBlocks"] = [];
  const largestUnits = floorToPowerOfTwo(most);
  let unitsLeft = Math.floor(free / unit);
  let setsLeft = MAX_DRAINED_SETS;
  let endedBy: string | undefined;
  for (let units = largestUnits; units >= 1 && endedBy === undefined; units /= 2) {
    if (units > unitsLeft) continue;
    const allocation = pool.prepare(layoutOf(units));
    let count = 0;
    for (; units <= unitsLeft; count++, setsLeft--, unitsLeft -= units) {
      endedBy = setsLeft === 0 ? DRAIN_LIMIT : otherLimitExceeded(allocation, type);
      if (endedBy !== undefined || !pool.allocate(allocation)) break;
    }
    if (count > 0) freeBlocks.push({ size: units * unit, count });
  }
  // Two sets of the largest supported size may have come from one larger block.
  const [first] = freeBlocks;
  const mayBeSplit = most === 0 || (first?.size === largestUnits * unit && first.count > 1);
  const freeBlocksBound = endedBy ?? (mayBeSplit ? limit : undefined);
  return { freeBlocks, ...freeBlocksBound && { freeBlocksBound } };
}

/** The pool limit, other than `type`, that is exceeded already or would be by this allocation. */
function otherLimitExceeded(allocation: Allocation, type: string): string | undefined {
  const { pool: { ledger }, lines } = allocation;
  if (ledger.fits(allocation)) return undefined;
  return ledger.limits.all.find((limit) =>
    limit.name !== type &&
    limit.used + (lines.find((line) => line.limit === limit)?.amount ?? 0) > limit.capacity
  )?.name;
}

function floorToPowerOfTwo(count: number): number {
  return count === 0 ? 0 : 2 ** (31 - Math.clz32(count));
}
