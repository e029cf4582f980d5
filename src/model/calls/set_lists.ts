import type { Layout, SetRequest } from "../scenario/types.ts";

type CapturedSet = SetRequest<Layout>;

/** When more sets than this are remembered, all are forgotten, so that memory stays bounded. */
const MAX_REMEMBERED_SETS = 50_000;

/** Returns the same list of sets for equal calls, so that the engine prepares it only once. */
export class SetLists {
  readonly #singles = new Map<Layout, Map<number | undefined, [CapturedSet]>>();
  readonly #batches = new Map<string, CapturedSet[]>();
  /** Every layout that was requested, numbered in order of first use. */
  readonly used = new Map<Layout, number>();
  #remembered = 0;

  get(layouts: readonly Layout[], variableCounts: readonly number[]): readonly CapturedSet[] {
    if (this.#remembered > MAX_REMEMBERED_SETS) {
      this.#singles.clear();
      this.#batches.clear();
      this.#remembered = 0;
    }
    if (layouts.length === 1) return this.single(layouts[0]!, variableCounts[0]);
    const key = `${layouts.map((layout) => this.#numberOf(layout))} ${variableCounts}`;
    return this.#batches.getOrInsertComputed(key, () => {
      this.#remembered += layouts.length;
      return layouts.map((layout, i) => this.single(layout, variableCounts[i])[0]);
    });
  }

  single(layout: Layout, variableCount: number | undefined): [CapturedSet] {
    const known = this.#singles.get(layout)?.get(variableCount);
    if (known) return known;
    this.#numberOf(layout);
    this.#remembered++;
    return this.#singles.getOrInsert(layout, new Map()).getOrInsert(variableCount, [{
      layout,
      variableCount,
    }]);
  }

  #numberOf(layout: Layout): number {
    return this.used.getOrInsert(layout, this.used.size);
  }
}
