import type { Stack } from "../../../model/format/parts.ts";
import { costOf, type SetCost } from "../../../model/ledger/set_cost.ts";
import type { Layout, SetRequest } from "../../../model/scenario/types.ts";
import { planeCount } from "../../../model/scenario/vocabulary.ts";

/** An amount for each kind of pool limit, such as maxSets or a descriptor type. */
export type Amounts = ReadonlyMap<string, number>;

/**
 * A class of sets with the same layout, the same cost and, in a running program, the same call
 * site.
 */
export interface Origin {
  readonly id: number;
  readonly layout: number;
  readonly cost: SetCost;
  readonly amounts: Amounts;
  readonly stack?: Stack;
  /** The variants of this origin, one for each call stack that allocated it. */
  byStack?: Map<Stack, Origin>;
  /** The variant that was looked up last, since consecutive calls usually share a call stack. */
  lastVariant?: Origin;
  /**
   * The first origin with this call stack and cost, under which ownership is counted. A program may
   * create a layout for each object, and all of those share one count.
   */
  canonical?: Origin;
}

/** The sets that one vkAllocateDescriptorSets call requests. */
export interface RequestedSets {
  requested: readonly SetRequest<Layout>[];
  sets: Origin[];
  counts: { origin: Origin; count: number }[];
  amounts: Amounts;
  /** The key is equal for calls that request the same sets. */
  key: string;
  /** The pool from which these sets were last requested. */
  pool?: object;
}

/** Numbers the layouts in the order of their first use, and the origins of sets. */
export class LayoutIndex {
  readonly all: Layout[] = [];
  readonly origins: Origin[] = [];
  /** The origins with no stack: for each layout, by the variable count. */
  readonly #known = new Map<Layout, { number: number; origins: Map<number | undefined, Origin> }>();
  readonly #canonical = new Map<Stack, Map<string, Origin>>();

  /** Returns the origins and the total cost of one call's sets. */
  requestFor(requested: readonly SetRequest<Layout>[]): RequestedSets {
    const sets = requested.map((set) => this.#originOf(set));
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
    return { requested, sets, counts, amounts, key };
  }

  /** Returns the origin's variant for a call stack, or the origin itself if there is no stack. */
  atCallSite(origin: Origin, stack: Stack | undefined): Origin {
    if (stack === undefined) return origin;
    if (origin.lastVariant?.stack === stack) return origin.lastVariant;
    const known = origin.byStack ??= new Map();
    return origin.lastVariant = known.get(stack) ??
      known.getOrInsert(stack, this.#add(origin.layout, origin.cost, stack));
  }

  /** Whether two layouts, given by number, have the same definition. */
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
      lastVariant: undefined,
      canonical: undefined,
    };
    this.origins.push(origin);
    origin.canonical = stack &&
      this.#canonical.getOrInsert(stack, new Map()).getOrInsert(cost.shape, origin);
    return origin;
  }
}

/** Sums the amounts of each kind. */
export function totalOf(items: readonly { kind: string; amount: number }[]): Amounts {
  const totals = new Map<string, number>();
  for (const { kind, amount } of items) totals.set(kind, (totals.get(kind) ?? 0) + amount);
  return totals;
}
