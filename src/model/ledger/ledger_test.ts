import * as fc from "fast-check";
import { assert } from "../../../tests/support/assert.ts";
import { OUTCOMES } from "../format/terms.ts";
import { Ledger } from "./ledger.ts";
import { Outcome } from "./outcome.ts";
import { costOf } from "./set_cost.ts";

const TYPES = ["sampler", "uniform_buffer", "inline_uniform_block"];
const unit = (type) => type === "inline_uniform_block" ? 4 : 1;

/** The rules as written, recomputed from the whole history on every call. */
class NaiveModel {
  live = [];
  history = [];
  constructor(pool, vulkan10Codes) {
    Object.assign(this, { pool, vulkan10Codes });
  }

  static counts({ bindings, variableCount }) {
    const counts = { sets: 1, blocks: 0, sampler: 0, uniform_buffer: 0, inline_uniform_block: 0 };
    for (const { type, count, flags } of bindings) {
      counts[type] += flags.length > 0 ? variableCount ?? 0 : count;
      if (type === "inline_uniform_block" && count > 0) counts.blocks++;
    }
    return counts;
  }

  withinLimits(sets) {
    const total = (key) => sets.reduce((sum, set) => sum + NaiveModel.counts(set)[key], 0);
    const declared = (type) =>
      this.pool.sizes.filter((size) => size.type === type).reduce((sum, s) => sum + s.count, 0);
    return total("sets") <= this.pool.maxSets &&
      total("blocks") <= this.pool.maxInlineUniformBlockBindings &&
      TYPES.every((type) => total(type) <= declared(type));
  }

  allocate(sets, code) {
    const within = this.withinLimits([...this.live, ...sets]);
    const ever = [...this.history.flatMap((event) => event.sets ?? []), ...sets];
    const guaranteed = !this.history.some((event) => event.freed) ||
      new Set(ever.map((set) => JSON.stringify(NaiveModel.counts(set)))).size === 1;
    const overcommitted = this.history.some((event) => event.over);
    if (code === 0) {
      this.live.push(...sets);
      this.history.push({ sets, over: !within });
      return within ? "ok" : "overcommitted";
    }
    if (sets.length > 1 && this.pool.flags.length > 0) this.history.push({ sets, freed: true });
    if ((code === -1 || code === -2) && !this.vulkan10Codes) return "outOfMemory";
    if (!within) return "exhausted";
    if (overcommitted) return "undetermined";
    return guaranteed ? "violation" : "fragmented";
  }
}

const sized = (min, max) =>
  fc.tuple(fc.constantFrom(...TYPES), fc.integer({ min, max }))
    .map(([type, count]) => ({ type, count: count * unit(type) }));

const poolSpec = fc.record({
  maxSets: fc.integer({ min: 1, max: 12 }),
  flags: fc.constantFrom([], ["free_descriptor_set"], ["free_descriptor_set"]),
  sizes: fc.array(sized(1, 12), { minLength: 0, maxLength: 8, size: "max" }),
  maxInlineUniformBlockBindings: fc.nat(8),
});

const setKind = fc.tuple(fc.array(sized(0, 2), { maxLength: 2 }), fc.boolean(), fc.boolean())
  .map(([sizes, variable, counted]) => {
    const flagged = (index) => variable && index === sizes.length - 1;
    return {
      bindings: sizes.map((size, index) => ({
        ...size,
        flags: flagged(index) ? ["variable_descriptor_count"] : [],
      })),
      variableCount: counted ? sizes.at(-1)?.count : undefined,
    };
  });

const call = fc.record({
  op: fc.constantFrom(...Array(8).fill("allocate"), "free", "free", "free", "reset"),
  picks: fc.array(fc.nat(9), { minLength: 1, maxLength: 3 }),
  code: fc.constantFrom(0, 0, 0, 0, 0, -1, -2, -12, -1000069000, -777),
});

Deno.test("the ledger agrees with a naive model", async () => {
  const seen = new Set();
  const kinds = fc.array(setKind, { minLength: 1, maxLength: 3 });
  const calls = fc.array(call, { maxLength: 40, size: "max" });
  const agrees = fc.property(
    poolSpec,
    fc.boolean(),
    kinds,
    calls,
    (pool, vulkan10Codes, kinds, calls) => {
      const model = new NaiveModel(pool, vulkan10Codes);
      const ledger = new Ledger(pool, vulkan10Codes, () => ({}));
      const charge = (sets) => ledger.charge(sets.map((s) => costOf(s, s.variableCount, () => 1)));
      for (const { op, picks, code } of calls) {
        if (op === "reset") {
          ledger.reset();
          [model.live, model.history] = [[], []];
        } else if (op === "allocate") {
          const sets = picks.map((pick) => kinds[pick % kinds.length]);
          const outcome = OUTCOMES[ledger.judge(charge(sets), code)];
          assert.equal(outcome, model.allocate(sets, code));
          if (code === 0) ledger.grant(charge(sets));
          else ledger.recordFailure(charge(sets));
          seen.add(outcome);
        } else if (pool.flags.length > 0 && model.live.length > 0) {
          ledger.release(charge(model.live.splice(picks[0] % model.live.length, 1)));
          model.history.push({ freed: true });
        }
        assert.equal(ledger.limits.sets.used, model.live.length);
      }
    },
  );
  await fc.assert(agrees, { seed: 1, numRuns: 2000 });
  assert.deepEqual([...seen].sort(), [...OUTCOMES].sort(), "the cases reach every outcome");
});

Deno.test("outcome numbers are positions in the list of outcomes", () => {
  assert.deepEqual(OUTCOMES.map((name) => Outcome[name]), [...OUTCOMES.keys()]);
});

Deno.test("a mutable binding is charged to the pool size whose type list includes its own", () => {
  const fits = (offered, wanted) => {
    const sizes = offered.map((types) => ({ type: "mutable", count: 1, types }));
    const ledger = new Ledger({ maxSets: 1, flags: [], sizes }, false, () => ({}));
    return ledger.fits(
      ledger.charge([costOf({ bindings: [{ ...wanted, count: 1, flags: [] }] })]),
    );
  };
  const mutable = (...types) => ({ type: "mutable", types });
  assert.ok(fits([["sampled_image", "storage_image"]], mutable("storage_image")));
  assert.ok(fits([["uniform_buffer"], ["storage_image"]], mutable("storage_image")));
  assert.ok(fits([undefined], mutable("storage_image", "uniform_buffer")));
  assert.ok(!fits([["uniform_buffer"], ["sampler"]], mutable("uniform_buffer", "sampler")));
  assert.ok(!fits([["uniform_buffer"]], { type: "uniform_buffer" }));
});
