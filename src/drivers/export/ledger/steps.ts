import { declarePool } from "../../../model/c/structs.ts";
import { block, indent } from "../../../model/c/text.ts";
import type {
  AllocateStep,
  ChurnStep,
  FreeStep,
  PoolSpec,
  Scenario,
  SetRequest,
} from "../../../model/scenario/types.ts";
import { byName, churnRequests, drawnCounts } from "../../../model/scenario/walk.ts";
import {
  allocationLoop,
  type CallStep,
  freedAmount,
  pickName,
  StepWriter,
} from "../step_writer.ts";
import { framesAsC } from "./frames.ts";
import type { Symbols } from "./symbols.ts";

/** Writes steps as calls to the functions of runtime.c. */
export class LedgerStepWriter extends StepWriter {
  /**
   * The random number generators, declared before the steps so that they keep their state in loops.
   */
  readonly declarations: string[] = [];
  readonly #pools: Map<string, PoolSpec>;

  constructor(scenario: Scenario, private readonly symbols: Symbols) {
    super(scenario);
    this.#pools = byName(scenario.pools);
  }

  create(name: string): string[] {
    const call = `create_pool(&${this.symbols.pools.of(name)}, &info);`;
    return block("", [...declarePool(this.#pools.get(name)!), call]);
  }

  protected override calls(step: CallStep, label: string): string[] {
    switch (step.op) {
      case "allocate":
        return this.#allocate(step);
      case "free":
        return this.#free(step);
      case "churn":
        return this.#churn(step, label);
      case "create":
        return this.create(step.pool);
      case "frames":
        return framesAsC(step, this.scenario, this.symbols, ++this.streams);
      case "reset":
      case "destroy":
        if (step.op === "reset") this.symbols.use("reset");
        return [`${step.op}_pool(&${this.symbols.pools.of(step.pool)});`];
    }
  }

  #requests(requests: string[]): string[] {
    this.symbols.use("allocate");
    return [
      "const Request requests[] = {",
      ...indent(requests.map((request) => `${request},`)),
      "};",
    ];
  }

  #allocate(step: AllocateStep): string[] {
    const { pool, sets, batch, as } = step;
    const { symbols } = this;
    symbols.maxBatch = Math.max(symbols.maxBatch, batch);
    const groups = as.map((name) => symbols.groups.of(name));
    const requests = this.#requests(
      sets.map((set, i) => symbols.request(this.#pools.get(pool)!, set, groups[i] ?? groups[0])),
    );
    const call = (size: string | number, first: string): string =>
      `allocate(&${symbols.pools.of(pool)}, requests, ${sets.length}, ${first}, ${size})`;
    return block("", [...requests, ...allocationLoop(step, call)]);
  }

  #free(step: FreeStep): string[] {
    const { sets, pick, batch } = step;
    const { symbols } = this;
    symbols.use("free");
    symbols.maxBatch = Math.max(symbols.maxBatch, batch);
    const stream = ++this.streams;
    if (pick === "random") this.declarations.push(`Random random${stream} = SEEDED(${stream});`);
    const calls = sets.map((name) => {
      const group = symbols.groups.of(name);
      const amount = freedAmount(step, `${group}.size`);
      const random = pick === "random" ? `&random${stream}` : "NULL";
      return `free_sets(&${group}, ${pickName(pick)}, ${amount}, ${batch}, ${random});`;
    });
    return batch > 1 ? [...calls, "flush_frees();"] : calls;
  }

  #churn(step: ChurnStep, label: string): string[] {
    const { pool, layouts, count, occupancy, order, as } = step;
    const { symbols } = this;
    symbols.use("churn");
    const random = `random${this.streams + 1}`;
    this.declarations.push(
      `Random ${random}[] = { SEEDED(${++this.streams}), SEEDED(${++this.streams}) };`,
    );
    // A user's group name cannot contain a NUL, so this name cannot collide.
    const group = symbols.groups.of(as ?? `\0churn ${label}`);
    const requests = churnRequests(step, symbols.layoutNamed);
    const extras = this.#extras(step, requests);
    const call = `churn(&${symbols.pools.of(pool)}, requests, ` +
      `${extras.length > 0 ? "extras" : "NULL"}, weights, ${layouts.length}, ${occupancy}, ` +
      `${pickName(order === "random" ? "shuffling" : order)}, ${random});`;
    return block("", [
      ...this.#requests(requests.map((set) => symbols.request(this.#pools.get(pool)!, set, group))),
      ...extras,
      `const double weights[] = { ${layouts.map(({ weight }) => weight).join(", ")} };`,
      `compact(&${group});`,
      ...block(`for (uint64_t left = ${count}; left > 0; left--) `, [call]),
      `compact(&${group});`,
    ]);
  }

  /** Declares an `Extra` for each request, if the step draws its variable counts. */
  #extras(step: ChurnStep, requests: readonly SetRequest[]): string[] {
    const range = drawnCounts(step);
    if (range === undefined) return [];
    const random = `random${++this.streams}`;
    this.declarations.push(`Random ${random} = SEEDED(${this.streams});`);
    const extras = requests.map(({ layout, variableCount }) => {
      if (variableCount === undefined) return "{ .most = 0 },";
      const each = this.symbols.costPerDescriptor(this.#pools.get(step.pool)!, layout);
      return `{ .random = &${random}, .most = ${range.max - range.min}, .each = ${each} },`;
    });
    return ["const Extra extras[] = {", ...indent(extras), "};"];
  }
}
