import { assert } from "../../../tests/support/assert.ts";
import { FREEABLE, LINEAR, simple } from "../../../tests/support/scenarios.ts";
import { parseScenario } from "../../model/scenario/file/parse.ts";
import { check } from "./check.ts";

const checked = (text, maxCalls) => check(parseScenario("s.yaml", text), { maxCalls });
const ones = (count) => `allocate: { pool: main, layout: one, count: ${count}, as: g }`;
const limitNames = (entries) => entries.map(({ budget }) => budget);

Deno.test("an overallocation flag excuses only the limits that it lifts", () => {
  const short = (flags) =>
    limitNames(
      checked(`
layouts: { l: { bindings: [{ type: inline_uniform_block, count: 4 }] } }
pools:
  p: { maxSets: 1, flags: [${flags}], sizes: { inline_uniform_block: 4 }, maxInlineUniformBlockBindings: 1 }
steps: [{ allocate: { pool: p, layout: l, count: 2 } }]`).pools[0].shortfalls,
    );
  const bindings = "maxInlineUniformBlockBindings";
  assert.deepEqual(short("allow_overallocation_sets"), ["inline_uniform_block", bindings]);
  assert.deepEqual(short("allow_overallocation_pools"), ["maxSets", bindings]);
});

Deno.test("a limit is much too large at over four times its peak, with at least 64 unused", () => {
  const oversized = (capacity, peak) => {
    const pool = `maxSets: ${peak}, sizes: { uniform_buffer: ${capacity} }`;
    return checked(simple(pool, ones(peak))).pools[0].oversized.length > 0;
  };
  assert.deepEqual([oversized(400, 100), oversized(401, 100)], [false, true]);
  assert.deepEqual([oversized(64, 1), oversized(65, 1)], [false, true]);
});

Deno.test("a churned pool is never called too large", () => {
  const [{ churned, oversized }] = checked(simple(
    "maxSets: 1000, flags: free_descriptor_set, sizes: { uniform_buffer: 1000 }",
    "churn: { pool: main, layouts: one, count: 200, occupancy: 10% }",
  )).pools;
  assert.deepEqual([churned, oversized], [true, []]);
});

Deno.test("a pool with sets of different sizes can fragment after its first free", () => {
  const [{ exposure }] = checked(simple(
    FREEABLE,
    ones(1),
    "allocate: { pool: main, layout: four }",
    "free: { sets: g }",
    ones(1),
  )).pools;
  assert.deepEqual([exposure.firstOddSet.step, exposure.endedBy.step], ["2", "3"]);
});

Deno.test("exceeding the minimum update-after-bind limit is a warning, and the check passes", () => {
  const { outcome, findings } = checked(`
pools: { p: { maxSets: 1, flags: update_after_bind, sizes: { sampled_image: 500001 } } }
steps: [{ reset: p }]`);
  assert.deepEqual([outcome, findings.map(({ id }) => id)], ["passes", [
    "update-after-bind-limit",
  ]]);
});

Deno.test("a scenario with exactly the maximum number of calls is simulated", () => {
  assert.equal(checked(simple(LINEAR, ones(10)), 10).outcome, "passes");
  assert.throws(() => checked(simple(LINEAR, ones(11)), 10), /more than 10 calls/);
});

Deno.test("identical pools get one size that fits them all, and are listed before pools that fit", () => {
  const { groups } = checked(`
layouts: { s: { sampler: 1 }, u: { uniform_buffer: 1 } }
pools:
  roomy: { maxSets: 1, sizes: { sampler: 1 } }
  a: &p { maxSets: 2, sizes: { sampler: 2, uniform_buffer: 2 } }
  b: *p
steps:
  - allocate: { pool: roomy, layout: s }
  - allocate: { pool: a, layouts: [s, s, s, s, u] }
  - allocate: { pool: b, layouts: [s, u, u, u] }`);
  assert.deepEqual(groups.map(({ advice: { name, needs } }) => [name, needs.sizes]), [
    ["a", { sampler: 4, uniform_buffer: 3 }],
    ["roomy", { sampler: 1 }],
  ]);
});

Deno.test("an unused layout that exceeds a GPU's limit gets a note, and the check passes", () => {
  const gpus = [{ name: "small", limits: { maxDescriptorSetUniformBuffers: 3 }, lacks: new Set() }];
  const { outcome, notes } = check(parseScenario("s.yaml", simple(LINEAR, ones(1))), { gpus });
  assert.equal(outcome, "passes");
  assert.equal(notes[0].id, "unused-layout-past-limit");
  assert.match(notes[0].text, /"four".* 4 .*maxDescriptorSetUniformBuffers/);
});
