// The memory that a program's pools reserve on one driver, and the memory that they needed.

import type { PoolMemory, Reservation } from "../../../model/format/pool_memory.ts";
import { MAX_U32 } from "../../../model/scenario/limits.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import { creationOf, type PoolHistory } from "../history/pool_history.ts";
import { advisedPool, needsOf } from "../sizes.ts";
import type { PoolInventory } from "./inventory.ts";

/** At most this many distinct pools are measured as declared, and as many again as needed. */
const MAX_MEASURED = 512;

/** Returns the bytes that creating each pool allocates, or undefined where that is unknown. */
export type MeasurePools = (pools: PoolSpec[]) => Promise<(number | undefined)[]>;

type Specs = Map<PoolHistory, PoolSpec>;

/** Returns the entry of a driver that gave no figure. */
export function unknownMemory(
  inventory: PoolInventory,
  driver: string,
  whyUnknown: PoolMemory["whyUnknown"],
): PoolMemory {
  const pools = inventory.atPeak().length;
  const figures = { reservedBytes: null, neededBytes: null };
  return { driver, pools, ...figures, whyUnknown, sites: [], omittedSites: 0 };
}

/**
 * Measures the pools as they were declared, and then those of the peak as they were needed. A
 * pool's cost is not proportional to its size, so no figure is scaled from another.
 */
export async function reservedMemory(
  inventory: PoolInventory,
  driver: string,
  measure: MeasurePools,
): Promise<PoolMemory> {
  const sizeOf = (pool: PoolHistory): number => inventory.useOf(pool).size;
  const declared: Specs = new Map(inventory.pools.map((pool) => [pool, pool.spec]));
  // The peak of declared capacity is the best guess at the peak of memory, so its pools come first.
  const likely = new Set(inventory.atPeak());
  const reserved = await costsOf(declared, measure, (pool) => likely.has(pool) ? sizeOf(pool) : 0);
  if (reserved.size === 0) return unknownMemory(inventory, driver, "not-created");

  // A pool that was not measured counts as a byte for each descriptor, so that a peak which has
  // such pools is chosen and shown as partial, rather than passed over.
  const pools = inventory.atPeak((pool) => reserved.get(pool) ?? sizeOf(pool));
  const used = pools.filter((pool) => reserved.has(pool) && inventory.useOf(pool).usage > 0);
  const { specs, isRounded } = neededPools(used, inventory);
  const needed = await costsOf(specs, measure, sizeOf);

  const describe = (some: PoolHistory[]): Reservation => {
    const measured = some.filter((pool) => reserved.has(pool));
    const total = (bytesOf: (pool: PoolHistory) => number): number | null =>
      measured.length > 0 ? measured.reduce((sum, pool) => sum + bytesOf(pool), 0) : null;
    const isOverstated = (pool: PoolHistory): boolean =>
      specs.has(pool) && (isRounded || !needed.has(pool) || inventory.sharesUsage(pool));
    return {
      pools: some.length,
      reservedBytes: total((pool) => reserved.get(pool)!),
      neededBytes: total((pool) => specs.has(pool) ? needed.get(pool) ?? reserved.get(pool)! : 0),
      unmeasuredPools: some.length - measured.length || undefined,
      neededIsUpperBound: measured.some(isOverstated) || undefined,
    };
  };
  const all = describe(pools);
  if (all.reservedBytes === null) return unknownMemory(inventory, driver, "not-created");
  return {
    driver,
    ...all,
    peakIsPartial: inventory.program.livePools.isPartial || undefined,
    ...inventory.bySite(pools, (pool) => reserved.get(pool) ?? 0, describe),
  };
}

/** Returns pools that declare exactly their peak usage, or if those are too many, a little more. */
function neededPools(
  pools: readonly PoolHistory[],
  inventory: PoolInventory,
): { specs: Specs; isRounded: boolean } {
  const sizedBy = (round: (peak: number) => number): Specs =>
    new Map(pools.map((pool) => {
      const peaks = inventory.useOf(pool).limits.map(({ resource, capacity, peak }) => {
        // Rounding up must not make a pool that was large enough any larger.
        const most = peak > capacity ? MAX_U32 : capacity;
        return { resource, peak: Math.min(most, peak && round(peak)) };
      });
      return [pool, advisedPool(pool.spec, needsOf(peaks), 0)];
    }));
  const exact = sizedBy((peak) => peak);
  const isRounded = new Set(exact.values().map(creationOf)).size > MAX_MEASURED;
  return { specs: isRounded ? sizedBy(roundUp) : exact, isRounded };
}

/** Rounds up to three significant bits, which adds less than a quarter. */
function roundUp(count: number): number {
  const step = 2 ** Math.max(0, Math.floor(Math.log2(count)) - 2);
  return Math.ceil(count / step) * step;
}

/** Measures each distinct pool once, in order of the total priority of the pools that equal it. */
async function costsOf(
  specs: Specs,
  measure: MeasurePools,
  priorityOf: (pool: PoolHistory) => number,
): Promise<Map<PoolHistory, number>> {
  const groups = Array.from(
    Map.groupBy(specs.keys(), (pool) => creationOf(specs.get(pool)!)).values(),
    (pools) => ({ pools, priority: pools.reduce((sum, pool) => sum + priorityOf(pool), 0) }),
  ).sort((a, b) => b.priority - a.priority).slice(0, MAX_MEASURED);
  const costs = await measure(groups.map(({ pools }) => specs.get(pools[0]!)!));
  return new Map(groups.flatMap(({ pools }, index) => {
    const cost = costs[index];
    return cost === undefined ? [] : pools.map((pool) => [pool, cost] as const);
  }));
}
