// Failures that real programs have had, each with its correct diagnosis. A case runs on a real driver
// if a lab driver behaves that way, and otherwise on a fake device.

import { check } from "../src/analysis/check/check.ts";
import { ScenarioRun } from "../src/engine/run.ts";
import { BUILT_IN_SUITE } from "../src/model/scenario/file/load.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { profileOf } from "../src/report/profile/questions.ts";
import { assert } from "./support/assert.ts";
import {
  FakeDevice,
  finding,
  findingIds,
  FRAGMENTED,
  OOPM,
  outcomes,
  runFake,
} from "./support/fake_device.ts";
import { launchOf, runText, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { loadScenarios, simple } from "./support/scenarios.ts";

const on = async (driver, text) => runText(await launchOf(driver), text);

/** Asserts that the result has this finding with this `fault`, and returns the finding. */
function diagnosis(result, id, fault) {
  assert.equal(finding(result, id)?.fault, fault, JSON.stringify(result.findings));
  return finding(result, id);
}

/** Returns the pool limits that a finding's first call exceeded, each as `[needed, declared]`. */
function exceededLimits({ first }) {
  return Object.fromEntries(
    first.budgets.map(({ name, used, requested, capacity }) => [name, [used + requested, capacity]])
      .filter(([, [needed, declared]]) => needed > declared),
  );
}

testOn("radv-22", "three small sets leave a bindless table short by 3", async (driver) => {
  const result = await on(
    driver,
    `
layouts:
  widget: { combined_image_sampler: 1 }
  table: { flags: update_after_bind_pool, bindings: [{ type: combined_image_sampler, count: 10000, flags: update_after_bind }] }
pools: { main: { maxSets: 9, flags: [update_after_bind, free_descriptor_set], sizes: { combined_image_sampler: 10000 } } }
steps: [{ allocate: { pool: main, layout: widget, count: 3 } }, { allocate: { pool: main, layout: table } }]`,
  );
  assert.deepEqual(findingIds(result), ["exhaustion"]);
  const exhaustion = diagnosis(result, "exhaustion", "application");
  assert.deepEqual(exceededLimits(exhaustion), { combined_image_sampler: [10_003, 10_000] });
  assertMentions(exhaustion.message, "combined_image_sampler", 10_003, 10_000);
});

testOn("radv-22", "a third set from a pool of two exceeds only maxSets", async (driver) => {
  const result = await on(
    driver,
    simple(
      "maxSets: 2, sizes: { uniform_buffer: 100 }",
      "allocate: { pool: main, layout: one, count: 3 }",
    ),
  );
  const exhaustion = diagnosis(result, "exhaustion", "application");
  assert.deepEqual(exceededLimits(exhaustion), { maxSets: [3, 2] });
});

testOn(
  "radv-22",
  "a type missing from the pool is reported although the call succeeds, unless its count is 0",
  async (driver) => {
    const needing = (count) =>
      on(
        driver,
        `
layouts: { scene: { acceleration_structure: ${count}, storage_image: 1 } }
pools: { main: { maxSets: 128, sizes: { sampled_image: 128, storage_image: 128, uniform_buffer_dynamic: 128 } } }
steps: [{ allocate: { pool: main, layout: scene } }]`,
      );
    const missing = diagnosis(await needing(1), "missing-type", "application");
    assert.deepEqual(
      [exceededLimits(missing), missing.first.code],
      [{ acceleration_structure: [1, 0] }, "VK_SUCCESS"],
    );
    assertMentions(missing.message, "acceleration_structure");
    assert.deepEqual((await needing(0)).findings, []);
  },
);

Deno.test("an uncounted immutable sampler exhausts the pool at set 33, with a misleading error code", () => {
  const result = runFake(
    `
layouts: { l: { bindings: [{ type: sampler }, { type: sampler, immutableSamplers: true }] } }
pools: { main: { maxSets: 64, sizes: { sampler: 64 } } }
steps: [{ allocate: { pool: main, layout: l, count: 64 } }]`,
    new FakeDevice({ decide: ({ over }) => over.length > 0 ? FRAGMENTED : 0 }),
  );
  assert.deepEqual(findingIds(result), ["exhaustion", "wrong-code"]);
  const exhaustion = diagnosis(result, "exhaustion", "application");
  assert.equal(exhaustion.first.call, 33);
  assert.deepEqual(exceededLimits(exhaustion).sampler, [66, 64]);
});

Deno.test("failing every 129th allocation of equal sets is a broken guarantee", () => {
  const result = runFake(
    simple(
      "maxSets: 64, flags: free_descriptor_set, sizes: { uniform_buffer: 64 }",
      "churn: { pool: main, layouts: one, count: 1290, occupancy: 5% }",
    ),
    new FakeDevice({ decide: ({ pool }) => pool.calls % 129 === 0 ? FRAGMENTED : 0 }),
  );
  assert.deepEqual(outcomes(result), { ok: 1280, violation: 10 });
  diagnosis(result, "broken-guarantee", "driver");
  assert.equal(result.pools[0].violationAfter.free, true);
});

Deno.test("FRAGMENTED_POOL for batch 33 of a linear pool is exhaustion with the wrong code", () => {
  const result = runFake(
    simple(
      "maxSets: 1024, sizes: { uniform_buffer: 1024 }",
      "allocate: { pool: main, layout: one, count: 1056, batch: 32 }",
    ),
    new FakeDevice({ decide: ({ over }) => over.length > 0 ? FRAGMENTED : 0 }),
  );
  assert.deepEqual(outcomes(result), { ok: 32, exhausted: 1 });
  const { first } = diagnosis(result, "wrong-code", "driver");
  assert.deepEqual([first.call, first.code], [33, "VK_ERROR_FRAGMENTED_POOL"]);
});

Deno.test("a reset that does not return inline capacity is a broken guarantee", () => {
  const result = runFake(
    `
layouts: { l: { inline_uniform_block: 16 } }
pools: { main: { maxSets: 100, sizes: { inline_uniform_block: 1600 }, maxInlineUniformBlockBindings: 100 } }
steps: [{ repeat: { times: 601, steps: [{ allocate: { pool: main, layout: l, count: 100 } }, { reset: main }] } }]`,
    new FakeDevice({ decide: ({ pool }) => pool.everAllocated >= 60_000 ? OOPM : 0 }),
  );
  assert.deepEqual(outcomes(result), { ok: 60_000, violation: 100 });
  diagnosis(result, "broken-guarantee", "driver");
  const { reset, free } = result.pools[0].violationAfter;
  assert.deepEqual({ reset, free }, { reset: true, free: false });
});

testOn(
  "lavapipe-22",
  "an allocator that changes pools only on failure leaks, and the bytes per frame are measured",
  async (driver) => {
    const result = await on(
      driver,
      `
layouts: { l: { uniform_buffer: 1 } }
allocators: { a: { strategy: ring, countSets: false, pool: { maxSets: 64, sizes: { uniform_buffer: 64 } } } }
steps: [{ frames: { allocator: a, count: 500, sets: { l: 100 } } }]`,
    );
    assertMentions(diagnosis(result, "silent-growth", "nobody").message, 50_000);
    assertMentions(diagnosis(result, "pool-never-recycled", "application").message, 100, /1\d KiB/);
    assert.equal(result.allocators[0].leak.setsPerFrame, 100);
  },
);

Deno.test("growth that the pool's flags request is not silent growth, and its cost is shown", () => {
  let host = 0;
  const result = runFake(
    simple(
      "maxSets: 0, flags: [allow_overallocation_sets, allow_overallocation_pools]",
      "allocate: { pool: main, layout: one, count: 30000, untilFailure: true }",
    ),
    new FakeDevice({
      decide: ({ pool }) => pool.calls > 20_000 ? -2 : 0,
      onAllocate: () => host += 64,
      onRelease: () => host -= 64,
    }),
    { instruments: { now: () => 0, memory: () => ({ host, device: null }) } },
  );
  assert.deepEqual(findingIds(result), ["out-of-memory", "requested-growth"]);
  assertMentions(diagnosis(result, "requested-growth", "nobody").message, "64 bytes", "host");
});

Deno.test("the third large update-after-bind pool exceeds the device's limit", () => {
  const text = (...steps) => `
pools: { a: &p { maxSets: 1, flags: update_after_bind, sizes: { sampled_image: 376832 } }, b: *p, c: *p }
steps: [${[...steps, "{ create: c }", "{ reset: c }"]}]`;
  const device = () =>
    new FakeDevice({
      rules: { maxUpdateAfterBindDescriptors: 1_048_576 },
      decideCreate() {
        return this.pools.size < 2 ? 0 : -1000161000;
      },
    });
  const result = runFake(text(), device());
  assert.deepEqual(result.poolCreations.codes, { VK_SUCCESS: 2, VK_ERROR_FRAGMENTATION: 1 });
  const overLimit = diagnosis(result, "update-after-bind-limit", "application");
  assertMentions(overLimit.message, 1_130_496, "maxUpdateAfterBindDescriptorsInAllPools");
  const failed = diagnosis(result, "pool-creation-failed", "application");
  assertMentions(failed.message, "VK_ERROR_FRAGMENTATION");
  assert.deepEqual(runFake(text("{ destroy: a }"), device()).findings, []);
});

Deno.test("a larger count does not fix a mutable type list that lacks a type", () => {
  const text = `
layouts: { l: { bindings: [{ type: mutable, types: [uniform_buffer, combined_image_sampler] }] } }
pools: { main: { maxSets: 1, sizes: [{ type: mutable, count: 1000, types: [uniform_buffer] }] } }
steps: [{ allocate: { pool: main, layout: l } }]`;
  const result = runFake(text);
  const { message, advice } = diagnosis(result, "missing-type", "application");
  assertMentions(message, "mutable", "combined_image_sampler", "uniform_buffer");
  assertMentions(advice, /\blist\b/, /count/i);
  assert.deepEqual(check(parseScenario("s.yaml", text)).pools[0].needs.mutable, [{
    types: ["combined_image_sampler", "uniform_buffer"],
    count: 1,
  }]);
});

Deno.test("two three-plane YCbCr samplers consume as many descriptors as the device reports", () => {
  const costing = (cost) =>
    runFake(
      `
layouts: { l: { bindings: [{ type: combined_image_sampler, count: 2, ycbcr: g8_b8_r8_3plane_420_unorm }] } }
pools: { main: { maxSets: 1, sizes: { combined_image_sampler: 2 } } }
steps: [{ allocate: { pool: main, layout: l } }]`,
      new FakeDevice({ rules: { ycbcrCost: () => cost } }),
    );
  const exhaustion = diagnosis(costing(3), "exhaustion", "application");
  assert.deepEqual(exceededLimits(exhaustion), { combined_image_sampler: [6, 2] });
  assert.deepEqual(costing(1).findings, []);
});

Deno.test("a pool size of 0 is rejected with its VUID before anything runs", () => {
  assert.throws(
    () => runFake(simple("maxSets: 1, sizes: { sampler: 0 }", "reset: main")),
    /VUID-VkDescriptorPoolSize-descriptorCount-00302/,
  );
});

Deno.test("a slow reset is legal, and its time is reported by maxSets and by live sets", () => {
  let time = 0;
  const device = new FakeDevice();
  const reset = device.reset.bind(device);
  device.reset = (pool, how) => (time += pool.spec.maxSets / 10_000, reset(pool, how));
  const cycle = (pool, count) =>
    `{ repeat: { times: 12, steps: [{ allocate: { pool: ${pool}, layout: l, count: ${count} } }, { reset: ${pool} }] } }`;
  const result = runFake(
    `layouts: { l: {} }\npools: { small: { maxSets: 100 }, vast: { maxSets: 100000 } }\nsteps: [${[
      cycle("small", 50),
      cycle("vast", 50),
      cycle("vast", 500),
    ]}]`,
    device,
    { instruments: { now: () => time, memory: () => ({ host: null, device: null }) } },
  );
  assert.deepEqual(result.findings, []);
  const resets = result.timing.byLoad.filter(({ call }) => call === "reset");
  assert.deepEqual(
    resets.map((
      { maxSets, liveSets, medianNs },
    ) => [maxSets, liveSets, Math.round(Math.log10(medianNs))]),
    [[100, 100, 4], [100_000, 100, 7], [100_000, 1000, 7]],
  );
});

function profileOn(decide) {
  const results = loadScenarios([BUILT_IN_SUITE]).filter(({ scenario }) =>
    /^exhaust-|^growth/.test(scenario.name)
  )
    .map(({ scenario, hash }) => ({
      ...new ScenarioRun(scenario, new FakeDevice({ decide })).execute().read(),
      status: "completed",
      hash,
    }));
  return {
    ...profileOf(results),
    silent: results.some((result) => finding(result, "silent-growth")),
  };
}

Deno.test("the profile tells a driver that enforces only maxSets from one that enforces only descriptorCount", () => {
  const likeNvidia = profileOn(({ over }) => over.includes("maxSets") ? OOPM : 0);
  assert.deepEqual([likeNvidia.maxSets.verdict, likeNvidia.typeCounts.verdict, likeNvidia.silent], [
    "strict",
    "grows",
    true,
  ]);
  assert.deepEqual([likeNvidia.growthCost.verdict, likeNvidia.growthCost.values.hostBytesPerSet], [
    "grows",
    null,
  ]);
  const reverse = profileOn(({ over }) => over.some((name) => name !== "maxSets") ? OOPM : 0);
  assert.deepEqual([reverse.maxSets.verdict, reverse.typeCounts.verdict], ["grows", "strict"]);
});
