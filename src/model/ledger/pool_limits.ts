import type { PoolSpec } from "../scenario/types.ts";
import { INLINE_BINDINGS, type Resource, resourceName, SETS } from "./set_cost.ts";

/** Resources by name, so that many pools can share the same objects. */
const RESOURCES = new Map<string, Resource>();

/** One of a pool's limits, such as maxSets or a descriptorCount, and how much of it is in use. */
export class PoolLimit {
  readonly name: string;
  capacity = 0;
  used = 0;
  peak = 0;
  /** The most that would have been in use, had one of the program's failed requests succeeded. */
  failedPeak = 0;

  /**
   * `mayGrow` is true if an overallocation flag asks the driver to grow the pool past this limit.
   */
  constructor(readonly resource: Resource, readonly mayGrow: boolean) {
    this.name = resourceName(resource);
  }

  /**
   * Whether exceeding this limit certainly means that the pool is full. It does not if the pool may
   * grow, nor for inline bindings, where our count may be higher than the driver's.
   */
  get isHardLimit(): boolean {
    return !this.mayGrow && this.resource.kind !== INLINE_BINDINGS;
  }
}

/** A pool's limits. A limit that the pool did not declare is added with capacity 0 on first use. */
export class PoolLimits {
  all: readonly PoolLimit[] = [];
  readonly sets: PoolLimit;
  readonly #spec: PoolSpec;

  constructor(spec: PoolSpec) {
    this.#spec = spec;
    this.sets = this.#declare({ kind: SETS }, spec.maxSets);
    for (const { type, types, count } of spec.sizes) {
      this.#declare({ kind: type, types: types?.toSorted() }, count);
    }
    const bindings = spec.maxInlineUniformBlockBindings;
    if (bindings > 0) this.#declare({ kind: INLINE_BINDINGS }, bindings);
  }

  /**
   * The limit that a resource is charged to. For a mutable descriptor, that is the pool size whose
   * type list includes the descriptor's.
   */
  limitFor({ kind, types }: Resource): PoolLimit {
    const declared = this.all.find(({ resource: offered, capacity }) =>
      capacity > 0 && offered.kind === kind &&
      (types ?? []).every((type) => offered.types?.includes(type) ?? true)
    );
    return declared ?? this.#declare({ kind, types }, 0);
  }

  /** The fraction in use of the fullest declared limit. */
  occupancy(): number {
    let most = 0;
    for (let i = 0; i < this.all.length; i++) {
      const { used, capacity } = this.all[i]!;
      if (capacity > 0 && used > most * capacity) most = used / capacity;
    }
    return most;
  }

  #declare(resource: Resource, count: number): PoolLimit {
    const name = resourceName(resource);
    let limit = this.all.find((known) => known.name === name);
    if (limit === undefined) {
      const mayGrow = resource.kind !== INLINE_BINDINGS && this.#spec.flags.includes(
        resource.kind === SETS ? "allow_overallocation_sets" : "allow_overallocation_pools",
      );
      // `push` would reserve memory for 16 more elements, in each of many pools.
      this.all = this.all.concat(
        limit = new PoolLimit(RESOURCES.getOrInsert(name, resource), mayGrow),
      );
    }
    limit.capacity += count;
    return limit;
  }
}
