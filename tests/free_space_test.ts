import { join } from "node:path";
import { isConclusive } from "../src/report/worst_point.ts";
import { assert } from "./support/assert.ts";
import { run } from "./support/cli.ts";
import { launchOf, runText, testOn } from "./support/lab.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const LONG_LIVED = join(ROOT, "scenarios/27-long-lived.yaml");

const blocksOf = ({ freeBlocks }) => freeBlocks.map(({ size, count }) => [size, count]);
const poolsOf = ({ pools }) => Object.fromEntries(pools.map((pool) => [pool.name, pool]));

testOn("radv-22", "a pool's first fragmentation failure is drained, unasked", async (driver) => {
  const checkerboard = (pool) => `
  - allocate: { pool: ${pool}, layout: small, count: 16, as: ${pool}-sets }
  - free: { sets: ${pool}-sets, pick: every-other }`;
  const { recreated, batched, full } = poolsOf(
    await runText(
      await launchOf(driver),
      `
layouts:
  small: { combined_image_sampler: 24 }
  large: { combined_image_sampler: 32, sampler: 1 }
pools:
  recreated: &pool { maxSets: 64, flags: [free_descriptor_set], sizes: { combined_image_sampler: 384, sampler: 1 } }
  batched: *pool
  full: *pool
steps:
  - create: recreated
  - allocate: { pool: recreated, layout: small, count: 3 }
  - destroy: recreated
  - create: recreated${checkerboard("recreated")}
  - allocate: { pool: recreated, layout: large }
  - reset: recreated${checkerboard("batched")}
  - allocate: { pool: batched, layouts: [small, large], count: 2, batch: 2 }
  - allocate: { pool: full, layout: small, count: 20 }`,
    ),
  );
  const [images, samplers] = recreated.atFirstFailure;
  assert.deepEqual(
    [images.call, images.free, images.largest, blocksOf(images), images.failedSet],
    [recreated.firstRefusal.call, 192, 24, [[16, 8], [8, 8]], { layout: "large", size: 32 }],
  );
  assert.deepEqual([samplers.type, samplers.free, blocksOf(samplers)], ["sampler", 1, [[1, 1]]]);
  assert.deepEqual(batched.atFirstFailure[0].failedSet, { layout: "large", size: 32, batch: 2 });
  assert.deepEqual([full.outcomes.exhausted, full.atFirstFailure], [4, undefined]);
});

testOn("radv-22", "the pools of captures and allocators are drained too", async (driver) => {
  const type = "VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER";
  const layout = (pSetLayout, descriptorCount) => ["vkCreateDescriptorSetLayout", {
    pCreateInfo: { flags: 0, pBindings: [{ binding: 0, descriptorType: type, descriptorCount }] },
    pSetLayout,
  }];
  const allocate = (pSetLayouts, pDescriptorSets) => ["vkAllocateDescriptorSets", {
    pAllocateInfo: { descriptorPool: 20, pSetLayouts },
    pDescriptorSets,
  }];
  const capture = [
    layout(10, 16),
    layout(11, 32),
    ["vkCreateDescriptorPool", {
      pCreateInfo: { flags: 1, maxSets: 8, pPoolSizes: [{ type, descriptorCount: 64 }] },
      pDescriptorPool: 20,
    }],
    allocate([10, 10, 10, 10], [30, 31, 32, 33]),
    ["vkFreeDescriptorSets", { descriptorPool: 20, pDescriptorSets: [30, 32] }],
    allocate([11], [34]),
  ].map(([name, args], index) => ({ index, vkFunc: { name, args: { device: 1, ...args } } }));
  const lines = [{ header: { "gfxrecon-version": "0.9.18" } }, ...capture]
    .map((record) => `${JSON.stringify(record)}\n`).join("");
  const { reports, err } = await run([Deno.readTextFileSync(LONG_LIVED)], [
    join(scratch({ "a.jsonl": lines }), "a.jsonl"),
    ...["--lab", driver],
  ]);
  assert.equal(reports.length, 1, err);
  const [allocators, captured] = reports[0].scenarios;
  const [point] = captured.pools[0].atFirstFailure;
  assert.deepEqual([point.free, point.largest, blocksOf(point)], [32, 16, [[16, 2]]]);
  const fragmented = allocators.pools.filter(({ outcomes }) => outcomes.fragmented > 0);
  assert.ok(fragmented.length > 0);
  for (const point of fragmented.flatMap((pool) => pool.atFirstFailure)) {
    const drained = point.freeBlocks.reduce((sum, { size, count }) => sum + size * count, 0);
    assert.ok(drained > 0 && drained <= point.free, JSON.stringify(point));
  }
});

testOn("swiftshader", "a drain stays within every limit, and names it", async (driver) => {
  const result = await runText(
    await launchOf(driver, true),
    `
pools:
  sets: { maxSets: 2, sizes: { sampler: 7 } }
  capped: { maxSets: 99, sizes: { uniform_buffer_dynamic: 20 } }
  inline: { maxSets: 99, maxInlineUniformBlockBindings: 2, sizes: { inline_uniform_block: 28 } }
steps: [{ measure: sets }, { measure: capped }, { measure: inline }]`,
    { validate: true },
  );
  assert.deepEqual(
    result.pools.map(({ largestServed: [point] }) => [blocksOf(point), point.freeBlocksBound]),
    [
      [[[4, 1], [2, 1]], "maxSets"],
      [[[8, 2], [4, 1]], "maxDescriptorSetUniformBuffersDynamic"],
      [[[16, 1], [8, 1]], "maxInlineUniformBlockBindings"],
    ],
  );
  assert.equal(result.validation.errors, 0);
});

testOn("radv-22", "capacity that a driver bug lost is not called fragmentation", async (driver) => {
  // This driver charges a table its full 1,024 images if no variable count is given.
  const result = await runText(
    await launchOf(driver),
    `
layouts:
  table: { bindings: [{ type: sampled_image, count: 1024, flags: [variable_descriptor_count] }] }
pools: { p: { maxSets: 8, flags: [free_descriptor_set], sizes: { sampled_image: 2048 } } }
steps:
  - allocate: { pool: p, layout: table }
  - measure: p
  - allocate: { pool: p, layout: table, count: 2 }
  - measure: p
  - reset: p
  - measure: p`,
  );
  assert.deepEqual(
    result.pools[0].largestServed.map((point) => [
      point.afterBrokenGuarantee,
      point.nothingFreed,
      isConclusive(point),
    ]),
    [[undefined, true, false], [true, true, false], [undefined, undefined, true]],
  );
});

testOn("radv", "a leak after a late first failure is found, unasked", async (driver) => {
  const { findings } = await runText(
    await launchOf(driver),
    `
layouts: { small: { combined_image_sampler: 16 }, large: { combined_image_sampler: 32 } }
pools: { p: { maxSets: 8, flags: [free_descriptor_set], sizes: { combined_image_sampler: 64 } } }
steps:
  - repeat: { times: 6000, steps: [{ allocate: { pool: p, layout: small, batch: 4 } }, { reset: p }] }
  - allocate: { pool: p, layout: small, count: 4, as: sets }
  - free: { sets: sets, pick: every-other }
  - allocate: { pool: p, layout: large }`,
  );
  assert.ok(findings.some(({ id, fault }) => id === "driver-leak" && fault === "driver"));
});

testOn("radv", "an expect step on leaks has the whole run checked", async (driver) => {
  const { callbackPass, expectations } = await runText(
    await launchOf(driver),
    `
layouts: { one: { sampler: 1 } }
pools: { p: { maxSets: 30000, sizes: { sampler: 30000 } } }
steps:
  - allocate: { pool: p, layout: one, count: 30000 }
  - expect: { findings: { driver-leak: 0 } }`,
  );
  assert.deepEqual([callbackPass, expectations], ["whole", { checked: 1, failed: [] }]);
});
