import type { Stack } from "../../../model/format/parts.ts";
import { costOf, type SetCost } from "../../../model/ledger/set_cost.ts";
import type { Layout, SetRequest } from "../../../model/scenario/types.ts";
import { planeCount } from "../../../model/scenario/vocabulary.ts";

/** What is taken of each kind of budget. */
export type Amounts = ReadonlyMap<string, number>;

/** Sets that are alike: in layout, in cost, and in a running program in the place that took them. */
export interface Origin {
  readonly id: number;
  readonly layout: number;
  readonly cost: SetCost;
  readonly amounts: Amounts;
  readonly stack?: Stack;
  /** The same with each stack that it was seen with. */
  byStack?: Map<Stack, Origin>;
  lastPlaced?: Origin;
  /** The first with this stack and cost. A program may make a layout for each object, and one count will do for all. */
  holder?: Origin;
}

/** The sets of one call. */
export interface RequestedSets {
  asked: readonly SetRequest<Layout>[];
  sets: Origin[];
  counts: { origin: Origin; count: number }[];
  amounts: Amounts;
  /** This is equal for calls that ask for the same sets. */
  key: string;
  /** The pool that it was last asked of. */
  pool?: object;
}

/** Numbers the layouts in the order of their first use, and the origins of sets. */
export class LayoutIndex {
  readonly all: Layout[] = [];
  readonly origins: Origin[] = [];
  /** The origins with no stack: for each layout, by the variable count. */
  readonly #known = new Map<Layout, { number: number; origins: Map<number | undefined, Origin> }>();
  readonly #holders = new Map<Stack, Map<string, Origin>>();

  requestFor(asked: RequestedSets["asked"]): RequestedSets {
    const sets = asked.map((set) => this.#originOf(set));
    const counts = Array.from(
      Map.groupBy(sets, (origin) => origin),
      ([origin, { length }]) => ({ origin, count: length }),
    );
    const amounts = totalOf(
      counts.flatMap(({ origin, count }) =>
        Array.from(origin.amounts, ([kind, amount]) => ({ kind, amount: amount * count }))
      ),
    );
    const key = counts.map(({ origin, count }) => `${count}x${origin.id}`).join();
    return { asked, sets, counts, amounts, key };
  }

  /** The origin with that stack, if there is one. */
  placed(origin: Origin, stack: Stack | undefined): Origin {
    if (stack === undefined) return origin;
    if (origin.lastPlaced?.stack === stack) return origin.lastPlaced;
    const known = origin.byStack ??= new Map();
    return origin.lastPlaced = known.get(stack) ??
      known.getOrInsert(stack, this.#add(origin.layout, origin.cost, stack));
  }

  areEqual(a: number, b: number): boolean {
    const definition = (layout: number): string =>
      JSON.stringify({ ...this.all[layout], name: "" });
    return definition(a) === definition(b);
  }

  #originOf({ layout, variableCount }: SetRequest<Layout>): Origin {
    const { number, origins } = this.#known.getOrInsertComputed(
      layout,
      () => ({ number: this.all.push(layout) - 1, origins: new Map() }),
    );
    return origins.getOrInsertComputed(
      variableCount,
      () => this.#add(number, costOf(layout, variableCount, planeCount)),
    );
  }

  #add(layout: number, cost: SetCost, stack?: Stack): Origin {
    const origin: Origin = {
      id: this.origins.length,
      layout,
      cost,
      amounts: totalOf(cost.items),
      stack,
      byStack: undefined,
      lastPlaced: undefined,
      holder: undefined,
    };
    this.origins.push(origin);
    origin.holder = stack &&
      this.#holders.getOrInsert(stack, new Map()).getOrInsert(cost.shape, origin);
    return origin;
  }
}

export function totalOf(items: readonly { kind: string; amount: number }[]): Amounts {
  const totals = new Map<string, number>();
  for (const { kind, amount } of items) totals.set(kind, (totals.get(kind) ?? 0) + amount);
  return totals;
}
