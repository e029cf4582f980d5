import type { Stack } from "../../../model/format/parts.ts";
import { Floor } from "./floor.ts";
import type { Amounts } from "./layouts.ts";
import { OwnershipTracker } from "./ownership.ts";
import { creationOf, type PoolHistory } from "./pool_history.ts";

/** The pools that one of a program's allocators created, and their combined usage. */
export class ProgramAllocatorHistory {
  readonly pools = new Set<PoolHistory>();
  /** The most that a single call requested, for each kind of pool limit. */
  readonly largestRequest = new Map<string, number>();
  /** For each kind of pool limit: the use of all pools together, now and at its own peak. */
  readonly totals = new Map<string, { used: number; peak: number }>();
  floor = new Floor();
  ownership = new OwnershipTracker();
  /** The allocator responded to an allocation failure by trying another of its pools. */
  triedNewPools = false;
  created = 0;
  livePools = 0;
  peakPools = 0;
  liveSets = 0;
  peakSets = 0;

  addPools(count: number): void {
    this.livePools += count;
    if (this.livePools > this.peakPools) this.peakPools = this.livePools;
  }

  noteRequest(amounts: ReadonlyMap<string, number>): void {
    for (const [limit, amount] of amounts) {
      if (amount > (this.largestRequest.get(limit) ?? 0)) this.largestRequest.set(limit, amount);
    }
  }

  /** `amounts` is what each of the sets uses. `count` is negative for sets that are freed or reset. */
  addSets(count: number, amounts: Amounts): void {
    for (const [kind, amount] of amounts) this.#addUse(kind, amount * count);
    this.#countSets(count);
  }

  #addUse(kind: string, amount: number, knownPeak = 0): void {
    const total = this.totals.get(kind) ?? this.totals.getOrInsert(kind, { used: 0, peak: 0 });
    total.peak = Math.max(total.peak, knownPeak, total.used += amount);
  }

  #countSets(count: number): void {
    this.liveSets += count;
    if (this.liveSets > this.peakSets) this.peakSets = this.liveSets;
  }

  /** Merges in an allocator that has turned out to be part of this one. */
  absorb(other: ProgramAllocatorHistory): void {
    for (const pool of other.pools) this.pools.add(pool);
    this.noteRequest(other.largestRequest);
    this.triedNewPools ||= other.triedNewPools;
    const [higher, lower] = other.peakSets > this.peakSets ? [other, this] : [this, other];
    for (const { origin, sets } of lower.ownership.now) higher.ownership.add(origin, sets);
    [this.floor, this.ownership] = [higher.floor, higher.ownership];
    this.created += other.created;
    this.peakPools = Math.max(this.peakPools, other.peakPools);
    this.peakSets = Math.max(this.peakSets, other.peakSets);
    this.addPools(other.livePools);
    this.#countSets(other.liveSets);
    for (const [kind, { used, peak }] of other.totals) this.#addUse(kind, used, peak);
  }
}

/**
 * Infers which pools belong to one allocator: identical pools from one creation site, any pools
 * from the same call stack, and a pool in which another pool's failed allocation was retried.
 */
export class ProgramAllocators {
  readonly #allocators = new Map<PoolHistory, ProgramAllocatorHistory>();
  /** Most calls use the same pool as the previous call, which saves the lookup. */
  #lastPool: PoolHistory | undefined;
  #lastAllocator!: ProgramAllocatorHistory;
  /** The first pool for each call stack, and for each pair of create info and creation site. */
  readonly #first = new Map<Stack | string, PoolHistory>();

  constructor(
    private readonly onJoin: (
      allocator: ProgramAllocatorHistory,
      absorbed: ProgramAllocatorHistory,
    ) => void,
  ) {}

  of(pool: PoolHistory): ProgramAllocatorHistory {
    if (pool === this.#lastPool) return this.#lastAllocator;
    this.#lastPool = pool;
    return this.#lastAllocator = this.#allocators.get(pool)!;
  }

  add(pool: PoolHistory): void {
    if (!this.#allocators.has(pool)) {
      this.#allocators.getOrInsert(pool, new ProgramAllocatorHistory()).pools.add(pool);
      this.#lastPool = undefined;
      const { spec, createdBy } = pool;
      const creation = JSON.stringify([creationOf(spec), createdBy?.[0]]);
      this.join(pool, this.#first.getOrInsert(creation, pool));
      if (createdBy) this.join(pool, this.#first.getOrInsert(createdBy, pool));
    }
    this.of(pool).created++;
    this.of(pool).addPools(1);
  }

  /** Records that two pools belong to the same allocator. */
  join(a: PoolHistory, b: PoolHistory): void {
    let [larger, smaller] = [this.of(a), this.of(b)];
    if (larger === smaller) return;
    if (larger.pools.size <= smaller.pools.size) [larger, smaller] = [smaller, larger];
    larger.absorb(smaller);
    this.onJoin(larger, smaller);
    for (const pool of smaller.pools) this.#allocators.set(pool, larger);
    this.#lastPool = undefined;
  }
}
