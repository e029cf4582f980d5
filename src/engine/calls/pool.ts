import type { Site } from "../../model/format/result.ts";
import type { Charge, Ledger } from "../../model/ledger/ledger.ts";
import type { SetCost } from "../../model/ledger/set_cost.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { OpaqueValue } from "../device.ts";
import type { PoolContents } from "../measure/growth.ts";
import type { PoolRecord } from "./pool_record.ts";
import type { CallTallies, LayoutSets } from "./set_counts.ts";

/** A VkDescriptorSetAllocateInfo without its pool: the sets that one call requests. */
export interface AllocateInfo {
  readonly prepared: OpaqueValue<"request">;
  readonly costs: readonly SetCost[];
  /** Each distinct layout of the call. */
  readonly layouts: readonly LayoutSets[];
  readonly description: string;
  /** The descriptors of all the sets. An inline uniform block counts as one, whatever its size. */
  readonly descriptors: number;
}

/** One vkAllocateDescriptorSets call on one pool, and what it counts against the pool's limits. */
export interface Allocation extends Charge {
  readonly pool: Pool;
  readonly info: AllocateInfo;
  readonly tallies: CallTallies;
}

/**
 * An object that tracks sets of a pool, and must forget them when the pool is reset or destroyed.
 */
export interface ResetListener {
  onReset(): void;
}

/** One VkDescriptorPool, from its creation to its destruction. */
export class Pool {
  readonly #allocations = new WeakMap<AllocateInfo, Allocation>();
  #resetListeners: ResetListener[] = [];

  constructor(
    readonly spec: PoolSpec,
    readonly prepared: OpaqueValue<"pool">,
    readonly ledger: Ledger<Site>,
    readonly record: PoolRecord,
  ) {}

  get liveSets(): number {
    return this.ledger.limits.sets.used;
  }

  /** An inline uniform block counts as one descriptor, whatever its size. */
  get contents(): PoolContents {
    const { all, sets } = this.ledger.limits;
    let descriptors = 0;
    for (const limit of all) {
      if (limit !== sets && limit.resource.kind !== "inline_uniform_block") {
        descriptors += limit.used;
      }
    }
    return { sets: sets.used, descriptors };
  }

  /** Returns the allocation of `info` from this pool. Its charge is computed only once. */
  allocationOf(info: AllocateInfo): Allocation {
    let allocation = this.#allocations.get(info);
    if (allocation === undefined) this.#allocations.set(info, allocation = this.prepare(info));
    return allocation;
  }

  /** Like `allocationOf`, but uncached, because V8 is slow to collect the entries of a WeakMap. */
  prepare(info: AllocateInfo): Allocation {
    const { lines, sets, shape } = this.ledger.charge(info.costs);
    const tallies = this.record.setCounts.talliesOf(info.layouts);
    return { lines, sets, shape, pool: this, info, tallies };
  }

  addResetListener(listener: ResetListener): void {
    this.#resetListeners.push(listener);
  }

  removeResetListeners(listeners: ReadonlySet<ResetListener>): void {
    this.#resetListeners = this.#resetListeners.filter((listener) => !listeners.has(listener));
  }

  notifyResetListeners(): void {
    while (this.#resetListeners.length > 0) this.#resetListeners.pop()!.onReset();
  }
}
