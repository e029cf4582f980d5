import type { Stack } from "../../format/parts.ts";
import { costOf } from "../../ledger/set_cost.ts";
import type { Layout, SetRequest } from "../../scenario/types.ts";
import { planeCount } from "../../scenario/vocabulary.ts";

/** What is taken of each kind of budget. */
export type Amounts = ReadonlyMap<string, number>;

/** Sets that are alike: in layout, in cost, and for a sample of them in the call that allocated them. */
export interface Origin {
  readonly id: number;
  readonly layout: number;
  readonly amounts: Amounts;
  readonly stack?: Stack;
  /** The same with each stack that it was seen with. */
  sampled?: Map<Stack, Origin>;
}

/** The sets of one call. */
export interface Request {
  sets: Origin[];
  counts: { origin: Origin; count: number }[];
  amounts: Amounts;
  /** This is equal for calls that ask for the same sets. */
  key: string;
  /** The pool that it was last asked of. */
  pool?: object;
}

/** Numbers the layouts in the order of their first use, and the origins of sets. */
export class Layouts {
  readonly all: Layout[] = [];
  readonly origins: Origin[] = [];
  /** For each layout, by the variable count. */
  readonly #unsampled: Map<number | undefined, Origin>[] = [];

  add(layout: Layout): number {
    this.#unsampled.push(new Map());
    return this.all.push(layout) - 1;
  }

  requestFor(requested: readonly SetRequest<number>[]): Request {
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
    return { sets, counts, amounts, key };
  }

  /** The number of an origin, with the stack if there is one. */
  idOf(origin: Origin, stack: Stack | undefined): number {
    if (stack === undefined) return origin.id;
    return (origin.sampled ??= new Map())
      .getOrInsertComputed(stack, () => this.#add(origin.layout, origin.amounts, stack)).id;
  }

  areEqual(a: number, b: number): boolean {
    const definition = (layout: number): string =>
      JSON.stringify({ ...this.all[layout], name: "" });
    return definition(a) === definition(b);
  }

  #originOf({ layout, variableCount }: SetRequest<number>): Origin {
    return this.#unsampled[layout]!.getOrInsertComputed(
      variableCount,
      () => this.#add(layout, totalOf(costOf(this.all[layout]!, variableCount, planeCount).items)),
    );
  }

  #add(layout: number, amounts: Amounts, stack?: Stack): Origin {
    const origin = { id: this.origins.length, layout, amounts, stack };
    this.origins.push(origin);
    return origin;
  }
}

export function totalOf(items: readonly { kind: string; amount: number }[]): Amounts {
  const totals = new Map<string, number>();
  for (const { kind, amount } of items) totals.set(kind, (totals.get(kind) ?? 0) + amount);
  return totals;
}
