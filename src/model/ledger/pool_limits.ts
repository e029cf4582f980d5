import type { PoolSpec } from "../scenario/types.ts";
import { INLINE_BINDINGS, type Resource, resourceName, SETS } from "./set_cost.ts";

/** By name, so that many pools share them. */
const RESOURCES = new Map<string, Resource>();

/** One of the counts that a pool was created with, and how much of it is in use. */
export class PoolLimit {
  readonly name: string;
  capacity = 0;
  used = 0;
  peak = 0;

  /** `mayGrow`: an overallocation flag asks the driver to let it grow. */
  constructor(readonly resource: Resource, readonly mayGrow: boolean) {
    this.name = resourceName(resource);
  }

  /**
   * Whether passing it surely means a full pool. A mayGrow budget has no end, and our count of
   * inline bindings may be higher than the driver's.
   */
  get isHardLimit(): boolean {
    return !this.mayGrow && this.resource.kind !== INLINE_BINDINGS;
  }
}

/** A pool's budgets. One that the pool did not declare appears, empty, when it is first asked for. */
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

  /** The budget that pays for a resource: for a mutable one, the entry whose list holds its list. */
  budgetFor({ kind, types }: Resource): PoolLimit {
    const payer = this.all.find(({ resource: offered, capacity }) =>
      capacity > 0 && offered.kind === kind &&
      (types ?? []).every((type) => offered.types?.includes(type) ?? true)
    );
    return payer ?? this.#declare({ kind, types }, 0);
  }

  /** The share in use of the fullest declared budget. */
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
    let budget = this.all.find((known) => known.name === name);
    if (budget === undefined) {
      const mayGrow = resource.kind !== INLINE_BINDINGS && this.#spec.flags.includes(
        resource.kind === SETS ? "allow_overallocation_sets" : "allow_overallocation_pools",
      );
      // A push would reserve room for 16 more, in each of many pools.
      this.all = this.all.concat(
        budget = new PoolLimit(RESOURCES.getOrInsert(name, resource), mayGrow),
      );
    }
    budget.capacity += count;
    return budget;
  }
}
