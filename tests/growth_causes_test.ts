// Whether a pool that exceeded a limit grew or had slack, and what the profile says about growth.

import { join } from "node:path";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { BUILT_IN_SUITE } from "../src/model/scenario/file/load.ts";
import { fillCost } from "../src/report/compare/growth.ts";
import { profileOf } from "../src/report/profile/questions.ts";
import { assert } from "./support/assert.ts";
import { faultyLaunch, growingLaunch, launchOf, LIMITS, runText, testOn } from "./support/lab.ts";
import { loadScenarios } from "./support/scenarios.ts";

const MIB = 2 ** 20;
const caseText = (name) => Deno.readTextFileSync(join(import.meta.dirname, "cases/growth", name));
const causes = ({ exceeded }) => Object.fromEntries(exceeded.map((one) => [one.name, one.cause]));
const growthFindings = ({ findings }) => findings.filter(({ id }) => id === "silent-growth");

function assertNear(found, wanted) {
  assert.ok(Math.abs(found - wanted) <= wanted / 4, `${found} is not within 25% of ${wanted}`);
}

/** Allocates `count` sets of one descriptor from a pool that declares one descriptor. */
const pastDescriptorCount = (more = "", count = 2) => `
layouts: { one: { uniform_buffer: 1 } }
pools: { main: { maxSets: ${count + 100}, sizes: { uniform_buffer: 1 } } }
steps: [{ allocate: { pool: main, layout: one, count: ${count} } }, ${more}]`;

async function profileOn(settings, names, limits) {
  await using runner = new ScenarioRunner(await growingLaunch(settings));
  const runs = [];
  for (const { scenario, hash } of loadScenarios([BUILT_IN_SUITE])) {
    if (!names.includes(scenario.name)) continue;
    runs.push({ hash, measured: await runner.measure(scenario, 0, { ...LIMITS, ...limits }) });
  }
  const results = [];
  for (const { hash, measured } of runs) {
    results.push({ ...await runner.finish(measured, { costs: true }), hash });
  }
  return profileOf(results);
}

testOn("lavapipe", "78-fold growth is silent growth, and a reset releases it", async (driver) => {
  const result = await runText(await launchOf(driver), caseText("grows-78-fold.yaml"));
  const [pool] = result.pools;
  assert.deepEqual(Object.values(causes(pool)), ["growth", "growth", "growth"]);
  assert.equal(growthFindings(result).length, 1);
  assertNear(pool.growth.bytes, 92 * MIB);
  assertNear(pool.growth.releasedBytes.reset, 92 * MIB);
});

testOn("lavapipe-22", "descriptors that grow until maxSets ends the fill are growth", async () => {
  const result = await runText(await growingLaunch(), caseText("grows-then-fails.yaml"));
  const [pool] = result.pools;
  assert.deepEqual(pool.exceeded, [
    { name: "uniform_buffer", capacity: 16, peak: 240_000, cause: "growth" },
  ]);
  assert.equal(growthFindings(result).length, 1);
  assertNear(pool.growth.bytes, 240_000 * 16);
});

testOn(
  "lavapipe-22",
  "the sets that a pool's creation paid for do not lower the cost",
  async () => {
    const text = `
layouts: { large: { sampled_image: 32 } }
pools: { main: { maxSets: 100_000, sizes: { sampled_image: 1_000_000 } } }
steps: [{ allocate: { pool: main, layout: large, count: 40_000 } }]`;
    const { pools: [{ growth }] } = await runText(await growingLaunch(), text);
    assert.deepEqual([growth.sets, growth.pastLimits.descriptors], [40_000, 280_000]);
    assertNear(fillCost(growth).bytesPerDescriptor, 16);
  },
);

testOn(
  "lavapipe-22",
  "the cost of a set is not mixed up with that of sets before a reset",
  async () => {
    const text = `
layouts: { large: { sampled_image: 32 }, small: { sampled_image: 4 } }
pools: { main: { maxSets: 100_000, sizes: { sampled_image: 32_000 } } }
steps:
  - allocate: { pool: main, layout: large, count: 1010 }
  - reset: main
  - allocate: { pool: main, layout: small, count: 10_000 }`;
    const { pools: [{ growth }] } = await runText(await growingLaunch({ bytes: 256 }), text);
    assertNear(fillCost(growth).bytesPerSet, 4 * 256);
  },
);

testOn("lavapipe-22", "an expect step sees growth by one descriptor", async () => {
  const text = pastDescriptorCount("{ expect: { findings: { silent-growth: 1 } } }");
  const { expectations } = await runText(await growingLaunch(), text);
  assert.deepEqual(expectations, { checked: 1, failed: [] });
});

testOn("lavapipe-22", "slack of 20,000 times the limit is not growth", async () => {
  const launch = await growingLaunch({ slack: 30_000 });
  const result = await runText(launch, pastDescriptorCount("", 20_000));
  assert.deepEqual(causes(result.pools[0]), { uniform_buffer: "slack" });
  assert.deepEqual(growthFindings(result), []);
});

testOn("nvk", "a neighbour's capacity is slack, and only empty sets grow", async (driver) => {
  const result = await runText(
    await launchOf(driver),
    `
layouts: { one: { uniform_buffer: 1 }, empty: {} }
pools:
  borrows: { maxSets: 16, sizes: { uniform_buffer: 16, storage_buffer: 100000 } }
  empty: { maxSets: 16, sizes: { uniform_buffer: 16 } }
steps:
  - allocate: { pool: borrows, layout: one, count: 12000 }
  - allocate: { pool: empty, layout: empty, count: 17 }`,
  );
  const [borrows, empty] = result.pools;
  assert.deepEqual(causes(borrows), { maxSets: "slack", uniform_buffer: "slack" });
  assert.deepEqual(empty.exceeded, [
    { name: "maxSets", capacity: 16, peak: 17, cause: "growth", emptySetsOnly: true },
  ]);
  assert.deepEqual(growthFindings(result).map(({ pool }) => pool), ["empty"]);
});

testOn("swiftshader", "a crash while a limit is tested blames nobody", async () => {
  const result = await runText(await faultyLaunch("crash", 4), pastDescriptorCount());
  assert.equal(result.status, "completed");
  assert.deepEqual(causes(result.pools[0]), { uniform_buffer: "unknown" });
  assert.deepEqual(result.findings.map(({ id }) => id), ["overcommit"]);
});

testOn("lavapipe-22", "the profile of a driver whose descriptors grow has their cost", async () => {
  const profile = await profileOn({ overallocation: true }, [
    "exhaust-sets",
    "exhaust-type",
    "borrow",
    "growth",
    "overallocation-flags",
  ]);
  const verdicts = ["maxSets", "typeCounts", "borrowing", "memoryReturned", "overallocation"]
    .map((id) => profile[id].verdict);
  assert.deepEqual(verdicts, ["strict", "grows", "no need", "on destroy", "grows"]);
  assert.equal(profile.maxSets.values.exceededElsewhere, undefined);
  const { hostBytesPerSet, deviceBytesPerSet, bytesPerDescriptor } = profile.growthCost.values;
  assert.equal(hostBytesPerSet, null);
  assertNear(deviceBytesPerSet, 192);
  assertNear(bytesPerDescriptor, 16);
});

testOn(
  "lavapipe-22",
  "a descriptor is measured in 2 MiB pieces and a small memory limit",
  async () => {
    for (const bytes of [4, 64]) {
      const { growthCost } = await profileOn({ bytes, piece: 2 * MIB, memory: "private" }, [
        "growth",
      ], { memoryBytes: 256 * MIB });
      assertNear(growthCost.values.bytesPerDescriptor, bytes);
      assert.equal(growthCost.values.hostBytesPerSet, null);
    }
  },
);

testOn("lavapipe-22", "memory that no source shows is null", async () => {
  const { verdict, values } = (await profileOn({ memory: "hidden" }, ["growth"])).growthCost;
  assert.deepEqual(
    [verdict, values.bytesPerDescriptor, values.hostBytesPerSet, values.deviceBytesPerSet],
    ["grows", null, null, null],
  );
});
