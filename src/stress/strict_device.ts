// The least forgiving driver that the specification allows, with pools laid out as RADV's and SwiftShader's are.

import { WORST_CASE_RULES } from "../check/ideal_device.ts";
import { SetHandles } from "../engine/calls/set_handles.ts";
import type { Device, SpecRules } from "../engine/device.ts";
import { DeviceAnswerer } from "../engine/device_answerer.ts";
import { ScenarioRun } from "../engine/run.ts";
import { type Budget, Budgets } from "../ledger/budgets.ts";
import { costOf, INLINE_BINDINGS, type SetCost, SETS } from "../ledger/set_cost.ts";
import type { Answerer } from "../scenario/call_sink.ts";
import { MAX_BATCH } from "../scenario/limits.ts";
import { RESULT } from "../scenario/result_codes.ts";
import { EMPTY_SCENARIO, type Layout, type PoolSpec, type SetRequest } from "../scenario/types.ts";
import { Holes } from "./holes.ts";

/** What one set takes from one pool. */
interface Footprint {
  counts: { budget: Budget; amount: number }[];
  /** Its descriptors of each type, which must lie side by side. */
  runs: { holes: Holes; size: number }[];
}

class StrictPool {
  readonly #budgets: Budgets;
  /** By descriptor type. A pool that cannot free, or that may grow, cannot fragment and has none. */
  readonly #holes = new Map<string, Holes>();
  readonly #footprints = new WeakMap<SetCost, Footprint>();
  /** By a set's number: what it takes, and where each of its runs starts. */
  readonly #sets: Footprint[] = [];
  readonly #starts: number[] = [];
  readonly #spare: number[] = [];
  readonly #canFree: boolean;
  #numbered = 0;

  constructor(spec: PoolSpec) {
    this.#budgets = new Budgets(spec);
    this.#canFree = spec.flags.includes("free_descriptor_set");
    const placed = this.#budgets.all.filter(({ resource: { kind }, mayGrow }) =>
      this.#canFree && !mayGrow && kind !== SETS && kind !== INLINE_BINDINGS
    );
    // Mutable sizes share one range, because the equal-sets guarantee does not tell their lists apart.
    for (const [kind, budgets] of Map.groupBy(placed, ({ resource }) => resource.kind)) {
      this.#holes.set(kind, new Holes(budgets.reduce((sum, { capacity }) => sum + capacity, 0)));
    }
  }

  /** Takes the sets from the budgets, or with -1 gives them back. Gives whether the budgets hold. */
  count(costs: readonly SetCost[], sign: 1 | -1): boolean {
    let holds = true;
    for (const cost of costs) holds = charge(this.#footprintOf(cost), sign) && holds;
    return holds;
  }

  /** Gives the number of a set that has been counted, or -1 if there is no hole for it. */
  place(cost: SetCost): number {
    if (!this.#canFree) return 0;
    const footprint = this.#footprintOf(cost);
    const { runs } = footprint;
    const set = this.#spare.pop() ?? this.#numbered++;
    const first = set * this.#holes.size;
    this.#sets[set] = footprint;
    for (let i = 0; i < this.#holes.size; i++) {
      const start = this.#starts[first + i] = i < runs.length
        ? runs[i]!.holes.take(runs[i]!.size)
        : 0;
      if (start >= 0) continue;
      this.unplace(set, i);
      return -1;
    }
    return set;
  }

  unplace(set: number, placedRuns = this.#sets[set]!.runs.length): void {
    const { runs } = this.#sets[set]!;
    for (let i = 0; i < placedRuns; i++) {
      runs[i]!.holes.give(this.#starts[set * this.#holes.size + i]!, runs[i]!.size);
    }
    this.#spare.push(set);
  }

  free(set: number): void {
    charge(this.#sets[set]!, -1);
    this.unplace(set);
  }

  reset(): void {
    for (const budget of this.#budgets.all) budget.used = 0;
    for (const holes of this.#holes.values()) holes.clear();
    this.#spare.length = this.#numbered = 0;
  }

  #footprintOf(cost: SetCost): Footprint {
    const known = this.#footprints.get(cost);
    if (known) return known;
    const counts = cost.items.map((item) => ({
      budget: this.#budgets.budgetFor(item),
      amount: item.amount,
    }));
    const runs = [...this.#holes].map(([kind, holes]) => ({
      holes,
      size: cost.items.reduce((sum, item) => sum + (item.kind === kind ? item.amount : 0), 0),
    })).filter(({ size }) => size > 0);
    return this.#footprints.getOrInsert(cost, { counts, runs });
  }
}

function charge({ counts }: Footprint, sign: 1 | -1): boolean {
  let holds = true;
  for (const { budget, amount } of counts) {
    budget.used += sign * amount;
    if (budget.used > budget.capacity && !budget.mayGrow) holds = false;
  }
  return holds;
}

/** It refuses whatever passes a budget, and whatever finds no hole, first fit. A set's handle is its number. */
export class StrictDevice implements Device<Layout, StrictPool, SetCost[]> {
  readonly rules: SpecRules = WORST_CASE_RULES;
  readonly handles: SetHandles = new SetHandles(MAX_BATCH);

  prepareLayout(layout: Layout): Layout {
    return layout;
  }

  preparePool(spec: PoolSpec): StrictPool {
    return new StrictPool(spec);
  }

  prepareRequest(sets: readonly SetRequest<Layout>[]): SetCost[] {
    const costs = new Map<SetRequest<Layout>, SetCost>();
    return sets.map((set) =>
      costs.getOrInsertComputed(
        set,
        () => costOf(set.layout, set.variableCount, this.rules.ycbcrCost),
      )
    );
  }

  create(): number {
    return 0;
  }

  allocate(pool: StrictPool, costs: SetCost[]): number {
    if (!pool.count(costs, 1)) {
      return this.#refuse(pool, costs, 0, RESULT.VK_ERROR_OUT_OF_POOL_MEMORY);
    }
    for (let i = 0; i < costs.length; i++) {
      const set = pool.place(costs[i]!);
      if (set < 0) return this.#refuse(pool, costs, i, RESULT.VK_ERROR_FRAGMENTED_POOL);
      this.handles.put(i, set, 1);
    }
    return 0;
  }

  free(pool: StrictPool, count: number): number {
    for (let i = 0; i < count; i++) pool.free(this.handles.low(i));
    return 0;
  }

  reset(pool: StrictPool): number {
    pool.reset();
    return 0;
  }

  destroy(): void {}

  #refuse(pool: StrictPool, costs: SetCost[], placed: number, code: number): number {
    for (let i = 0; i < placed; i++) pool.unplace(this.handles.low(i));
    pool.count(costs, -1);
    this.handles.halves.fill(0, 0, 2 * costs.length);
    return code;
  }
}

export function strictAnswerer(): Answerer {
  return new DeviceAnswerer(new ScenarioRun(EMPTY_SCENARIO, new StrictDevice()));
}
