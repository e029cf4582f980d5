import { assert } from "../../../../tests/support/assert.ts";
import { caseText } from "../../../../tests/support/scenarios.ts";
import { needsOf } from "../../../analysis/check/sizes.ts";
import { requiredFeatures } from "../features.ts";
import { parseScenario } from "../file/parse.ts";

const parse = (text) => parseScenario("s.yaml", text);
const withBinding = (binding) =>
  parse(
    `layouts: { a: { bindings: [{ ${binding} }] } }\nsteps: [{ allocate: { pool: p, layout: a } }]\npools: { p: { maxSets: 1 } }`,
  );
const withPool = (pool) => parse(`pools: { p: { maxSets: 1, ${pool} } }\nsteps: []`);
const allocating = (keys) =>
  parse(
    `layouts: { a: {} }\npools: { p: { maxSets: 1 } }\nsteps: [{ allocate: { pool: p, ${keys} } }]`,
  );
const YCBCR = "ycbcr: g8_b8r8_2plane_420_unorm";

Deno.test("usage that no rule forbids is accepted", () => {
  for (
    const name of [
      "empty-list-on-plain-binding",
      "inline-variable-6",
      "mutable-input-attachment-uab",
      "samplers-on-buffer",
      "zero-size-overallocation",
    ]
  ) {
    assert.equal(parse(caseText(`blame/valid/${name}`)).steps.length, 1);
  }
  assert.equal(withBinding(`type: sampler, count: 0, ${YCBCR}`).layouts.length, 1);
});

Deno.test("members that Vulkan ignores change nothing and need no feature", () => {
  for (const ignored of ["types: []", "immutableSamplers: true", YCBCR]) {
    const scenario = withBinding(`type: sampled_image, ${ignored}`);
    assert.deepEqual(scenario, withBinding("type: sampled_image"));
    assert.deepEqual(requiredFeatures(scenario), []);
  }
  assert.deepEqual(
    withPool("sizes: [{ type: sampler, count: 1, types: [] }]"),
    withPool("sizes: { sampler: 1 }"),
  );
});

Deno.test("only allow_overallocation_pools allows a pool size of 0", () => {
  assert.throws(() => withPool("flags: allow_overallocation_sets, sizes: { sampler: 0 }"), /00302/);
});

Deno.test("sets of one layout in one call may each have their own variable count", () => {
  assert.deepEqual(
    allocating("layout: a, batch: 2, variableCount: [1, 2]"),
    allocating("layouts: [a, a], variableCount: [1, 2]"),
  );
});

Deno.test("a rule of the file format cites no VUID", () => {
  assert.throws(
    () => allocating("layout: a, count: 0"),
    /count is 0, so the step would make no call/,
  );
  assert.throws(
    () => allocating("layouts: [a, a], batch: 3, variableCount: [1, 2, 3]"),
    /do not match 2 layouts; give/,
  );
});

Deno.test("an unaligned peak of inline bytes is rounded up to a valid pool size", () => {
  const { sizes } = needsOf([{ resource: { kind: "inline_uniform_block" }, peak: 14 }]);
  assert.deepEqual(sizes, { inline_uniform_block: 16 });
});
