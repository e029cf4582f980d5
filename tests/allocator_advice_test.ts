// Users act on the advice about allocators, so it is tested on real drivers and on the least
// forgiving driver that the specification allows.

import { join } from "node:path";
import * as fc from "fast-check";
import { check } from "../src/analysis/check/check.ts";
import { advisedPool } from "../src/analysis/check/sizes.ts";
import { gpuFrom } from "../src/drivers/vulkan/gpu_file.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { ScenarioRun } from "../src/engine/run.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { poolToFile } from "../src/model/scenario/file/to_file.ts";
import { STRATEGIES } from "../src/model/scenario/types.ts";
import { compare } from "../src/report/compare/comparison.ts";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { checkJson, poolscope, run } from "./support/cli.ts";
import { FakeDevice, finding, FRAGMENTED, OOPM } from "./support/fake_device.ts";
import { DRIVERS, launchOf, LIMITS, runProgram, testOn } from "./support/lab.ts";
import { assertMentions, oneLine } from "./support/mentions.ts";
import { stored } from "./support/reports.ts";
import { casePath, caseText } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

const advice = (name, ...args) => checkJson(casePath(`advice/${name}`), ...args);
const PLAYER = ["--gpu", casePath("advice/player-gpu.json")];

Deno.test("an allocator that exceeds its pool's limits passes check only if it recovers", async () => {
  const { code, allocators: [short] } = await advice("short-of-one-type");
  assert.deepEqual([code, short.safe, short.needs.sizes.storage_buffer], [1, false, 24]);
  const { code: passes, allocators: [growing] } = await advice("growing-by-ratios");
  assert.deepEqual([passes, growing.safe, growing.unusedTypes, growing.ratios], [
    0,
    true,
    ["storage_image", "storage_buffer"],
    { uniform_buffer: 1, combined_image_sampler: 2 },
  ]);
});

Deno.test("frames without an allocator free their sets, reset the pool, or leak", async () => {
  const { code, pools: [big] } = await advice("frames-on-a-plain-pool");
  assert.deepEqual([code, big.needs.maxSets, big.exposure !== null, big.leak], [
    0,
    360,
    true,
    null,
  ]);
  const linear = (inFlight) =>
    check(
      parseScenario(
        "s.yaml",
        caseText("advice/frames-on-a-plain-pool").replace("[free_descriptor_set]", "[]").replace(
          "inFlight: 3",
          `inFlight: ${inFlight}`,
        ),
      ),
    ).pools[0];
  assert.deepEqual([linear(1).needs.maxSets, linear(2).leak.rate], [120, 120]);
});

Deno.test("--gpu reports only the exceeded limit, with the usage and the limit's value", async () => {
  const { code, findings, allocators, notes, untold } = await advice(
    "bindless-each-frame",
    ...PLAYER,
  );
  assert.deepEqual([code, allocators[0].safe], [1, false]);
  assert.deepEqual(findings.map(({ id }) => id), ["update-after-bind-limit"]);
  const limit = "maxUpdateAfterBindDescriptorsInAllPools";
  assertMentions(findings[0].message, 6_400_000, limit, 1_048_576);
  assert.equal(untold[0], notes.find(({ id }) => id === "gpu-limit-unknown").text);
  assertMentions(untold[0], "maxDescriptorSetUpdateAfterBindSampledImages");

  const { usage, allocators: withoutGpu } = await advice("bindless-each-frame");
  assert.deepEqual([usage, withoutGpu.map(({ verdict }) => verdict.state)], ["valid", ["unsafe"]]);
});

Deno.test("per-stage limits count only that stage's bindings, and an older vulkaninfo file is read", () => {
  const older = {
    VkPhysicalDeviceProperties: {
      limits: {
        maxPerStageDescriptorSamplers: 16,
        maxDescriptorSetSamplers: "20",
        maxDescriptorSetUniformBuffersDynamic: 8,
      },
    },
    VkPhysicalDeviceInlineUniformBlockPropertiesEXT: { maxInlineUniformBlockSize: 256 },
  };
  /** Returns the limit's name, the usage and the limit's value, which is the smaller number. */
  const excessOf = ({ message }) =>
    [/\bmax\w+/.exec(message), ...message.match(/\d+/g).sort((a, b) => b - a)].join(" ");
  const exceeded = (bindings) =>
    check(
      parseScenario(
        "s.yaml",
        `layouts: { l: { bindings: [${bindings}] } }\npools: { p: { maxSets: 1 } }\nsteps: [{ allocate: { pool: p, layout: l } }]`,
      ),
      { gpus: [gpuFrom(older, "old.json")] },
    ).findings.map(excessOf);
  const samplers = (count, stage) => `{ type: sampler, count: ${count}, stages: ${stage} }`;
  assert.deepEqual(exceeded([samplers(16, "vertex"), samplers(4, "fragment")]), []);
  assert.deepEqual(exceeded([samplers(16, "vertex"), samplers(5, "fragment")]), [
    "maxDescriptorSetSamplers 21 20",
  ]);
  assert.deepEqual(exceeded([samplers(16, "vertex"), "{ type: combined_image_sampler }"]), [
    "maxPerStageDescriptorSamplers 17 16",
  ]);
  assert.deepEqual(
    exceeded([
      "{ type: inline_uniform_block, count: 260 }",
      "{ type: uniform_buffer_dynamic, count: 9 }",
    ]),
    [
      "maxInlineUniformBlockSize 260 256",
      "maxDescriptorSetUniformBuffersDynamic 9 8",
    ],
  );
});

Deno.test("--gpu reads what vulkaninfo really writes, and rejects any other file", async () => {
  const { launch, tool } = await captureTools("lavapipe-22");
  const file = join(scratch(), "gpu.json");
  await runProgram(launch, [tool("vulkaninfo"), "--json", "--output", file]);
  const { code, findings, untold } = await checkJson(
    casePath("blame/limits-inline-blocks"),
    "--gpu",
    file,
  );
  assert.deepEqual([code, untold], [1, []]);
  const { id, message } = findings.find(({ message }) =>
    message.includes("maxDescriptorSetInlineUniformBlocks")
  );
  assert.equal(id, "device-limit");
  assertMentions(message, 64, 8, "llvmpipe");
  const wrong = await poolscope([
    "check",
    casePath("advice/slow-leak"),
    "--gpu",
    casePath("advice/slow-leak"),
  ]);
  assert.deepEqual([wrong.code, /vulkaninfo --json/.test(wrong.err)], [2, true]);
});

testOn(
  "lavapipe-22",
  "run recommends the best safe allocator, and none if all are unsafe",
  async (driver) => {
    const names = [
      "pool-per-draw",
      "free-or-reset",
      "short-of-one-type",
      "growing-by-ratios",
    ];
    const { reports } = await run(names.map((name) => caseText(`advice/${name}`)), [
      "--lab",
      driver,
      ...PLAYER,
    ]);
    const { allocators } = compare(reports);
    assert.deepEqual(allocators.map(({ recommended }) => recommended), [
      "shared",
      "proposed",
      null,
      "frame",
    ]);
    assertMentions(allocators[0].reason, '"shared"', "pools", /\b1\b\D+20,000/);
  },
);

testOn(
  ["radv", "lavapipe"],
  "each driver's finding is shown under that driver",
  async (drivers) => {
    const { out, reports } = await run([caseText("advice/missing-type")], [
      "--lab",
      drivers.join(),
      "--verbose",
    ]);
    const findings = drivers.map((name) =>
      finding(reports.find(({ device }) => device.lab.name === name).scenarios[0], "missing-type")
    );
    assert.deepEqual(findings.map(({ first }) => first.code), [
      "VK_ERROR_OUT_OF_POOL_MEMORY",
      "VK_SUCCESS",
    ]);
    assertMentions(out, ...findings.map(({ message }) => message));
    const driverAbove = ({ message }) =>
      oneLine(out).split(message)[0].match(/radv|lavapipe/g).at(-1);
    assert.deepEqual(findings.map(driverAbove), drivers);
  },
);

const allocator = fc.record({
  strategy: fc.constantFrom(...STRATEGIES),
  maxSets: fc.integer({ min: 1, max: 40 }),
  ratio: fc.integer({ min: 1, max: 6 }),
  freeable: fc.boolean(),
  counts: fc.boolean(),
  grows: fc.boolean(),
  recoverFrom: fc.constantFrom("any", "any", [], ["OUT_OF_POOL_MEMORY"], [
    "OUT_OF_POOL_MEMORY",
    "FRAGMENTED_POOL",
  ]),
}).map(({ strategy, maxSets, ratio, freeable, counts, grows, recoverFrom }) => ({
  strategy,
  recoverFrom,
  pool: {
    maxSets,
    flags: freeable ? ["free_descriptor_set"] : [],
    ratios: { sampled_image: ratio },
  },
  ...["ring", "per-frame"].includes(strategy) &&
    { countSets: counts, factor: grows ? 1.5 : undefined },
}));

const workload = fc.record({
  inFlight: fc.integer({ min: 1, max: 3 }),
  sets: fc.record({
    small: fc.record({ min: fc.nat(3), max: fc.integer({ min: 3, max: 12 }) }),
    large: fc.constantFrom(0, 0, 2, { min: 0, max: 5 }),
  }),
  spikes: fc.constantFrom(undefined, { every: 7, factor: 2.5 }),
});

const scenarioOf = (allocators, frames, seed = 1) =>
  parseScenario(
    "s.json",
    JSON.stringify({
      seed,
      layouts: { small: { sampled_image: 1 }, large: { sampled_image: 5 } },
      allocators,
      steps: [{ frames: { allocator: Object.keys(allocators), count: 40, ...frames } }],
    }),
  );

const designs = (count) => fc.sample(fc.tuple(allocator, workload), { seed: 1, numRuns: count });
async function safeDesigns(count) {
  const safe = (await designs(count)).filter(([a, frames]) =>
    check(scenarioOf({ a }, frames)).allocators[0].safe
  );
  assert.ok(safe.length > count / 10, `only ${safe.length} of ${count} designs are safe`);
  return safe;
}

/** Fails every allocation that the specification allows to fail, with the two codes in turn. */
function leastForgivingDevice() {
  return new FakeDevice({
    decide({ pool, over, request: [{ name }] }) {
      const canFragment = pool.freed && new Set([...pool.layouts ?? [], name]).size > 1;
      if (over.length > 0 || canFragment) return pool.calls % 2 ? OOPM : FRAGMENTED;
      (pool.layouts ??= new Set()).add(name);
      return 0;
    },
    onRelease: (_, pool) => pool.freed = true,
    reset(pool, how) {
      FakeDevice.prototype.reset.call(this, pool, how);
      pool.freed = pool.layouts = undefined;
      return 0;
    },
  });
}

Deno.test("for any seed, a safe design survives the least forgiving driver and does not leak on a growing one", async () => {
  const safe = await safeDesigns(500);
  assert.ok(safe.length > 150 && safe.length < 400, `${safe.length}`);
  safe.forEach(([a, frames], seed) => {
    const on = (device) =>
      new ScenarioRun(scenarioOf({ a }, frames, seed), device).execute().read().allocators[0];
    assert.equal(on(leastForgivingDevice()).unserved, 0, JSON.stringify([a, frames]));
    const { curve, requests } = on(new FakeDevice({ decide: () => 0 }));
    assert.ok(
      curve.sets.at(-1) < requests * 0.9 || requests < 8 * a.pool.maxSets,
      JSON.stringify([a, frames]),
    );
  });
});

for (const name of DRIVERS) {
  testOn(name, "a safe design recovers from every allocation failure", async (driver) => {
    await using runner = new ScenarioRunner(await launchOf(driver));
    for (const [a, frames] of await safeDesigns(60)) {
      const { result } = await runner.measure(scenarioOf({ a }, frames), 0, LIMITS);
      assert.equal(result.allocators[0].unserved, 0, JSON.stringify([a, frames]));
    }
  });
}

Deno.test("a pool of the advised sizes passes check, for any seed", async () => {
  let tried = 0;
  (await designs(300)).forEach(([a, frames], seed) => {
    const scenario = scenarioOf({ a }, frames);
    const [{ needs, verdict }] = check(scenario).allocators;
    // This allocator changes pools only after a failure, so no pool size can prevent the failure.
    if (verdict.notes.some(({ id }) => id === "never-recycles")) return;
    tried++;
    const pool = poolToFile(advisedPool(scenario.allocators[0].pool, needs, 0));
    assert.ok(
      check(scenarioOf({ a: { ...a, pool } }, frames, seed)).outcome === "passes",
      JSON.stringify([a, frames]),
    );
  });
  assert.ok(tried > 150, `only ${tried} designs were tried`);
});

Deno.test("the order of the allocators never changes the recommendation, and equal allocators tie", async () => {
  const report = stored("radv-22");
  const verdict = (entries, frames) => {
    const scenario = scenarioOf(Object.fromEntries(entries), frames);
    const result = {
      ...report.scenarios[1],
      ...new ScenarioRun(scenario, new FakeDevice()).execute().read(),
      allocatorAdvice: check(scenario).allocators,
    };
    const [{ recommended, tied, reason }] =
      compare([{ ...report, scenarios: [result] }]).allocators;
    return { recommended, tied, reason };
  };
  const property = fc.property(allocator, allocator, allocator, workload, (a, b, c, frames) => {
    const entries = Object.entries({ a, b, c, twin: a });
    const listed = verdict(entries, frames);
    assert.deepEqual(verdict(entries.toReversed(), frames), listed);
    if (listed.recommended === "a") {
      assert.ok(listed.tied.includes("twin"));
      assertMentions(listed.reason, '"a"', '"twin"');
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

Deno.test("an allocator that is unsafe by the specification is marked in every ranking", () => {
  const report = stored("lavapipe-22");
  const [{ rankings: [{ allocators }], advice }] = compare([report]).allocators
    .filter(({ scenario }) => scenario === "allocators");
  const unsafe = advice.filter(({ safe }) => !safe).map(({ name }) => name);
  assert.ok(unsafe.length > 0);
  assert.deepEqual(allocators.filter(({ objection }) => objection).map(({ name }) => name), unsafe);
});
