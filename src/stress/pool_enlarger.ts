// Chooses larger pools than the program declares for its real driver to create, so that the only
// allocation failures in a run are those that poolscope decides on, however strict that driver is.

import type { Position, RawCall } from "../model/calls/call.ts";
import { POOL_FLAGS, TYPE } from "../model/scenario/vocabulary.ts";
import type { DeclaredPool } from "../trace/layer/decoder.ts";
import { MAX_POOL_SIZES, type PoolCapacity } from "../trace/layer/protocol.ts";

/**
 * How many sets and descriptors may be added to all live pools together, and the fraction of what
 * is left that each new pool gets. The total bounds the memory, at about 128 MiB. Update-after-bind
 * pools get less, because maxUpdateAfterBindDescriptorsInAllPools may be as low as 500,000.
 */
const ALLOWANCES = {
  plain: { total: 2 ** 21, share: 1 / 128 },
  updateAfterBind: { total: 2 ** 16, share: 1 / 16 },
};

/** Drivers add up a pool's counts in 32 bits, so a pool is not enlarged past this total. */
const MAX_TOTAL = 2 ** 31 - 1;

/** Vulkan 1.0's descriptor types are numbered from 0, and need no feature or extension. */
const CORE_TYPES = Array.from({ length: TYPE.values.input_attachment + 1 }, (_, type) => type);

interface Addition {
  kind: keyof typeof ALLOWANCES;
  amount: number;
}

/**
 * Adds at most `amount` to a pool: half in proportion to its limits, and half evenly, also to the
 * core descriptor types that it does not declare. The declared pool sizes keep their positions, by
 * which mutable type lists refer to them. Returns undefined if some limit cannot be raised.
 */
export function enlarged(declared: PoolCapacity, amount: number): PoolCapacity | undefined {
  const missing = CORE_TYPES.filter((type) => !declared.sizes.some((size) => size.type === type));
  const sizes = [...declared.sizes, ...missing.map((type) => ({ type, count: 0 }))];
  const { maxSets, inlineBindings } = declared;
  const total = sizes.reduce((sum, { count }) => sum + count, maxSets + inlineBindings);
  const evenShare = amount / 2 / (sizes.length + 2);
  if (evenShare < 1 || sizes.length > MAX_POOL_SIZES || total + amount > MAX_TOTAL) {
    return undefined;
  }
  const extra = (count: number): number =>
    Math.floor(evenShare + amount / 2 * count / Math.max(1, total));
  return {
    maxSets: maxSets + extra(maxSets),
    inlineBindings: inlineBindings && inlineBindings + extra(inlineBindings),
    sizes: sizes.map(({ type, count }) => ({
      type,
      // An inline uniform block's count is in bytes, and must be a multiple of 4.
      count: count + extra(count) * (type === TYPE.values.inline_uniform_block ? 4 : 1),
    })),
  };
}

/** Enlarges one process's pools, within a bound on what is added to all of them. */
export class PoolEnlarger {
  /** How many pools were created with their declared sizes. */
  notEnlarged = 0;
  readonly #added = { plain: 0, updateAfterBind: 0 };
  /** The additions to the pool that each thread is creating. */
  readonly #pending = new Map<number, Addition>();
  /** The additions to each device's live pools. */
  readonly #live = new Map<number, Map<number, Addition>>();

  /** `declared` is undefined if the pool has a flag or a chained struct that is not known. */
  enlarge(declared: DeclaredPool | undefined, { thread }: Position): PoolCapacity | undefined {
    const isUpdateAfterBind = (declared?.flags ?? 0) & POOL_FLAGS.update_after_bind;
    const kind = isUpdateAfterBind ? "updateAfterBind" : "plain";
    const { total, share } = ALLOWANCES[kind];
    const amount = Math.floor((total - this.#added[kind]) * share);
    const capacity = declared && enlarged(declared, amount);
    if (capacity) {
      this.#added[kind] += amount;
      this.#pending.set(thread, { kind, amount });
    } else this.notEnlarged++;
    return capacity;
  }

  /** Records that the driver failed to create the larger pool. */
  fellBack({ thread }: Position): void {
    this.notEnlarged++;
    this.#release(this.#pending, thread);
  }

  follow(call: RawCall, { thread, device }: Position): void {
    if (call.op !== "createPool" && call.op !== "destroy" && call.op !== "destroyDevice") return;
    const pools = this.#live.getOrInsertComputed(device, () => new Map());
    if (call.op === "createPool") {
      const addition = this.#pending.get(thread);
      if (addition) pools.set(call.pool, addition);
      this.#pending.delete(thread);
    } else if (call.op === "destroy") this.#release(pools, call.pool);
    else {
      for (const pool of pools.keys()) this.#release(pools, pool);
      this.#live.delete(device);
    }
  }

  #release(additions: Map<number, Addition>, key: number): void {
    const addition = additions.get(key);
    if (addition) this.#added[addition.kind] -= addition.amount;
    additions.delete(key);
  }
}
