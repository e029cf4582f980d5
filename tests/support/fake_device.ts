// A device for testing behaviour that no available driver has. It counts descriptors independently
// of the ledger, and fails the test on any call that is invalid usage.

import { SetHandles } from "../../src/engine/calls/set_handles.ts";
import { ScenarioRun } from "../../src/engine/run.ts";
import { parseScenario } from "../../src/model/scenario/file/parse.ts";
import { assert } from "./assert.ts";

export const OOPM = -1000069000;
export const FRAGMENTED = -12;

function costOf({ layout, variableCount }, ycbcrCost) {
  const cost = { maxSets: 1 };
  for (const { type, count, flags, ycbcr } of layout.bindings) {
    const length = flags.includes("variable_descriptor_count") ? variableCount ?? 0 : count;
    cost[type] = (cost[type] ?? 0) + length * (ycbcr ? ycbcrCost(ycbcr) : 1);
    if (type === "inline_uniform_block" && count > 0) cost.blocks = (cost.blocks ?? 0) + 1;
  }
  return cost;
}

/** A device that by default enforces every pool limit, has no bugs, and never fragments. */
export class FakeDevice {
  rules = {
    maintenance1: true,
    vulkan10Codes: false,
    maxUpdateAfterBindDescriptors: Infinity,
    ycbcrCost: () => 1,
  };
  handles = new SetHandles(2 ** 13);
  pools = new Set();
  log = [];
  nullsHandles = true;
  #nextHandle = 1;

  /** `overrides` replaces rules, and hooks such as `decide`. */
  constructor({ rules, ...overrides } = {}) {
    Object.assign(this.rules, rules);
    Object.assign(this, overrides);
  }

  /** Returns an allocation's VkResult. `over` names the pool limits that it would exceed. */
  decide({ over }) {
    return over.length > 0 ? OOPM : 0;
  }

  decideCreate() {
    return 0;
  }

  /** Called for each set that is released by a free, a reset or a destroy. */
  onRelease() {}
  onAllocate() {}

  prepareLayout(layout) {
    return layout;
  }

  preparePool(spec) {
    const capacity = { maxSets: spec.maxSets, blocks: spec.maxInlineUniformBlockBindings };
    for (const { type, count } of spec.sizes) capacity[type] = (capacity[type] ?? 0) + count;
    return { spec, capacity, used: {}, sets: new Map(), calls: 0, everAllocated: 0 };
  }

  prepareRequest(sets) {
    return sets.map((set) => ({ name: set.layout.name, cost: costOf(set, this.rules.ycbcrCost) }));
  }

  create(pool) {
    const code = this.decideCreate(pool);
    if (code === 0) this.pools.add(pool);
    return code;
  }

  allocate(pool, request) {
    assert.ok(this.pools.has(pool), "allocating from a pool that does not exist");
    this.log.push(`allocate ${request.map(({ name }) => name)}`);
    const after = { ...pool.used };
    for (const { cost } of request) {
      for (const key in cost) after[key] = (after[key] ?? 0) + cost[key];
    }
    const over = Object.keys(after).filter((key) => after[key] > (pool.capacity[key] ?? 0));
    assert.ok(
      this.rules.maintenance1 || over.length === 0,
      "exceeding a pool's limits on Vulkan 1.0",
    );
    pool.calls++;
    const code = this.decide({ pool, over, request });
    if (code !== 0) {
      if (this.nullsHandles) request.forEach((_, slot) => this.handles.put(slot, 0, 0));
      return code;
    }
    pool.used = after;
    request.forEach(({ cost }, i) => {
      const set = { id: this.#nextHandle++, cost };
      this.handles.put(i, set.id, -set.id);
      pool.sets.set(set.id, set);
      pool.everAllocated++;
      this.onAllocate(set, pool);
    });
    return 0;
  }

  free(pool, count) {
    assert.ok(this.pools.has(pool) && pool.spec.flags.includes("free_descriptor_set") && count > 0);
    const ids = Array.from({ length: count }, (_, i) => this.handles.low(i));
    this.log.push(`free ${ids}`);
    ids.forEach((id, i) => {
      assert.equal(this.handles.high(i), -id, "the handle's upper half was lost");
      this.#release(pool, id, "free");
    });
    return 0;
  }

  reset(pool, how = "reset") {
    assert.ok(this.pools.has(pool), `${how} of a pool that does not exist`);
    for (const id of pool.sets.keys()) this.#release(pool, id, how);
    return 0;
  }

  destroy(pool) {
    this.reset(pool, "destroy");
    this.pools.delete(pool);
  }

  #release(pool, id, how) {
    const set = pool.sets.get(id);
    assert.ok(set, `set ${id} is not live in this pool`);
    pool.sets.delete(id);
    for (const key in set.cost) pool.used[key] -= set.cost[key];
    this.onRelease(set, pool, how);
  }
}

/** Returns a correct device that fragments: it allocates first-fit in exactly the declared size. */
export function fragmentingDevice() {
  const size = (cost) =>
    Object.entries(cost).reduce(
      (sum, [key, n]) => key === "maxSets" || key === "blocks" ? sum : sum + n,
      0,
    );
  const firstFit = (occupied, length, end) => {
    let start = 0;
    for (const block of occupied.toSorted((a, b) => a.start - b.start)) {
      if (block.start - start >= length) break;
      start = Math.max(start, block.start + block.length);
    }
    return start + length <= end ? start : undefined;
  };
  const blocksOf = (pool) => [...pool.sets.values()].flatMap(({ block }) => block ?? []);
  return new FakeDevice({
    decide({ pool, over, request }) {
      if (over.length > 0) return OOPM;
      const occupied = blocksOf(pool);
      for (const { cost } of request) {
        const start = firstFit(occupied, size(cost), size(pool.capacity));
        if (start === undefined) return FRAGMENTED;
        occupied.push({ start, length: size(cost) });
      }
      return 0;
    },
    onAllocate(set, pool) {
      const length = size(set.cost);
      set.block = { start: firstFit(blocksOf(pool), length, size(pool.capacity)), length };
    },
  });
}

/** Runs a scenario's text on a fake device, and returns the result. */
export function runFake(text, device = new FakeDevice(), options = {}) {
  const result = new ScenarioRun(parseScenario("test.yaml", text), device, options).execute()
    .read();
  assert.equal(device.pools.size, 0, "every pool is destroyed");
  return result;
}

export const finding = ({ findings }, id) => findings.find((one) => one.id === id);
export const findingIds = ({ findings }) => [...new Set(findings.map(({ id }) => id))].sort();

/** Returns the allocation outcomes whose count is not zero. */
export const outcomes = ({ allocations }) =>
  Object.fromEntries(Object.entries(allocations.outcomes).filter(([, count]) => count > 0));
