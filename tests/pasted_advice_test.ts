// The sizes that are printed get pasted, so they must hold, and must not be printed where they would not.

import { join } from "node:path";
import { check } from "../src/analysis/check/check.ts";
import { size } from "../src/analysis/size/size.ts";
import { checkFile } from "../src/cli/inputs.ts";
import { gpuFrom } from "../src/drivers/vulkan/gpu_file.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { adviceText } from "../src/report/phrases.ts";
import { assert } from "./support/assert.ts";
import { checkJson, poolscope } from "./support/cli.ts";
import { CHECKERBOARD, FREEABLE, simple } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

const fileOf = (text, name = "s.yaml") => join(scratch({ [name]: text }), name);
const printed = async (file, ...args) =>
  (await poolscope(["check", file, "--sizes", "yaml", ...args])).out.replace(/\s+/g, " ");

const ring = (pool) => `
layouts: { a: { uniform_buffer: 3 } }
allocators: { x: { strategy: ring, recoverFrom: [], pool: { ${pool} } } }
steps:
  - frames: { allocator: x, count: 20, sets: { a: 10 } }
  - frames: { allocator: x, count: 1, sets: { a: 1 } }`;

Deno.test("headroom keeps an allocator's advised pool safe", async () => {
  const out = await printed(
    fileOf(ring("maxSets: 55, sizes: { uniform_buffer: 99 }")),
    "--headroom",
    "10",
  );
  const [, maxSets, sizes] = out.match(/(maxSets: \d+) (sizes: {.*?})/);
  assert.deepEqual([maxSets, sizes], ["maxSets: 55", "sizes: { uniform_buffer: 182 }"]);
  assert.ok((await checkJson(fileOf(ring(`${maxSets}, ${sizes}`)))).allocators[0].safe);
});

Deno.test("an allocator is not said both to overdraw and not to, or given its own pool as a cure", async () => {
  const short = await printed(fileOf(ring("maxSets: 55, sizes: { uniform_buffer: 99 }")));
  assert.doesNotMatch(short, /It never overdraws/);
  const pastLimit = await printed(
    fileOf(ring("maxSets: 55, flags: update_after_bind, sizes: { uniform_buffer: 600000 }")),
  );
  assert.match(pastLimit, /is unsafe.*It never overdraws a pool\. $/);
});

Deno.test("a pool that may fragment is not shrunk to its bare peak", async () => {
  const sized = (count) => printed(fileOf(CHECKERBOARD.replace("4096", count)));
  const roomy = await sized("40000");
  assert.match(roomy, /much too large.*poolscope size/);
  assert.doesNotMatch(roomy, /sizes it needs/);
  assert.match(await sized("4000"), /sizes it needs at least/);
});

const SAMPLER = "VK_DESCRIPTOR_TYPE_SAMPLER";

/** A capture of equal pools of 400 sets, from each of which sets of these layouts are taken. Layout 1 is known. */
function captureOf(...pools) {
  const pBindings = [{ binding: 0, descriptorType: SAMPLER, descriptorCount: 1 }];
  const pPoolSizes = [{ type: SAMPLER, descriptorCount: 400 }];
  const calls = [
    ["vkCreateDescriptorSetLayout", { pCreateInfo: { flags: 0, pBindings }, pSetLayout: 1 }],
    ...pools.flatMap((layouts, pool) => [
      ["vkCreateDescriptorPool", {
        pCreateInfo: { flags: 0, maxSets: 400, pPoolSizes },
        pDescriptorPool: 10 + pool,
      }],
      ...layouts.map((layout, set) => ["vkAllocateDescriptorSets", {
        pAllocateInfo: { descriptorPool: 10 + pool, pSetLayouts: [layout] },
        pDescriptorSets: [1000 * (pool + 1) + set],
      }]),
    ]),
  ];
  const records = calls.map(([name, args], index) => ({
    index,
    function: { name, return: "VK_SUCCESS", args: { device: 1, ...args } },
  }));
  const lines = [{ header: { "gfxrecon-version": "1.0.4" } }, ...records];
  return fileOf(lines.map((line) => `${JSON.stringify(line)}\n`).join(""), "c.jsonl");
}

/** The maxSets of each answer of `size`, on a driver that serves everything. */
async function sizedSets(file) {
  const { scenario, checked } = await checkFile(file);
  const driver = { label: "any", failedPools: () => Promise.resolve([]) };
  return (await size(scenario, checked, [driver])).pools.map(({ works }) => works.maxSets);
}

Deno.test("a pool is not shrunk where some of its calls could not be read", async () => {
  const file = captureOf([1, 2, 2, 2]);
  assert.doesNotMatch(await printed(file, "--headroom", "10"), /sizes it needs/);
  assert.deepEqual(await sizedSets(file), [400]);
});

Deno.test("the last, nearly empty pool of a chain does not set the size of them all", async () => {
  const file = captureOf(Array(400).fill(1), [1, 1]);
  assert.doesNotMatch(await printed(file), /too large|sizes it needs/);
  assert.deepEqual(await sizedSets(file), [400]);
  const nearlyEmpty = captureOf([1], [1, 1]);
  assert.doesNotMatch(await printed(nearlyEmpty), /too large|maxSets:/);
  assert.deepEqual(await sizedSets(nearlyEmpty), [2]);
});

Deno.test("frames on a plain pool are sized for any seed, and sets that expire are no leak", async () => {
  const frames = (work) =>
    fileOf(simple(FREEABLE, `frames: { pool: main, count: 100, inFlight: 3, ${work} }`));
  const varying = frames("sets: { one: { min: 10, max: 500 } }");
  assert.match(await printed(varying), /another seed.* maxSets: 1500 /);
  assert.deepEqual(await sizedSets(varying), [1500]);
  const longLived = frames("longLived: { one: { sets: 2, life: { min: 150, max: 200 } } }");
  assert.equal((await checkJson(longLived)).pools[0].leak, null);
  assert.match(await printed(longLived), / maxSets: 404 /);
});

const adviceOfRun = (text) => adviceText(check(parseScenario("s.yaml", text)).pools[0]);

Deno.test("run gives no peak as a size where more may be needed", () => {
  const roomy = CHECKERBOARD.replace("4096", "40960");
  assert.doesNotMatch(adviceOfRun(roomy), /It needs/);
  assert.match(adviceOfRun(CHECKERBOARD.replace("4096", "4000")), /It needs at least/);
  assert.match(
    adviceOfRun(
      simple(
        FREEABLE,
        "frames: { pool: main, count: 50, inFlight: 3, sets: { one: { min: 10, max: 500 } } }",
      ),
    ),
    /It needs maxSets 1,500 /,
  );
});

Deno.test("a growing ring's advised pool holds for its larger pools too", () => {
  const { allocators: [{ needs }] } = check(parseScenario(
    "s.yaml",
    `
layouts: { small: { sampler: 1 }, large: { sampler: 10 } }
allocators: { x: { strategy: ring, factor: 1.1, pool: { maxSets: 21, sizes: { sampler: 75 } } } }
steps: [{ frames: { allocator: x, count: 100, sets: { small: 9, large: 1 } } }]`,
  ));
  // The first pool can span 3 frames. The next, of 24 sets, can span 4 and so need 60.
  assert.deepEqual([needs.sizes.sampler, Math.ceil(needs.sizes.sampler * 24 / 21)], [52, 60]);
});

Deno.test("a feature that a GPU lacks is named", () => {
  const gpu = gpuFrom(
    { deviceName: "Old", maxPerSetDescriptors: 1024, inlineUniformBlock: false },
    "",
  );
  const scenario = parseScenario(
    "s.yaml",
    `
pools: { p: { maxSets: 1, sizes: { inline_uniform_block: 4 }, maxInlineUniformBlockBindings: 1 } }
steps: [{ reset: p }]`,
  );
  assert.match(check(scenario, { gpus: [gpu] }).untold[0], /"Old" lacks inlineUniformBlock/);
});
