import type { Stack } from "../../format/parts.ts";
import { costOf } from "../../ledger/set_cost.ts";
import type { Layout, SetRequest } from "../../scenario/types.ts";
import { planeCount } from "../../scenario/vocabulary.ts";

/** The sets of one call, by the numbers of their layouts. */
export interface Request {
  layouts: number[];
  counts: { layout: number; count: number }[];
  /** This is equal for calls that ask for the same layouts. */
  key: string;
  /** What the call takes of each kind of budget. */
  amounts: Map<string, number>;
  /** The pool that it was last asked of. */
  pool?: object;
}

/** Where sets came from: their layout, and for a sample of them the call that allocated them. */
export interface Origin {
  layout: number;
  stack?: Stack;
}

/** Numbers the layouts in the order of their first use, and the origins of sets. */
export class Layouts {
  /** The latest set that was asked for with each layout. */
  readonly sets: SetRequest<Layout>[] = [];
  readonly origins: Origin[] = [];
  /** For each layout, the number of its origin with no stack, and of those with one. */
  readonly #plainOrigins: number[] = [];
  readonly #sampledOrigins: Map<Stack, number>[] = [];

  get count(): number {
    return this.sets.length;
  }

  add(layout: Layout): number {
    this.#plainOrigins.push(this.origins.push({ layout: this.count }) - 1);
    return this.sets.push({ layout }) - 1;
  }

  requestFor(sets: readonly SetRequest<number>[]): Request {
    for (const { layout, variableCount } of sets) this.sets[layout]!.variableCount = variableCount;
    const layouts = sets.map(({ layout }) => layout);
    const counts = Array.from(
      Map.groupBy(layouts, (layout) => layout),
      ([layout, { length }]) => ({ layout, count: length }),
    );
    const amounts = new Map<string, number>();
    for (const [set, { length }] of Map.groupBy(sets, (set) => set)) {
      const { items } = costOf(this.sets[set.layout]!.layout, set.variableCount, planeCount);
      for (const { kind, amount } of items) {
        amounts.set(kind, (amounts.get(kind) ?? 0) + amount * length);
      }
    }
    return { layouts, counts, key: JSON.stringify(counts), amounts };
  }

  originOf(layout: number, stack: Stack | undefined): number {
    if (stack === undefined) return this.#plainOrigins[layout]!;
    return (this.#sampledOrigins[layout] ??= new Map())
      .getOrInsertComputed(stack, () => this.origins.push({ layout, stack }) - 1);
  }

  areEqual(a: number, b: number): boolean {
    const definition = (layout: number): string =>
      JSON.stringify({ ...this.sets[layout]!.layout, name: "" });
    return definition(a) === definition(b);
  }
}
