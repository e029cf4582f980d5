import { join } from "node:path";
import { assert } from "../../../tests/support/assert.ts";
import { poolscope } from "../../../tests/support/cli.ts";
import { CHECKERBOARD, ENDLESS, LINEAR, simple } from "../../../tests/support/scenarios.ts";
import { scratch } from "../../../tests/support/scratch.ts";
import { compileC } from "../../../tools/c.ts";
import { poolAsC } from "../../model/c/structs.ts";
import { parseScenario } from "../../model/scenario/file/parse.ts";
import { poolAsYaml } from "../../report/pool_source.ts";
import { check } from "./check.ts";
import { advisedPool } from "./sizes.ts";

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

Deno.test("the advised sizes are the peak demand, and fit when pasted back", async () => {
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
    const folder = scratch({
      "a.c": `#include <vulkan/vulkan.h>\nint main(void) {\n${
        poolAsC(advised).join("\n")
      }\nreturn info.maxSets; }`,
    });
    const program = await compileC(join(folder, "a.c"), join(folder, "a"));
    assert.equal(new Deno.Command(program).outputSync().code, advised.maxSets);
  }
});

Deno.test("exposure to fragmentation names the call that ended the guarantee", () => {
  const { endedBy, firstFree } = checked(CHECKERBOARD).pools[0].exposure;
  assert.deepEqual([firstFree.call, endedBy.call, endedBy.step], [257, 385, "3"]);
  assert.equal(
    checked(CHECKERBOARD.replace("layout: large", "layout: small")).pools[0].exposure,
    null,
  );
});

Deno.test("a scenario too long to follow is refused at once", () => {
  assert.throws(() => checked(ENDLESS), /more than 1,000,000,000 calls/);
});

Deno.test("the command groups identical pools, points out huge ones, and exits 1 on a small one", async () => {
  const folder = scratch({
    "fits.yaml": simple(LINEAR, "allocate: { pool: main, layout: four, count: 4 }"),
    "mixed.yaml": `
layouts: { l: { sampler: 2 } }
pools: { a: &p { maxSets: 2, sizes: { sampler: 4 } }, b: *p, huge: { maxSets: 1000, sizes: { sampler: 2 } } }
steps: [{ allocate: { pool: a, layout: l, count: 3 } }, { allocate: { pool: b, layout: l, count: 5 } }, { allocate: { pool: huge, layout: l } }]`,
  });
  const good = await poolscope(["check", join(folder, "fits.yaml"), "--json"]);
  const { name, fits, needs } = JSON.parse(good.out).scenarios[0].pools[0];
  assert.deepEqual([good.code, name, fits, needs], [0, "main", true, {
    maxSets: 4,
    sizes: { uniform_buffer: 16 },
  }]);

  const { code, out } = await poolscope(["check", join(folder, "mixed.yaml"), "--headroom", "20%"]);
  assert.equal(code, 1);
  assert.match(out, /Pool "b" does not fit\.[^]*It stands for 2 identical pools/);
  assert.doesNotMatch(out, /Pool "a"/);
  assert.match(
    out,
    /sampler runs out at call 6 \(step 2\): at its peak it needs 10 and has 4, short by 6\./,
  );
  assert.match(out, /maxSets: 6\n +sizes: \{ sampler: 12 \}/);
  assert.match(out, /much too large, using maxSets 1 of 1,000/);
});
