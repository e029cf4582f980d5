import type { Path } from "../../../base/parsing/document.ts";
import { quote, unknown } from "../../../base/text/suggest.ts";
import { invalid, reject, report } from "../problem.ts";
import type { AllocatorSpec, Layout, PoolSpec, Scenario } from "../types.ts";
import { namesOf, POOL_FLAGS } from "../vocabulary.ts";
import { byName, initialPools } from "../walk.ts";
import { checkCanFree } from "./requests.ts";

/**
 * What the rules know at a step: which pools exist, and which groups have sets that cannot be
 * freed.
 */
export class StepState {
  inRepeat = false;
  #inSecondIteration = false;
  readonly #layouts: Map<string, Layout>;
  readonly #pools: Map<string, PoolSpec>;
  readonly #allocators: Map<string, AllocatorSpec>;
  readonly #alive: Set<string>;
  /** How often each pool has been reset or destroyed. */
  readonly #timesEmptied = new Map<string, number>();
  /**
   * For each group, the pools without the free flag that its sets came from, each with its
   * `#timesEmptied` at that time.
   */
  readonly #groups = new Map<string, Map<PoolSpec, number>>();

  constructor(scenario: Scenario) {
    this.#layouts = byName(scenario.layouts);
    this.#pools = byName(scenario.pools);
    this.#allocators = byName(scenario.allocators);
    this.#alive = new Set(initialPools(scenario));
  }

  hasLayout(name: string): boolean {
    return this.#layouts.has(name);
  }

  layout(name: string, path: Path): Layout {
    return find(this.#layouts, "layout", name, path) ?? { name, flags: [], bindings: [] };
  }

  allocator(name: string, path: Path): AllocatorSpec {
    return this.#allocators.get(name) ??
      reject(path, unknown("allocator", name, this.#allocators.keys()), name);
  }

  /** `user` is the command or struct that refers to the pool, which is part of the VUID. */
  livePool(name: string, path: Path, user = "VkDescriptorSetAllocateInfo"): PoolSpec {
    const pool = find(this.#pools, "pool", name, path);
    if (pool === undefined) return poolThatAllowsAll(name);
    if (this.#alive.has(name)) return pool;
    const cause = `pool ${quote(name)} is destroyed or not yet created here`;
    const remedy = "put a create step before this one";
    invalid(path, cause, `${user}-descriptorPool-parameter`, remedy, name);
    return pool;
  }

  create(pool: string, path: Path): void {
    if (find(this.#pools, "pool", pool, path) === undefined) return;
    if (this.#alive.has(pool)) {
      report(path, `pool ${quote(pool)} already exists here; destroy it first`, pool);
    }
    this.#alive.add(pool);
  }

  reset(pool: string, path: Path, command = "vkResetDescriptorPool"): void {
    this.livePool(pool, path, command);
    this.#timesEmptied.set(pool, this.#emptied(pool) + 1);
  }

  destroy(pool: string, path: Path): void {
    this.reset(pool, path, "vkDestroyDescriptorPool");
    this.#alive.delete(pool);
  }

  addToGroup(group: string, pool: PoolSpec): void {
    const sources = this.#groups.getOrInsertComputed(group, () => new Map());
    if (!pool.flags.includes("free_descriptor_set")) sources.set(pool, this.#emptied(pool.name));
  }

  checkFreeable(group: string, path: Path): void {
    for (const [pool, emptied] of find(this.#groups, "group", group, path) ?? []) {
      if (emptied === this.#emptied(pool.name)) checkCanFree(pool, path);
    }
  }

  /**
   * Checks a loop's body twice, to see the effect of its first iteration on its second. Loops
   * inside a second iteration are checked once, so that nesting does not double the work at each
   * level.
   */
  repeat(times: number, checkBody: () => void): void {
    const outer = [this.inRepeat, this.#inSecondIteration] as const;
    this.inRepeat = true;
    checkBody();
    if (times > 1 && !this.#inSecondIteration) {
      this.#inSecondIteration = true;
      checkBody();
    }
    [this.inRepeat, this.#inSecondIteration] = outer;
  }

  #emptied(pool: string): number {
    return this.#timesEmptied.get(pool) ?? 0;
  }
}

function find<Item>(
  items: Map<string, Item>,
  what: string,
  name: string,
  path: Path,
): Item | undefined {
  if (!items.has(name)) report(path, unknown(what, name, items.keys()), name);
  return items.get(name);
}

/** A placeholder for an unknown pool, so that the rest of its step can be checked. */
function poolThatAllowsAll(name: string): PoolSpec {
  return {
    name,
    maxSets: 1,
    flags: namesOf(POOL_FLAGS),
    sizes: [],
    maxInlineUniformBlockBindings: 0,
  };
}
