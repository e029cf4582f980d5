import type { Budgets } from "../ledger/budgets.ts";
import { INLINE_BINDINGS, type SetCost, SETS } from "../ledger/set_cost.ts";
import { Holes } from "./holes.ts";

/** A set's descriptors of each type, which must lie side by side. */
type Runs = { holes: Holes; size: number }[];

/** Where the sets lie in a pool that can free: first fit, as on RADV and SwiftShader. */
export class Placement {
  /** By descriptor type. A budget that may grow cannot fragment, and has none. */
  readonly #holes = new Map<string, Holes>();
  readonly #runs = new Map<SetCost, Runs>();
  /** By a set's place: what it takes, and where each of its runs starts. */
  readonly #sets: Runs[] = [];
  readonly #starts: number[] = [];
  readonly #spare: number[] = [];
  #numbered = 0;
  /** A program asks for the same set many times in a row. */
  #lastCost: SetCost | undefined;
  #lastRuns: Runs = [];

  constructor({ all }: Budgets) {
    const placed = all.filter(({ resource: { kind }, mayGrow }) =>
      !mayGrow && kind !== SETS && kind !== INLINE_BINDINGS
    );
    // Mutable sizes share one range, because the equal-sets guarantee does not tell their lists apart.
    for (const [kind, budgets] of Map.groupBy(placed, ({ resource }) => resource.kind)) {
      this.#holes.set(kind, new Holes(budgets.reduce((sum, { capacity }) => sum + capacity, 0)));
    }
  }

  hasHolesFor(sets: readonly { cost: SetCost }[]): boolean {
    const places = sets.map(({ cost }) => this.place(cost));
    for (const place of places) this.free(place);
    return !places.includes(-1);
  }

  /** How many more sets surely find holes, if they are all of kinds that were seen before. */
  sureSets(): number {
    let sets = Infinity;
    for (const holes of this.#holes.values()) sets = Math.min(sets, holes.sureTakes());
    return sets;
  }

  /** Gives the set's place, or -1 if there is no hole for it. */
  place(cost: SetCost): number {
    if (cost !== this.#lastCost) {
      this.#lastCost = cost;
      this.#lastRuns = this.#runs.get(cost) ?? this.#runs.getOrInsert(cost, this.#runsOf(cost));
    }
    const runs = this.#lastRuns;
    const place = this.#spare.pop() ?? this.#numbered++;
    const first = place * this.#holes.size;
    this.#sets[place] = runs;
    for (let i = 0; i < this.#holes.size; i++) {
      const start = this.#starts[first + i] = i < runs.length
        ? runs[i]!.holes.take(runs[i]!.size)
        : 0;
      if (start >= 0) continue;
      this.free(place, i);
      return -1;
    }
    return place;
  }

  free(place: number, placedRuns = Infinity): void {
    if (place < 0) return;
    const runs = this.#sets[place]!;
    for (let i = 0; i < runs.length && i < placedRuns; i++) {
      runs[i]!.holes.give(this.#starts[place * this.#holes.size + i]!, runs[i]!.size);
    }
    this.#spare.push(place);
  }

  reset(): void {
    for (const holes of this.#holes.values()) holes.clear();
    this.#spare.length = this.#numbered = 0;
  }

  #runsOf({ items }: SetCost): Runs {
    return Array.from(this.#holes, ([kind, holes]) => ({
      holes,
      size: items.reduce((sum, item) => sum + (item.kind === kind ? item.amount : 0), 0),
    })).filter(({ size }) => size > 0);
  }
}
