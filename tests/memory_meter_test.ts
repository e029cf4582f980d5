// The memory meter, on a model whose true memory is known and on the lab's drivers.

import { assert } from "./support/assert.ts";
import { growingLaunch, launchOf, runText, testOn } from "./support/lab.ts";

const MIB = 2 ** 20;

const SCENARIO = `
layouts:
  large: { sampled_image: 1000 }
  medium: { sampled_image: 100 }
pools:
  filled: { maxSets: 2500, sizes: { sampled_image: 16 } }
  first: &interleaved { maxSets: 1000, sizes: { sampled_image: 16 } }
  second: *interleaved
  churned: { maxSets: 1000, sizes: { sampled_image: 100_000 }, flags: [free_descriptor_set] }
steps:
  - allocate: { pool: filled, layout: large, count: 100_000, untilFailure: true }
  - reset: filled
  - repeat:
      times: 20
      steps:
        - allocate: { pool: first, layout: large, count: 20, batch: 10 }
        - allocate: { pool: second, layout: large, count: 10 }
  - churn: { pool: churned, layouts: { medium: 1 }, count: 10_000, occupancy: 0.5 }
`;

function assertNear(actual, expected, share = 0.1) {
  assert.ok(Math.abs(actual - expected) <= share * expected, `${actual} is not near ${expected}`);
}

async function runModel(settings) {
  const result = await runText(await growingLaunch(settings), SCENARIO);
  const pools = Object.fromEntries(result.pools.map((pool) => [pool.name, pool]));
  return { ...pools, trend: result.memoryOverTime[0], findings: result.findings };
}

for (
  const [memory, side] of [["private", "host"], ["private+budget", "device"], [
    "budget+mapping",
    "device",
  ]]
) {
  Deno.test(`growth in ${memory} is counted once, for the pool that caused it`, async () => {
    const { filled, first, second, churned, trend } = await runModel({ memory });
    assertNear(filled.growth.bytes, 2500 * 1000 * 16);
    assert.deepEqual(filled.growth.grew, { host: null, device: null, [side]: filled.growth.bytes });
    assert.equal(filled.growth.releasedBytes.reset, 0);
    assertNear(filled.growth.releasedBytes.destroy, filled.growth.bytes);
    assertNear(first.growth.bytes, 400 * 1000 * 16);
    assertNear(second.growth.bytes, 200 * 1000 * 16);
    assertNear(churned.bytes.host + churned.bytes.device, 100_000 * 16);
    assert.equal(trend.risingBytesPerUnit, undefined);
  });
}

Deno.test("small descriptors in large untouched mappings are measured, and so is a reset", async () => {
  const { filled } = await runModel({ bytes: 4, piece: 2 * MIB, releasedBy: "reset" });
  assertNear(filled.growth.bytes / filled.growth.descriptors, 4, 0.25);
  assert.deepEqual(filled.growth.releasedBytes, { reset: filled.growth.bytes, destroy: 0 });
});

Deno.test("memory that no source shows is null", async () => {
  const { filled, trend } = await runModel({ memory: "hidden" });
  assert.equal(filled.growth.bytes, null);
  assert.deepEqual(filled.growth.grew, { host: null, device: null });
  assert.deepEqual(filled.growth.releasedBytes, { reset: null, destroy: null });
  assert.equal(trend.bytes.at(-1), null);
});

Deno.test("a pool that grows under steady churn is reported", async () => {
  const { trend, findings } = await runModel({ memory: "heap", ignoresFrees: true });
  assertNear(trend.risingBytesPerUnit, 100 * 16);
  assert.ok(findings.some(({ id, pool }) => id === "silent-growth" && pool === "churned"));
});

testOn("radv", "neither poolscope's data nor a leak in failed calls is growth", async (driver) => {
  const { pools: [kept, full], memoryOverTime: [trend], findings } = await runText(
    await launchOf(driver),
    `
layouts:
  one: { uniform_buffer: 1 }
  large: { uniform_buffer: 40 }
pools:
  kept: { maxSets: 100_000, sizes: { uniform_buffer: 100_000 } }
  full: &small { maxSets: 200, sizes: { uniform_buffer: 1000 }, flags: [free_descriptor_set] }
  churned: *small
steps:
  - allocate: { pool: kept, layout: one, count: 100_000, as: sets }
  - allocate: { pool: full, layout: large, count: 20_000 }
  - churn: { pool: churned, layouts: { one: 3, large: 1 }, count: 100_000, occupancy: 1 }
`,
  );
  assert.deepEqual([kept.growth.bytes, full.growth.bytes], [null, null]);
  assert.ok(trend.bytes.at(-1) > MIB, `${trend.bytes}`);
  assert.equal(trend.risingBytesPerUnit, undefined);
  assert.ok(!findings.some(({ id }) => id === "silent-growth"));
});

testOn("lavapipe", "memory rises only in a ring that never recycles", async (driver) => {
  const { memoryOverTime: [leaking, counting], findings } = await runText(
    await launchOf(driver),
    `
layouts:
  one: { uniform_buffer: 1 }
allocators:
  leaking: { strategy: ring, countSets: false, pool: &pool { maxSets: 64, sizes: { uniform_buffer: 64 } } }
  counting: { strategy: ring, pool: *pool }
steps:
  - frames: { allocator: [leaking, counting], count: 200, sets: { one: 20 } }
`,
  );
  assertNear(leaking.risingBytesPerUnit, leaking.bytes.at(-1) / 200);
  assert.equal(counting.risingBytesPerUnit, undefined);
  assert.ok(findings.some(({ id }) => id === "pool-never-recycled"));
});
