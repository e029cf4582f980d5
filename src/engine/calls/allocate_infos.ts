import { quote } from "../../base/text/suggest.ts";
import { plural, series } from "../../base/text/words.ts";
import { costOf, type SetCost, SETS } from "../../model/ledger/set_cost.ts";
import type { Layout, SetRequest } from "../../model/scenario/types.ts";
import { byName } from "../../model/scenario/walk.ts";
import type { OpaqueDevice, OpaqueValue } from "../device.ts";
import type { AllocateInfo } from "./pool.ts";
import type { LayoutSets } from "./set_counts.ts";

/** Prepares the arguments of each distinct allocation call, and each layout, only once. */
export class AllocateInfoCache {
  readonly #device: OpaqueDevice;
  readonly #layouts: Map<string, Layout>;
  readonly #preparedLayouts = new Map<Layout, OpaqueValue<"layout">>();
  /** The scenario's layouts in order, followed by any others in the order of their first use. */
  readonly #ranks: Map<Layout, number>;
  readonly #known = new Map<string, AllocateInfo>();

  constructor(device: OpaqueDevice, layouts: readonly Layout[]) {
    this.#device = device;
    this.#layouts = byName(layouts);
    this.#ranks = new Map(layouts.map((layout, rank) => [layout, rank]));
  }

  readonly layoutNamed = (name: string): Layout => this.#layouts.get(name)!;

  /** Returns the call that allocates `count` sets, repeating the layouts of `cycle` in order. */
  get(cycle: readonly SetRequest[], count = 1): AllocateInfo {
    const key = JSON.stringify([cycle, count]);
    return this.#known.getOrInsertComputed(key, () => {
      const sets = cycle.slice(0, count).map((set) => ({
        ...set,
        layout: this.layoutNamed(set.layout),
      }));
      return this.prepare(sets, count);
    });
  }

  /** Like `get`, but uncached, for a caller that keeps its own cache. */
  prepare(cycle: readonly SetRequest<Layout>[], count: number): AllocateInfo {
    const repeated = <T>(items: T[]): T[] =>
      Array.from({ length: count }, (_, index) => items[index % items.length]!);
    const costs = repeated(
      cycle.map(({ layout, variableCount }) =>
        costOf(layout, variableCount, this.#device.rules.ycbcrCost)
      ),
    );
    const sets = cycle.map(({ layout, variableCount }) => ({
      layout: this.#preparedLayouts.getOrInsertComputed(
        layout,
        () => this.#device.prepareLayout(layout),
      ),
      variableCount,
    }));
    this.#device.handles.markUnwritten(count);
    return {
      prepared: this.#device.prepareRequest(repeated(sets)),
      costs,
      layouts: this.#setsByLayout(repeated(cycle.map(({ layout }) => layout))),
      descriptors: costs.reduce((sum, cost) => sum + descriptorsIn(cost), 0),
      description: describeSets(cycle, count),
    };
  }

  #setsByLayout(layouts: readonly Layout[]): LayoutSets[] {
    return Array.from(Map.groupBy(layouts, (layout) => layout), ([layout, { length }]) => (
      { layout, rank: this.#ranks.getOrInsert(layout, this.#ranks.size), sets: length }
    ));
  }
}

function descriptorsIn({ items }: SetCost): number {
  return items.reduce(
    (sum, { kind, amount }) =>
      kind === SETS || kind === "inline_uniform_block" ? sum : sum + amount,
    0,
  );
}

/** Describes a request, as in `3 sets of "a" and "b"`. */
export function describeSets(cycle: readonly SetRequest<Layout>[], count: number): string {
  const kinds = [
    ...new Set(
      cycle.map(({ layout, variableCount }) =>
        quote(layout.name) +
        (variableCount === undefined ? "" : ` (variable count ${variableCount})`)
      ),
    ),
  ];
  const shown = kinds.length > 4
    ? [...kinds.slice(0, 3), plural(kinds.length - 3, "other")]
    : kinds;
  return `${plural(count, "set")} of ${series(shown)}`;
}
