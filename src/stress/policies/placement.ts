import { SmallMap } from "../../base/system/small_map.ts";
import type { PoolLimits } from "../../model/ledger/pool_limits.ts";
import { INLINE_BINDINGS, type SetCost, SETS } from "../../model/ledger/set_cost.ts";
import { Holes } from "./holes.ts";

/** A set's descriptors of each type, which must lie side by side. */
type Runs = { holes: Holes; size: number }[];

/** Where a set's first run starts, its second and so on, each by the set's number. */
export type Starts = number[][];

const NO_HOLE = -1;

/** Where the sets lie in a pool that can free: first fit, as on RADV and SwiftShader. */
export class Placement {
  /** By descriptor type. A budget that may grow cannot fragment, and has none. */
  readonly #holes = new SmallMap<string, Holes>();
  readonly #runs = new SmallMap<SetCost, Runs>();

  constructor({ all }: PoolLimits) {
    const placed = all.filter(({ resource: { kind }, mayGrow }) =>
      !mayGrow && kind !== SETS && kind !== INLINE_BINDINGS
    );
    // Mutable sizes share one range, because the equal-sets guarantee does not tell their lists apart.
    for (const [kind, budgets] of Map.groupBy(placed, ({ resource }) => resource.kind)) {
      this.#holes.set(kind, new Holes(budgets.reduce((sum, { capacity }) => sum + capacity, 0)));
    }
  }

  hasHolesFor(sets: readonly { cost: SetCost }[]): boolean {
    const starts: Starts = [];
    sets.forEach(({ cost }, set) => this.place(cost, set, starts));
    sets.forEach(({ cost }, set) => this.free(cost, set, starts));
    return !starts[0]?.includes(NO_HOLE);
  }

  /** How many more sets surely find holes, if they are all of kinds that were seen before. */
  sureSets(): number {
    let sets = Infinity;
    for (const holes of this.#holes.values()) sets = Math.min(sets, holes.sureTakes());
    return sets;
  }

  /** A set that finds no hole for one of its runs takes none. */
  place(cost: SetCost, set: number, starts: Starts): void {
    const runs = this.#runsOf(cost);
    for (let i = 0; i < runs.length; i++) {
      const start = (starts[i] ??= [])[set] = runs[i]!.holes.take(runs[i]!.size);
      if (start !== NO_HOLE) continue;
      while (i-- > 0) runs[i]!.holes.give(starts[i]![set]!, runs[i]!.size);
      starts[0]![set] = NO_HOLE;
      return;
    }
  }

  free(cost: SetCost, set: number, starts: Starts): void {
    const runs = this.#runsOf(cost);
    for (let i = 0; i < runs.length && starts[0]![set] !== NO_HOLE; i++) {
      runs[i]!.holes.give(starts[i]![set]!, runs[i]!.size);
    }
  }

  reset(): void {
    for (const holes of this.#holes.values()) holes.clear();
  }

  #runsOf(cost: SetCost): Runs {
    return this.#runs.get(cost) ?? this.#runs.set(cost, this.#newRuns(cost));
  }

  #newRuns({ items }: SetCost): Runs {
    return Array.from(this.#holes, ([kind, holes]) => ({
      holes,
      size: items.reduce((sum, item) => sum + (item.kind === kind ? item.amount : 0), 0),
    })).filter(({ size }) => size > 0).slice();
  }
}
