// How much of its pools' declared capacity a program left unused. This needs no driver.

import { quote } from "../../../base/text/suggest.ts";
import { number, percent, plural } from "../../../base/text/words.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Capacity, PoolLimitUse } from "../../../model/format/pool_memory.ts";
import type { Finding } from "../../../model/format/result.ts";
import { SETS } from "../../../model/ledger/set_cost.ts";
import type { PoolHistory } from "../history/pool_history.ts";
import type { PoolInventory } from "./inventory.ts";

/** A few large pools are more likely to be a margin, or a bindless table, than a habit. */
const MIN_OVERSIZED_POOLS = 8;

/** A pool is nearly empty if it never used more than this share of any limit. */
const NEARLY_EMPTY = 1 / 8;

/** Fewer unused descriptors than this cost at most a few mebibytes on the drivers that we know. */
const MIN_UNUSED_DESCRIPTORS = 2 ** 16;

/** Returns the unused capacity at the peak, and a finding for each allocator that wastes much. */
export function capacityUse(inventory: PoolInventory): { capacity: Capacity; findings: Finding[] } {
  const pools = inventory.atPeak();
  const describe = (some: PoolHistory[]): Pick<Capacity, "pools" | "limits"> => ({
    pools: some.length,
    limits: limitsOf(some, inventory),
  });
  const { allocators } = inventory.program.history;
  return {
    capacity: {
      ...describe(pools),
      ...inventory.bySite(pools, (pool) => unusedIn(pool, inventory), describe),
    },
    findings: [...Map.groupBy(pools, (pool) => allocators.of(pool)).values()]
      .flatMap((own) => oversizedFinding(own, inventory) ?? []),
  };
}

/** Formats the unused share of a limit. It is "100%" only if none of the limit was used. */
export function unusedPercent(used: number, declared: number): string {
  const text = percent(Math.max(0, 1 - used / declared));
  return text === "100%" && used > 0 ? ">99%" : text;
}

function unusedIn(pool: PoolHistory, inventory: PoolInventory): number {
  const { size, usage } = inventory.useOf(pool);
  return size - usage;
}

function limitsOf(pools: readonly PoolHistory[], inventory: PoolInventory): PoolLimitUse[] {
  const totals = new Map<string, { declared: number; used: number }>();
  for (const pool of pools) {
    for (const { resource, capacity, peak } of inventory.useOf(pool).limits) {
      if (capacity === 0) continue;
      const total = totals.getOrInsert(resource.kind, { declared: 0, used: 0 });
      total.declared += capacity;
      total.used += Math.min(capacity, peak);
    }
  }
  return Array.from(totals, ([name, { declared, used }]) => ({
    name,
    declared,
    used,
    unusedShare: +(1 - used / declared).toFixed(4),
  }));
}

/** Reports an allocator if most of its pools stayed nearly empty. */
function oversizedFinding(pools: PoolHistory[], inventory: PoolInventory): Finding | undefined {
  const nearlyEmpty = pools.filter((pool) =>
    pool.failures.total === 0 &&
    inventory.useOf(pool).limits.every(({ capacity, peak }) => peak <= NEARLY_EMPTY * capacity)
  );
  const unused = nearlyEmpty.reduce((sum, pool) => sum + unusedIn(pool, inventory), 0);
  const isHabit = nearlyEmpty.length >= Math.max(MIN_OVERSIZED_POOLS, pools.length / 2);
  if (!isHabit || unused < MIN_UNUSED_DESCRIPTORS) return undefined;
  const limits = limitsOf(nearlyEmpty, inventory);
  const sets = limits.find(({ name }) => name === SETS);
  if (sets === undefined) return undefined;
  const fullness = Math.max(...limits.map(({ used, declared }) => used / declared));
  const { spec: { name }, createdBy } = nearlyEmpty[0]!;
  return makeFinding(
    "oversized-pools",
    `The allocator of pool ${quote(name)} had ${plural(nearlyEmpty.length, "pool")} at once that ` +
      `were ${percent(fullness)} full on average. They declare ${plural(sets.declared, "set")}, ` +
      `and this run used ${number(sets.used)}.`,
    { pool: name, stack: createdBy },
  );
}
