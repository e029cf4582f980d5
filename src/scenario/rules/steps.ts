import type { Path } from "../../support/document.ts";
import { quote, unknown } from "../../support/suggest.ts";
import { number } from "../../support/words.ts";
import { MAX_BATCH, MAX_KEPT_SETS } from "../limits.ts";
import { invalid, refuse } from "../problem.ts";
import type * as T from "../types.ts";
import { byName, initialPools } from "../walk.ts";
import { checkRequest } from "./requests.ts";

const EMPTY_ALLOCATION = "VkDescriptorSetAllocateInfo-descriptorSetCount-arraylength";
const NEEDS_FREE_FLAG = "vkFreeDescriptorSets-descriptorPool-00312";

export function checkSteps(scenario: T.Scenario): void {
  new StepChecker(scenario).steps(scenario.steps, ["steps"], "outermost");
}

/** A loop is followed twice, to see what its first round does to its second. */
type Pass = "outermost" | "first round" | "second round";

/** Follows the steps, knowing which pools exist and which groups hold sets that cannot be freed. */
class StepChecker {
  readonly #layouts: Map<string, T.Layout>;
  readonly #pools: Map<string, T.PoolSpec>;
  readonly #allocators: Map<string, T.AllocatorSpec>;
  readonly #alive: Set<string>;
  /** For each group, the pools without the free flag that it got sets from, and in which era. */
  readonly #groups = new Map<string, Map<string, number>>();
  readonly #eras = new Map<string, number>();

  constructor(scenario: T.Scenario) {
    this.#layouts = byName(scenario.layouts);
    this.#pools = byName(scenario.pools);
    this.#allocators = byName(scenario.allocators);
    this.#alive = new Set(initialPools(scenario));
  }

  steps(steps: readonly T.Step[], path: Path, pass: Pass): void {
    steps.forEach((step, index) => this.#step(step, [...path, index, step.op], pass));
  }

  #step(step: T.Step, path: Path, pass: Pass): void {
    switch (step.op) {
      case "allocate":
        return this.#allocate(step, path);
      case "free":
        return this.#free(step, path);
      case "churn":
        return this.#churn(step, path);
      case "repeat":
        return this.#repeat(step, [...path, "steps"], pass);
      case "frames":
        if (pass !== "outermost") {
          refuse(path, "frames cannot be repeated; raise its count instead");
        }
        return this.#frames(step, path);
      case "expect":
        return;
      default:
        return this.#lifetime(step, [...path, "pool"]);
    }
  }

  #repeat({ times, steps }: T.RepeatStep, path: Path, pass: Pass): void {
    if (times === 0) refuse([...path.slice(0, -1), "times"], "times is 0; use 1 or more");
    this.steps(steps, path, pass === "outermost" ? "first round" : pass);
    if (times > 1 && pass !== "second round") this.steps(steps, path, "second round");
  }

  #lifetime({ op, pool }: T.PoolStep, path: Path): void {
    if (op === "create") {
      find(this.#pools, "pool", pool, path);
      if (this.#alive.has(pool)) {
        refuse(path, `pool ${quote(pool)} already exists here; destroy it first`);
      }
      this.#alive.add(pool);
      return;
    }
    const command = op === "reset" ? "vkResetDescriptorPool" : "vkDestroyDescriptorPool";
    this.#livePool(pool, path, command);
    this.#eras.set(pool, this.#era(pool) + 1);
    if (op === "destroy") this.#alive.delete(pool);
  }

  #allocate(step: T.AllocateStep, path: Path): void {
    const pool = this.#livePool(step.pool, [...path, "pool"], "VkDescriptorSetAllocateInfo");
    for (const key of ["batch", "count"] as const) {
      if (step[key] === 0) {
        invalid([...path, key], `${key} is 0`, EMPTY_ALLOCATION, "use 1 or more");
      }
    }
    if (step.batch > MAX_BATCH) refuse(path, `the limit is ${number(MAX_BATCH)} sets in a call`);
    if (step.as.length > 0 && !step.untilFailure && step.count > MAX_KEPT_SETS) {
      const limit = `the limit is ${number(MAX_KEPT_SETS)} live sets in groups`;
      refuse([...path, "count"], `${limit}; leave out "as" if they are never freed one by one`);
    }
    step.sets.forEach(({ layout, variableCount }, index) => {
      const at = [...path, ...step.sets.length > 1 ? ["layouts", index] : ["layout"]];
      const found = find(this.#layouts, "layout", layout, at);
      checkRequest(pool, found, at, variableCount, [...path, "variableCount"]);
    });
    for (const group of step.as) this.#join(group, pool);
  }

  #free(step: T.FreeStep, path: Path): void {
    if (step.batch === 0) {
      const vuid = "vkFreeDescriptorSets-descriptorSetCount-arraylength";
      invalid([...path, "batch"], "batch is 0", vuid, "use 1 or more");
    }
    for (const group of step.sets) this.#checkFreeable(group, [...path, "sets"]);
  }

  #churn(step: T.ChurnStep, path: Path): void {
    const pool = this.#livePool(step.pool, [...path, "pool"], "VkDescriptorSetAllocateInfo");
    if (!pool.flags.includes("free_descriptor_set")) cannotFree(pool.name, [...path, "pool"]);
    step.layouts.forEach(({ layout }, index) => {
      const at = [...path, "layouts", index];
      checkRequest(pool, find(this.#layouts, "layout", layout, at), at);
    });
    if (step.as === undefined) return;
    this.#join(step.as, pool);
    this.#checkFreeable(step.as, [...path, "as"]);
  }

  #frames(step: T.FramesStep, path: Path): void {
    const longLived = step.sets.some(({ life }) => life.max > 1);
    for (const name of step.allocators) {
      const { strategy, pool } = find(this.#allocators, "allocator", name, [...path, "allocator"]);
      if (longLived && (strategy === "ring" || strategy === "per-frame")) {
        refuse(
          [...path, "longLived"],
          `allocator ${quote(name)} cannot serve long-lived sets: ${strategy} resets whole pools ` +
            "as frames retire; use overflow, grow or buckets",
        );
      }
      for (const { layout, life } of step.sets) {
        const at = [...path, life.max > 1 ? "longLived" : "sets", layout];
        checkRequest(pool, find(this.#layouts, "layout", layout, at), at);
      }
    }
    const live = step.sets.reduce(
      (sum, { perFrame, life }) =>
        sum + perFrame.max * Math.min(step.count, life.max + step.inFlight),
      0,
    );
    if (live * (step.spikes?.factor ?? 1) > MAX_KEPT_SETS) {
      refuse(path, `the limit is ${number(MAX_KEPT_SETS)} live sets; ask for fewer in a frame`);
    }
  }

  #livePool(name: string, path: Path, subject: string): T.PoolSpec {
    const pool = find(this.#pools, "pool", name, path);
    if (this.#alive.has(name)) return pool;
    const cause = `pool ${quote(name)} is destroyed or not yet created here`;
    invalid(
      path,
      cause,
      `${subject}-descriptorPool-parameter`,
      "put a create step before this one",
    );
  }

  #era(pool: string): number {
    return this.#eras.get(pool) ?? 0;
  }

  #join(group: string, pool: T.PoolSpec): void {
    const sources = this.#groups.get(group) ?? new Map<string, number>();
    this.#groups.set(group, sources);
    if (!pool.flags.includes("free_descriptor_set")) sources.set(pool.name, this.#era(pool.name));
  }

  #checkFreeable(group: string, path: Path): void {
    for (const [pool, era] of find(this.#groups, "group", group, path)) {
      if (era === this.#era(pool)) cannotFree(pool, path);
    }
  }
}

function find<Item>(items: Map<string, Item>, what: string, name: string, path: Path): Item {
  return items.get(name) ?? refuse(path, unknown(what, name, items.keys()));
}

function cannotFree(pool: string, path: Path): never {
  const cause = `sets of pool ${quote(pool)} cannot be freed without the flag free_descriptor_set`;
  invalid(path, cause, NEEDS_FREE_FLAG, "add the flag to the pool, or reset it instead");
}
