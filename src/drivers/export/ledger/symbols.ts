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

  /** The C enumerator that indexes a pool limit. */
  #limitIndex(name: string): string {
    return this.poolLimits.of(name.replace(/(?<=[a-z])(?=[A-Z])/g, " ")).toUpperCase();
  }

  /** The C initialiser of a `Request`. */
  request(pool: PoolSpec, { layout: name, variableCount }: SetRequest, group?: string): string {
    const { terms, shape } = setTerms(
      this.#ledgerOf(pool),
      this.#layouts.get(name)!,
      variableCount,
    );
    const lists = shape.split(" ").filter((item) => item.startsWith("mutable")).join();
    if (!this.#mutableLists.has(lists)) this.#mutableLists.set(lists, this.#mutableLists.size);
    const cost = Array.from(
      terms,
      ([limit, sum]) => `[${this.#limitIndex(limit.name)}] = ${sum.join(" + ")}`,
    );
    const fields = [
      `.layout = ${this.layouts.of(name)}`,
      `.cost = { .of = { ${cost.join(", ")} }${
        lists ? `, .lists = ${this.#mutableLists.get(lists)}` : ""
      } }`,
      ...variableCount === undefined
        ? []
        : [`.has_variable_count = 1, .variable_count = ${variableCount}`],
      ...group === undefined ? [] : [`.group = &${group}`],
    ];
    return `{ ${fields.join(", ")} }`;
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
