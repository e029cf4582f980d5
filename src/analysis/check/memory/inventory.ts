// A program's pools, each with what it declared and what it used.

import type { LimitUsage, PoolUsage } from "../../../engine/calls/pool_usage.ts";
import type { CreationSiteMemory } from "../../../model/format/pool_memory.ts";
import { INLINE_BINDINGS } from "../../../model/ledger/set_cost.ts";
import type { PoolHistory } from "../history/pool_history.ts";
import type { ProgramHistory } from "../history/program_history.ts";

const MAX_LISTED_SITES = 16;
const MAX_FRAMES = 16;

/** Inline uniform blocks are counted in bytes, and this many are about the size of a descriptor. */
const INLINE_BYTES_PER_DESCRIPTOR = 32;

/** The declared capacity and the peak usage of one pool, or of identical pools that share them. */
export interface PoolUse {
  limits: LimitUsage[];
  /** The total capacity, and the total peak usage within it, in sets and descriptors. */
  size: number;
  usage: number;
}

/** Answers questions about the pools of a program that has ended. */
export class PoolInventory {
  readonly #uses = new Map<PoolUsage, PoolUse>();

  constructor(readonly program: ProgramHistory) {
    for (const record of program.records()) this.#uses.set(record, useIn(record));
  }

  get pools(): PoolHistory[] {
    return [...this.program.history.pools.values()];
  }

  useOf({ spec }: PoolHistory): PoolUse {
    return this.#uses.get(this.program.recordOf(spec))!;
  }

  /** Whether the pool's usage is that of the fullest of several identical pools. */
  sharesUsage({ spec, created }: PoolHistory): boolean {
    return created > 1 || this.program.recordOf(spec).spec !== spec;
  }

  /** Returns the pools that were live when their total size was greatest. */
  atPeak(sizeOf = (pool: PoolHistory): number => this.useOf(pool).size): PoolHistory[] {
    return this.program.livePools.atPeak((pool) => ({
      size: sizeOf(pool),
      usage: this.useOf(pool).usage,
    }));
  }

  /**
   * Describes the pools of each creation site, and returns the sites of the highest rank. A capture
   * has no stacks, so its pools are grouped by allocator.
   */
  bySite<T>(
    pools: readonly PoolHistory[],
    rankOf: (pool: PoolHistory) => number,
    describe: (pools: PoolHistory[]) => T,
  ): { sites: (CreationSiteMemory & T)[]; omittedSites: number } {
    const { allocators } = this.program.history;
    const groups = Array.from(
      Map.groupBy(pools, (pool) => pool.createdBy ?? allocators.of(pool)).values(),
      (own) => ({ own, rank: own.reduce((sum, pool) => sum + rankOf(pool), 0) }),
    ).sort((a, b) => b.rank - a.rank);
    const sites = groups.slice(0, MAX_LISTED_SITES).map(({ own }) => ({
      name: own[0]!.spec.name,
      stack: own[0]!.createdBy?.slice(0, MAX_FRAMES) ?? [],
      ...describe(own),
    }));
    return { sites, omittedSites: groups.length - sites.length };
  }
}

/** A failed request is left out, because its sets count in the pool that then allocated them. */
function useIn(record: PoolUsage): PoolUse {
  const limits = record.allocatedUsage();
  const total = (amountOf: (limit: LimitUsage) => number): number =>
    limits.reduce((sum, limit) => sum + inDescriptors(limit, amountOf(limit)), 0);
  return {
    limits,
    size: total(({ capacity }) => capacity),
    usage: total(({ capacity, peak }) => Math.min(capacity, peak)),
  };
}

function inDescriptors({ resource: { kind } }: LimitUsage, amount: number): number {
  if (kind === INLINE_BINDINGS) return 0;
  return kind === "inline_uniform_block" ? Math.ceil(amount / INLINE_BYTES_PER_DESCRIPTOR) : amount;
}
