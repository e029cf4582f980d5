import type { Stack } from "../../../model/format/parts.ts";
import { Floor } from "./floor.ts";
import { Holdings } from "./ownership.ts";
import { creationOf, type PoolHistory } from "./pool_history.ts";

/** The pools that one allocator of a program made. */
export class ProgramAllocatorHistory {
  readonly pools = new Set<PoolHistory>();
  /** The most that one call asked for, of each budget. */
  readonly largestRequest = new Map<string, number>();
  floor = new Floor();
  holdings = new Holdings();
  /** It answered a refusal by asking another of its pools. */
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
    for (const [budget, amount] of amounts) {
      if (amount > (this.largestRequest.get(budget) ?? 0)) this.largestRequest.set(budget, amount);
    }
  }

  addSets(count: number): void {
    this.liveSets += count;
    if (this.liveSets > this.peakSets) this.peakSets = this.liveSets;
  }

  absorb(other: ProgramAllocatorHistory): void {
    for (const pool of other.pools) this.pools.add(pool);
    this.noteRequest(other.largestRequest);
    this.triedNewPools ||= other.triedNewPools;
    const [higher, lower] = other.peakSets > this.peakSets ? [other, this] : [this, other];
    for (const { origin, sets } of lower.holdings.now) higher.holdings.add(origin, sets);
    [this.floor, this.holdings] = [higher.floor, higher.holdings];
    this.created += other.created;
    this.peakPools = Math.max(this.peakPools, other.peakPools);
    this.peakSets = Math.max(this.peakSets, other.peakSets);
    this.addPools(other.livePools);
    this.addSets(other.liveSets);
  }
}

/**
 * Finds out which pools belong to one allocator: those that one call site created the same, those
 * from the same call stack, and those that served what another had refused.
 */
export class ProgramAllocators {
  readonly #families = new Map<PoolHistory, ProgramAllocatorHistory>();
  /** Most calls are on the pool of the one before. */
  #lastPool: PoolHistory | undefined;
  #lastFamily!: ProgramAllocatorHistory;
  /** The first pool of each call stack, and of each creation at a call site. */
  readonly #first = new Map<Stack | string, PoolHistory>();

  constructor(
    private readonly onJoin: (
      family: ProgramAllocatorHistory,
      absorbed: ProgramAllocatorHistory,
    ) => void,
  ) {}

  of(pool: PoolHistory): ProgramAllocatorHistory {
    if (pool === this.#lastPool) return this.#lastFamily;
    this.#lastPool = pool;
    return this.#lastFamily = this.#families.get(pool)!;
  }

  add(pool: PoolHistory): void {
    if (!this.#families.has(pool)) {
      this.#families.getOrInsert(pool, new ProgramAllocatorHistory()).pools.add(pool);
      this.#lastPool = undefined;
      const { spec, createdBy } = pool;
      const creation = JSON.stringify([creationOf(spec), createdBy?.[0]]);
      this.join(pool, this.#first.getOrInsert(creation, pool));
      if (createdBy) this.join(pool, this.#first.getOrInsert(createdBy, pool));
    }
    this.of(pool).created++;
    this.of(pool).addPools(1);
  }

  join(a: PoolHistory, b: PoolHistory): void {
    let [larger, smaller] = [this.of(a), this.of(b)];
    if (larger === smaller) return;
    if (larger.pools.size <= smaller.pools.size) [larger, smaller] = [smaller, larger];
    larger.absorb(smaller);
    this.onJoin(larger, smaller);
    for (const pool of smaller.pools) this.#families.set(pool, larger);
    this.#lastPool = undefined;
  }
}
