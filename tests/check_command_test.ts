import { join } from "node:path";
import { check } from "../src/analysis/check/check.ts";
import { advisedPool } from "../src/analysis/check/sizes.ts";
import { poolAsC } from "../src/model/c/structs.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { LINEAR, simple } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

/** Its pool needs inline uniform blocks, variable descriptor counts and mutable descriptors. */
const RICH = `
layouts:
  a: { bindings: [{ type: inline_uniform_block, count: 12 }, { type: sampler, count: 0 }, { type: sampled_image, count: 99, flags: variable_descriptor_count }] }
  b: { bindings: [{ type: mutable, types: [sampler, storage_image] }, { type: mutable, count: 2, types: [storage_image, uniform_buffer] }] }
pools:
  "my: pool": { maxSets: 1, flags: free_descriptor_set }
steps:
  - allocate: { pool: "my: pool", layout: a, count: 2, variableCount: 5 }
  - allocate: { pool: "my: pool", layout: a }
  - allocate: { pool: "my: pool", layout: b }`;

Deno.test("the advised sizes compile when pasted into C", async () => {
  const scenario = parseScenario("s.yaml", RICH);
  const [{ needs }] = check(scenario).pools;
  for (const headroom of [0, 0.1]) {
    const advised = advisedPool(scenario.pools[0], needs, headroom);
    const folder = scratch({
      "a.c": `#include <vulkan/vulkan.h>\nint main(void) {\n${
        poolAsC(advised).join("\n")
      }\nreturn info.maxSets; }`,
    });
    const program = await compileC(join(folder, "a.c"), join(folder, "a"));
    assert.equal(new Deno.Command(program).outputSync().code, advised.maxSets);
  }
});

Deno.test("check groups identical pools, reports oversized pools, and exits 1 if a pool is too small", async () => {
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

  const args = ["check", join(folder, "mixed.yaml"), "--headroom", "20%"];
  const { groups } = JSON.parse((await poolscope([...args, "--json"])).out).scenarios[0];
  assert.deepEqual(
    groups.map(({ members, advice }) => [advice.name, members, advice.verdict.state]),
    [
      ["b", ["a", "b"], "too-small"],
      ["huge", ["huge"], "too-large"],
    ],
  );
  const { capacity, needed, first } = groups[0].advice.shortfalls
    .find(({ budget }) => budget === "sampler");
  assert.deepEqual([capacity, needed, first.call, first.step], [4, 10, 6, "2"]);

  const { code, out } = await poolscope(args);
  assert.equal(code, 1);
  assert.match(out, /Pool "b"[^]*2 identical pools/);
  assert.doesNotMatch(out, /Pool "a"/);
  assert.match(out, /sampler runs out at call 6 \(step 2\).* needs 10 and declares 4, short by 6/);
  assert.match(out, /maxSets: 6\n +sizes: \{ sampler: 12 \}/);
  assert.match(out, /much too large.*maxSets 1 of 1,000/);
});

Deno.test("--junit replaces only its own file, and leaves no earlier result behind", async () => {
  const cwd = scratch({ "s.yaml": RICH, "mine.xml": "<testsuites/>" });
  const run = (...args) => poolscope(["check", ...args], { cwd });
  const read = (name) => Deno.readTextFileSync(join(cwd, name));
  assert.equal((await run("s.yaml", "--junit", "out/r.xml")).code, 1);
  assert.match(read("out/r.xml"), /name="pool my: pool" time="0"><failure type="too-small"/);
  assert.equal((await run("missing.yaml", "--junit", "out/r.xml")).code, 2);
  assert.match(read("out/r.xml"), /tests="1" failures="1"[^]*type="no-result"/);
  assert.match((await run("s.yaml", "--junit", "mine.xml")).err, /was not written by this command/);
  assert.equal(read("mine.xml"), "<testsuites/>");
  assert.match((await run("s.yaml", "--junit", "r", "--html", "./r")).err, /both name r/);
});
