import type { CountWriter } from "../../../model/c/structs.ts";
import { cString, Identifiers } from "../../../model/c/text.ts";
import { Ledger } from "../../../model/ledger/ledger.ts";
import type { Layout, PoolSpec, Scenario, SetRequest } from "../../../model/scenario/types.ts";
import { byName } from "../../../model/scenario/walk.ts";
import { setTerms } from "../set_terms.ts";

/** The parts of the runtime that each part calls. */
const CALLED_PARTS: Record<string, string[]> = {
  reset: ["release"],
  free: ["release", "random"],
  churn: ["allocate", "free"],
  frames: ["pools", "groups", "destroy", "reset", "allocate", "free"],
};

/** What a scenario's things are called in C, and which parts of the runtime its steps use. */
export class Symbols {
  readonly layouts = new Identifiers("layout_");
  readonly pools = new Identifiers("pool_");
  readonly groups = new Identifiers("group_");
  readonly makers = new Identifiers("create_for_");
  /** Functions that stand before main(). */
  readonly functions: string[][] = [];
  readonly budgets = new Identifiers("");
  readonly parts = new Set<string>(["core"]);
  maxBatch = 1;
  readonly #layouts: Map<string, Layout>;
  readonly #ledgers = new Map<PoolSpec, Ledger>();
  readonly #mutableLists = new Map([["", 0]]);

  constructor({ layouts }: Scenario) {
    this.#layouts = byName(layouts);
  }

  use(...parts: string[]): void {
    for (const part of parts) {
      this.parts.add(part);
      this.use(...CALLED_PARTS[part] ?? []);
    }
  }

  budget(name: string): string {
    return this.budgets.of(name.replace(/(?<=[a-z])(?=[A-Z])/g, " ")).toUpperCase();
  }

  /** A Want's initialiser. */
  want(pool: PoolSpec, { layout: name, variableCount }: SetRequest, group?: string): string {
    const { terms, shape } = setTerms(
      this.#ledgerOf(pool),
      this.#layouts.get(name)!,
      variableCount,
    );
    const lists = shape.split(" ").filter((item) => item.startsWith("mutable")).join();
    if (!this.#mutableLists.has(lists)) this.#mutableLists.set(lists, this.#mutableLists.size);
    const cost = Array.from(
      terms,
      ([budget, sum]) => `[${this.budget(budget.name)}] = ${sum.join(" + ")}`,
    );
    const fields = [
      `.layout = ${this.layouts.of(name)}`,
      `.cost = { .of = { ${cost.join(", ")} }${
        lists ? `, .lists = ${this.#mutableLists.get(lists)}` : ""
      } }`,
      ...variableCount === undefined ? [] : [`.counted = 1, .variable_count = ${variableCount}`],
      ...group === undefined ? [] : [`.group = &${group}`],
    ];
    return `{ ${fields.join(", ")} }`;
  }

  /** Call after the steps, which may add budgets that the pool never declared. */
  poolInitialiser(pool: PoolSpec, write: CountWriter = (count) => `${count}`): string {
    const { all } = this.#ledgerOf(pool).budgets;
    const capacity = all.map(({ name, capacity }) =>
      `[${this.budget(name)}] = ${write(capacity, name === "inline_uniform_block" ? 4 : 1)}`
    );
    const loose = all.filter(({ isHardLimit }) => !isHardLimit).map((budget) =>
      `[${this.budget(budget.name)}] = 1`
    );
    const fields = [
      `.name = ${cString(`"${pool.name}"`)}`,
      `.capacity = { ${capacity.join(", ")} }`,
    ];
    if (loose.length > 0) fields.push(`.loose = { ${loose.join(", ")} }`);
    return `{ ${fields.join(", ")} }`;
  }

  #ledgerOf(pool: PoolSpec): Ledger {
    return this.#ledgers.getOrInsertComputed(pool, () => new Ledger(pool, false, () => ({})));
  }
}
