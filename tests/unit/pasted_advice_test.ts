// Users paste the advised sizes into their programs, so sizes are advised only if they are enough.

import { join } from "node:path";
import { check } from "../../src/analysis/check/check.ts";
import { size } from "../../src/analysis/size/size.ts";
import { checkInputs } from "../../src/cli/check_inputs.ts";
import { gpuFrom } from "../../src/drivers/vulkan/gpu_file.ts";
import { parseScenario } from "../../src/model/scenario/file/parse.ts";
import { adviceText } from "../../src/report/phrases.ts";
import { assert } from "../support/assert.ts";
import { checkJson, poolscope } from "../support/cli.ts";
import { assertMentions, oneLine } from "../support/mentions.ts";
import { CHECKERBOARD, FREEABLE, simple } from "../support/scenarios.ts";
import { scratch } from "../support/scratch.ts";

const fileOf = (text, name = "s.yaml") => join(scratch({ [name]: text }), name);
const printed = async (file, ...args) =>
  oneLine((await poolscope(["check", file, "--sizes", "yaml", ...args])).out);

/** Returns the verdict on each pool and allocator in a file. */
async function verdictsOf(file, options) {
  const { pools, allocators } = (await checkInputs([file], options).next()).value.checks[0];
  return [...pools, ...allocators].map(({ verdict }) => verdict);
}

const noteIds = ({ notes }) => notes.map(({ id }) => id);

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

Deno.test("an allocator gets no contradictory notes, and no sizes where they would not help", async () => {
  const [short] = await verdictsOf(fileOf(ring("maxSets: 55, sizes: { uniform_buffer: 99 }")));
  assert.deepEqual(new Set(noteIds(short)), new Set(["overdraws"]));
  const [exceedsLimit] = await verdictsOf(
    fileOf(ring("maxSets: 55, flags: update_after_bind, sizes: { uniform_buffer: 600000 }")),
  );
  assert.deepEqual([exceedsLimit.state, exceedsLimit.sizes], ["unsafe", undefined]);
  assert.deepEqual(noteIds(exceedsLimit), ["update-after-bind-limit", "never-overdraws"]);
});

Deno.test("a pool that can fragment is not shrunk to its peak usage", async () => {
  const withSize = (count) => fileOf(CHECKERBOARD.replace("4096", count));
  const [oversized] = await verdictsOf(withSize("40000"));
  assert.deepEqual([noteIds(oversized), oversized.sizes], [
    ["exposed", "too-large", "needs-margin"],
    undefined,
  ]);
  assertMentions(oversized.notes.at(-1).text, "poolscope size");

  const [undersized] = await verdictsOf(withSize("4000"));
  assert.equal(undersized.sizes.atLeast, true);
  assertMentions(await printed(withSize("4000")), /(at least|minimum).* maxSets: 256 /i);
});

const SAMPLER = "VK_DESCRIPTOR_TYPE_SAMPLER";

/**
 * Writes a capture of identical pools with maxSets 400. Each argument lists the layouts of one
 * pool's sets. Only layout 1 is created in the capture, so any other is unknown.
 */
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

/** Returns the maxSets that `size` finds for each pool, on a driver where no allocation fails. */
async function sizedSets(file) {
  const { scenario, checks: [checked] } = (await checkInputs([file]).next()).value;
  const driver = { label: "any", failedPools: () => Promise.resolve([]) };
  return (await size(scenario, checked, [driver])).pools.map(({ works }) => works.maxSets);
}

Deno.test("a pool is not shrunk where some of its calls could not be read", async () => {
  const file = captureOf([1, 2, 2, 2]);
  const [{ certainty, least, sizes }] = await verdictsOf(file, { headroom: 0.1 });
  assert.deepEqual([certainty, least.maxSets, sizes], ["as-far-as-seen", 400, undefined]);
  assert.deepEqual(await sizedSets(file), [400]);
});

async function assertNotShrunk(file) {
  const verdicts = await verdictsOf(file);
  assert.deepEqual(verdicts.map(({ state, sizes }) => [state, sizes]), [["fits", undefined], [
    "fits",
    undefined,
  ]]);
  assert.ok(!verdicts.flatMap(noteIds).includes("too-large"));
}

Deno.test("the last, nearly empty pool of a chain does not set the size of them all", async () => {
  const file = captureOf(Array(400).fill(1), [1, 1]);
  await assertNotShrunk(file);
  assert.deepEqual(await sizedSets(file), [400]);
  const nearlyEmpty = captureOf([1], [1, 1]);
  await assertNotShrunk(nearlyEmpty);
  assert.deepEqual(await sizedSets(nearlyEmpty), [2]);
});

Deno.test("frames without an allocator are sized for any seed, and long-lived sets are not a leak", async () => {
  const frames = (work) =>
    fileOf(simple(FREEABLE, `frames: { pool: main, count: 100, inFlight: 3, ${work} }`));
  const varying = frames("sets: { one: { min: 10, max: 500 } }");
  const [verdict] = await verdictsOf(varying);
  assert.deepEqual([noteIds(verdict).includes("worst-case"), verdict.sizes.pool.maxSets], [
    true,
    1500,
  ]);
  assert.deepEqual(await sizedSets(varying), [1500]);
  const longLived = frames("longLived: { one: { sets: 2, life: { min: 150, max: 200 } } }");
  assert.equal((await checkJson(longLived)).pools[0].leak, null);
  assert.match(await printed(longLived), / maxSets: 404 /);
});

const adviceOn = (text) => check(parseScenario("s.yaml", text)).pools[0];

Deno.test("run does not advise the peak usage as a size where more may be needed", () => {
  assert.equal(adviceOn(CHECKERBOARD.replace("4096", "40960")).verdict.sizes, undefined);
  const undersized = adviceOn(CHECKERBOARD.replace("4096", "4000"));
  assertMentions(adviceText(undersized), /at least.*\b4,096\b/);
  const frames =
    "frames: { pool: main, count: 50, inFlight: 3, sets: { one: { min: 10, max: 500 } } }";
  const varying = adviceOn(simple(FREEABLE, frames));
  assert.deepEqual([varying.verdict.sizes.pool.maxSets, varying.verdict.sizes.atLeast], [
    1500,
    false,
  ]);
  assertMentions(adviceText(varying), /maxSets\W+1,500\b/);
});

Deno.test("a growing ring's advised sizes are enough for its later, larger pools too", () => {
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
  const { notes, untold } = check(scenario, { gpus: [gpu] });
  assert.equal(untold[0], notes.find(({ id }) => id === "gpu-lacks-feature").text);
  assertMentions(untold[0], '"Old"', "inlineUniformBlock");
});
