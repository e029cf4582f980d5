import { SmallMap } from "../../base/system/small_map.ts";
import type { PoolLimits } from "../../model/ledger/pool_limits.ts";
import { INLINE_BINDINGS, type SetCost, SETS } from "../../model/ledger/set_cost.ts";
import { FreeBlocks } from "./free_blocks.ts";

/** The ranges that a set occupies: its descriptors of each type must be contiguous. */
type Ranges = { blocks: FreeBlocks; size: number }[];

/** The start address of each range of each set, indexed first by range and then by set number. */
export type Starts = number[][];

const NO_BLOCK = -1;

/**
 * Models where sets lie in a pool that can free them. It uses first fit, as RADV and SwiftShader
 * do.
 */
export class Placement {
  /**
   * The free blocks of each descriptor type. A type that may be overallocated cannot fragment, and
   * has no entry.
   */
  readonly #blocks = new SmallMap<string, FreeBlocks>();
  readonly #ranges = new SmallMap<SetCost, Ranges>();

  constructor({ all }: PoolLimits) {
    const placed = all.filter(({ resource: { kind }, mayGrow }) =>
      !mayGrow && kind !== SETS && kind !== INLINE_BINDINGS
    );
    // All mutable pool sizes share one range, because the specification's guarantee for identical
    // sets does not distinguish their type lists.
    for (const [kind, limits] of Map.groupBy(placed, ({ resource }) => resource.kind)) {
      this.#blocks.set(
        kind,
        new FreeBlocks(limits.reduce((sum, { capacity }) => sum + capacity, 0)),
      );
    }
  }

  /** Whether all of these sets would fit. The placement is left unchanged. */
  canPlace(sets: readonly { cost: SetCost }[]): boolean {
    const starts: Starts = [];
    sets.forEach(({ cost }, set) => this.place(cost, set, starts));
    sets.forEach(({ cost }, set) => this.free(cost, set, starts));
    return !starts[0]?.includes(NO_BLOCK);
  }

  /** How many more sets are certain to fit, if none is larger than those seen so far. */
  guaranteedSets(): number {
    let sets = Infinity;
    for (const blocks of this.#blocks.values()) {
      sets = Math.min(sets, blocks.guaranteedAllocations());
    }
    return sets;
  }

  /** Allocates the set's ranges. If any range does not fit, none is allocated. */
  place(cost: SetCost, set: number, starts: Starts): void {
    const ranges = this.#rangesOf(cost);
    for (let i = 0; i < ranges.length; i++) {
      const start = (starts[i] ??= [])[set] = ranges[i]!.blocks.allocate(ranges[i]!.size);
      if (start !== NO_BLOCK) continue;
      while (i-- > 0) ranges[i]!.blocks.free(starts[i]![set]!, ranges[i]!.size);
      starts[0]![set] = NO_BLOCK;
      return;
    }
  }

  free(cost: SetCost, set: number, starts: Starts): void {
    const ranges = this.#rangesOf(cost);
    for (let i = 0; i < ranges.length && starts[0]![set] !== NO_BLOCK; i++) {
      ranges[i]!.blocks.free(starts[i]![set]!, ranges[i]!.size);
    }
  }

  reset(): void {
    for (const blocks of this.#blocks.values()) blocks.clear();
  }

  #rangesOf(cost: SetCost): Ranges {
    return this.#ranges.get(cost) ?? this.#ranges.set(cost, this.#newRanges(cost));
  }

  #newRanges({ items }: SetCost): Ranges {
    return Array.from(this.#blocks, ([kind, blocks]) => ({
      blocks,
      size: items.reduce((sum, item) => sum + (item.kind === kind ? item.amount : 0), 0),
    })).filter(({ size }) => size > 0).slice();
  }
}
