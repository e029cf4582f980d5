import { codeName } from "../../scenario/result_codes.ts";
import type {
  AllocateStep,
  ChurnStep,
  FreeStep,
  PoolSpec,
  Scenario,
  Step,
} from "../../scenario/types.ts";
import { byName, innerLabel } from "../../scenario/walk.ts";
import { declarePool } from "../c/structs.ts";
import { block, indent } from "../c/text.ts";
import { framesAsC } from "./frames.ts";
import type { Symbols } from "./symbols.ts";

/** Writes steps as statements. Loops stay loops, and random choices are the same as in `run`. */
export class StepWriter {
  /** Generators are declared up front, because they keep their state through a loop. */
  readonly declarations: string[] = [];
  #streams = 0;

  readonly #pools: Map<string, PoolSpec>;

  constructor(private readonly symbols: Symbols, private readonly scenario: Scenario) {
    this.#pools = byName(scenario.pools);
  }

  steps(steps: readonly Step[], labelOf: (index: number) => string): string[] {
    return steps.flatMap((step, index) => {
      const label = labelOf(index);
      const origin = "call" in step && step.call !== undefined
        ? ` (capture call ${step.call})`
        : "";
      return [...index > 0 ? [""] : [], `step = "${label}${origin}";`, ...this.#step(step, label)];
    });
  }

  create(name: string): string[] {
    const call = `create_pool(&${this.symbols.pools.of(name)}, &info);`;
    return block("", [...declarePool(this.#pools.get(name)!), call]);
  }

  #step(step: Step, label: string): string[] {
    switch (step.op) {
      case "allocate":
        return step.failedWith
          ? [
            `/* This call failed in the capture, with ${
              codeName(step.failedWith)
            }, and is left out. */`,
          ]
          : this.#allocate(step);
      case "free":
        return this.#free(step);
      case "churn":
        return this.#churn(step, label);
      case "create":
        return this.create(step.pool);
      case "repeat": {
        const round = `round${label.split(".").length}`;
        return block(
          `for (uint64_t ${round} = 0; ${round} < ${step.times}; ${round}++) `,
          this.steps(step.steps, (index) => innerLabel(label, index)),
        );
      }
      case "measure":
        return ["/* The scenario measures the pool here. That makes no call in the run itself. */"];
      case "failHostAllocation":
        return [`fail_in = ${step.nth};`];
      case "expect":
        return [
          "/* The scenario has an expect step here. It makes no call, and is not checked. */",
        ];
      case "frames":
        return framesAsC(step, this.scenario, this.symbols, ++this.#streams);
      case "reset":
      case "destroy":
        if (step.op === "reset") this.symbols.use("release", "reset");
        return [`${step.op}_pool(&${this.symbols.pools.of(step.pool)});`];
    }
  }

  #wants(wants: string[]): string[] {
    this.symbols.use("allocate");
    return ["const Want wants[] = {", ...indent(wants.map((want) => `${want},`)), "};"];
  }

  #allocate({ pool, sets, count, batch, as, untilFailure }: AllocateStep): string[] {
    const { symbols } = this;
    symbols.maxBatch = Math.max(symbols.maxBatch, batch);
    const groups = as.map((name) => symbols.groups.of(name));
    const wants = this.#wants(
      sets.map((set, i) => symbols.want(this.#pools.get(pool)!, set, groups[i] ?? groups[0])),
    );
    const call = (first: string, size: string | number): string =>
      `allocate(&${symbols.pools.of(pool)}, wants, ${sets.length}, ${first}, ${size})`;
    if (count <= batch) return block("", [...wants, `${call("0", count)};`]);
    const each = call(
      "done",
      count % batch === 0 ? batch : `${count} - done < ${batch} ? ${count} - done : ${batch}`,
    );
    const loop = `for (uint64_t done = 0; done < ${count}; done += ${batch}) `;
    return block("", [
      ...wants,
      ...block(loop, [untilFailure ? `if (!${each}) break;` : `${each};`]),
    ]);
  }

  #free({ sets, pick, count, share, batch }: FreeStep): string[] {
    const { symbols } = this;
    symbols.use("release", "random", "free");
    symbols.maxBatch = Math.max(symbols.maxBatch, batch);
    const stream = ++this.#streams;
    if (pick === "random") this.declarations.push(`Random random${stream} = SEEDED(${stream});`);
    const calls = sets.map((name) => {
      const group = symbols.groups.of(name);
      const amount = pick === "every-other"
        ? `(${group}.size + 1) / 2`
        : count ?? (share === undefined ? `${group}.size` : `${share} * ${group}.size + 0.5`);
      const random = pick === "random" ? `&random${stream}` : "NULL";
      return `free_sets(&${group}, ${
        pickName(pick === "all" ? "oldest" : pick)
      }, ${amount}, ${batch}, ${random});`;
    });
    return batch > 1 ? [...calls, "free_waiting();"] : calls;
  }

  #churn({ pool, layouts, count, occupancy, order, as }: ChurnStep, label: string): string[] {
    const { symbols } = this;
    symbols.use("release", "random", "free", "churn");
    const random = `random${this.#streams + 1}`;
    this.declarations.push(
      `Random ${random}[] = { SEEDED(${++this.#streams}), SEEDED(${++this.#streams}) };`,
    );
    // No name that a user can give holds a NUL.
    const group = symbols.groups.of(as ?? `\0churn ${label}`);
    const call = `churn(&${
      symbols.pools.of(pool)
    }, wants, weights, ${layouts.length}, ${occupancy}, ${
      pickName(order === "random" ? "shuffling" : order)
    }, ${random});`;
    return block("", [
      ...this.#wants(
        layouts.map(({ layout }) => symbols.want(this.#pools.get(pool)!, { layout }, group)),
      ),
      `const double weights[] = { ${layouts.map(({ weight }) => weight).join(", ")} };`,
      `compact(&${group});`,
      ...block(`for (uint64_t left = ${count}; left > 0; left--) `, [call]),
      `compact(&${group});`,
    ]);
  }
}

function pickName(pick: string): string {
  return pick.toUpperCase().replace("-", "_");
}
