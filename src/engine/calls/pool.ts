import type { Site } from "../../model/format/result.ts";
import type { Charge, Ledger } from "../../model/ledger/ledger.ts";
import type { SetCost } from "../../model/ledger/set_cost.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { OpaqueValue } from "../device.ts";
import type { FillMemoryMeter } from "../measure/growth.ts";
import type { PoolRecord } from "./pool_record.ts";

/** A VkDescriptorSetAllocateInfo without its pool: the sets that one call asks for. */
export interface AllocateInfo {
  readonly prepared: OpaqueValue<"request">;
  readonly costs: readonly SetCost[];
  readonly description: string;
  /** Counted as `descriptorCount` counts them. */
  readonly descriptors: number;
}

/** One call of vkAllocateDescriptorSets on one pool, with what it takes from that pool's budgets. */
export interface Allocation extends Charge {
  readonly pool: Pool;
  readonly info: AllocateInfo;
}

/** Something that holds sets of a pool, and must let go when the pool is reset or destroyed. */
export interface SetHolder {
  drop(): void;
}

/** One VkDescriptorPool, from its creation to its destruction. */
export class Pool {
  /** Follows a measured fill up to the reset and the destroy that end it. */
  meter: FillMemoryMeter | undefined;
  readonly #allocations = new WeakMap<AllocateInfo, Allocation>();
  readonly #holders: SetHolder[] = [];

  constructor(
    readonly spec: PoolSpec,
    readonly prepared: OpaqueValue<"pool">,
    readonly ledger: Ledger<Site>,
    readonly record: PoolRecord,
  ) {}

  get liveSets(): number {
    return this.ledger.budgets.sets.used;
  }

  /** Works out once what such a call takes from this pool. */
  allocationOf(info: AllocateInfo): Allocation {
    let allocation = this.#allocations.get(info);
    if (allocation === undefined) {
      const { lines, sets, shape } = this.ledger.charge(info.costs);
      this.#allocations.set(info, allocation = { lines, sets, shape, pool: this, info });
    }
    return allocation;
  }

  addHolder(holder: SetHolder): void {
    this.#holders.push(holder);
  }

  dropHolders(): void {
    while (this.#holders.length > 0) this.#holders.pop()!.drop();
  }
}
