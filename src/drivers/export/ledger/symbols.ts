import type { CountWriter } from "../../../model/c/structs.ts";
import { cString, Identifiers } from "../../../model/c/text.ts";
import { Ledger } from "../../../model/ledger/ledger.ts";
import { INLINE_BINDINGS, SETS } from "../../../model/ledger/set_cost.ts";
import type { Layout, PoolSpec, Scenario, SetRequest } from "../../../model/scenario/types.ts";
import { byName, variableBinding } from "../../../model/scenario/walk.ts";
import { type SetTerms, setTerms } from "../set_terms.ts";

/** The parts of the runtime that each part calls. */
const CALLED_PARTS: Record<string, string[]> = {
  reset: ["release"],
  free: ["release", "random"],
  churn: ["allocate", "free"],
  frames: ["pools", "groups", "destroy", "reset", "allocate", "free"],
};

/** The C names of a scenario's objects, and the parts of the runtime that its steps use. */
export class Symbols {
  readonly layouts = new Identifiers("layout_");
  readonly pools = new Identifiers("pool_");
  readonly groups = new Identifiers("group_");
  readonly poolCreators = new Identifiers("create_for_");
  /** Functions that are defined before main(). */
  readonly functions: string[][] = [];
  readonly poolLimits = new Identifiers("");
  readonly parts = new Set<string>(["core"]);
  /** For each mutable type list, its index in a `Cost`. */
  readonly mutableLists = new Map<string, number>();
  maxBatch = 1;
  readonly #layouts: Map<string, Layout>;
  readonly #ledgers = new Map<PoolSpec, Ledger>();

  constructor({ layouts }: Scenario) {
    this.#layouts = byName(layouts);
  }

  readonly layoutNamed = (name: string): Layout => this.#layouts.get(name)!;

  use(...parts: string[]): void {
    for (const part of parts) {
      this.parts.add(part);
      this.use(...CALLED_PARTS[part] ?? []);
    }
  }

  /** The C enumerator that indexes a pool limit. */
  #limitIndex(name: string): string {
    return this.poolLimits.of(name.replace(/(?<=[a-z])(?=[A-Z])/g, " ")).toUpperCase();
  }

  /** The C initialiser of a `Request`. */
  request(pool: PoolSpec, { layout: name, variableCount }: SetRequest, group?: string): string {
    const set = setTerms(this.#ledgerOf(pool), this.layoutNamed(name), variableCount);
    const fields = [
      `.layout = ${this.layouts.of(name)}`,
      `.cost = ${this.#cost(set)}`,
      ...variableCount === undefined
        ? []
        : [`.has_variable_count = 1, .variable_count = ${variableCount}`],
      ...group === undefined ? [] : [`.group = &${group}`],
    ];
    return `{ ${fields.join(", ")} }`;
  }

  /** The C initialiser of the `Cost` that each descriptor of a layout's variable binding adds. */
  costPerDescriptor(pool: PoolSpec, name: string): string {
    const layout = this.layoutNamed(name);
    const set = setTerms(
      this.#ledgerOf(pool),
      { ...layout, bindings: [variableBinding(layout)!] },
      1,
    );
    const terms = set.terms.entries().filter(([{ name }]) =>
      name !== SETS && name !== INLINE_BINDINGS
    );
    return this.#cost({ ...set, terms: new Map(terms) });
  }

  #cost({ terms, mutableLists }: SetTerms): string {
    const amounts = Array.from(
      terms,
      ([limit, sum]) => `[${this.#limitIndex(limit.name)}] = ${sum.join(" + ")}`,
    );
    const lists = Array.from(
      mutableLists,
      ([list, amount]) =>
        `[${this.mutableLists.getOrInsert(list, this.mutableLists.size)}] = ${amount}`,
    );
    const listsField = lists.length > 0 ? `, .lists = { ${lists.join(", ")} }` : "";
    return `{ .of = { ${amounts.join(", ")} }${listsField} }`;
  }

  /**
   * The C initialiser of a `Pool`. Call this after writing the steps, because they add a limit of 0
   * for each descriptor type that they request and the pool does not declare.
   */
  poolInitialiser(pool: PoolSpec, write: CountWriter = (count) => `${count}`): string {
    const { all } = this.#ledgerOf(pool).limits;
    const capacity = all.map(({ name, capacity }) =>
      `[${this.#limitIndex(name)}] = ${write(capacity, name === "inline_uniform_block" ? 4 : 1)}`
    );
    const soft = all.filter(({ isHardLimit }) => !isHardLimit).map((limit) =>
      `[${this.#limitIndex(limit.name)}] = 1`
    );
    const fields = [
      `.name = ${cString(`"${pool.name}"`)}`,
      `.capacity = { ${capacity.join(", ")} }`,
    ];
    if (soft.length > 0) fields.push(`.soft = { ${soft.join(", ")} }`);
    return `{ ${fields.join(", ")} }`;
  }

  #ledgerOf(pool: PoolSpec): Ledger {
    return this.#ledgers.getOrInsertComputed(pool, () => new Ledger(pool, false, () => ({})));
  }
}
