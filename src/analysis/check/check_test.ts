import { assert } from "../../../tests/support/assert.ts";
import { CHECKERBOARD, ENDLESS } from "../../../tests/support/scenarios.ts";
import { parseScenario } from "../../model/scenario/file/parse.ts";
import { poolAsYaml } from "../../report/pool_source.ts";
import { check } from "./check.ts";
import { advisedPool, atLeastDeclared, sizesFor } from "./sizes.ts";

const checked = (text) => check(parseScenario("s.yaml", text));

const RICH = (pool) => `
layouts:
  a: { bindings: [{ type: inline_uniform_block, count: 12 }, { type: sampler, count: 0 }, { type: sampled_image, count: 99, flags: variable_descriptor_count }] }
  b: { bindings: [{ type: mutable, types: [sampler, storage_image] }, { type: mutable, count: 2, types: [storage_image, uniform_buffer] }] }
pools:
${pool}
steps:
  - allocate: { pool: "my: pool", layout: a, count: 2, variableCount: 5 }
  - allocate: { pool: "my: pool", layout: a }
  - allocate: { pool: "my: pool", layout: b }`;

Deno.test("the advised sizes are the peak demand, and fit when pasted back", () => {
  const scenario = parseScenario(
    "s.yaml",
    RICH('  "my: pool": { maxSets: 1, flags: free_descriptor_set }'),
  );
  const [{ needs, fits }] = check(scenario).pools;
  assert.deepEqual([fits, needs.maxSets, needs.sizes, needs.maxInlineUniformBlockBindings], [
    false,
    4,
    { inline_uniform_block: 36, sampled_image: 10, mutable: 3 },
    3,
  ]);
  for (const headroom of [0, 0.1]) {
    const advised = advisedPool(scenario.pools[0], needs, headroom);
    assert.equal(advised.sizes[1].count, headroom ? 11 : 10);
    assert.ok(
      checked(RICH(poolAsYaml(advised).map((line) => `  ${line}`).join("\n"))).pools[0].fits,
    );
  }
});

Deno.test("a type that a program's pool lacks is advised for the load that the pool allows", () => {
  const advised = (samplers) => {
    const spec = {
      name: "p",
      flags: [],
      maxSets: 32,
      sizes: [{ type: "sampler", count: samplers }],
    };
    const needs = { maxSets: 2, sizes: { sampler: 2, storage_buffer: 2 } };
    return sizesFor({ spec, isProgram: true, needs }, atLeastDeclared(spec, needs), { headroom: 0 })
      .pool.sizes[1];
  };
  assert.deepEqual(
    [32, 8, 1].map(advised),
    [32, 8, 2].map((count) => ({ type: "storage_buffer", count })),
  );
});

Deno.test("a pool that can fragment names the call after which it can", () => {
  const { endedBy, firstFree } = checked(CHECKERBOARD).pools[0].exposure;
  assert.deepEqual([firstFree.call, endedBy.call, endedBy.step], [257, 385, "3"]);
  assert.equal(
    checked(CHECKERBOARD.replace("layout: large", "layout: small")).pools[0].exposure,
    null,
  );
});

Deno.test("a scenario that is too long to simulate is rejected at once", () => {
  assert.throws(() => checked(ENDLESS), /more than 1,000,000,000 calls/);
});
