// Advice on allocators is a verdict, so it is held against real drivers and against the worst one allowed.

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
import { FakeDevice, FRAGMENTED, OOPM } from "./support/fake_device.ts";
import { DRIVERS, launchOf, LIMITS, runProgram, testOn } from "./support/lab.ts";
import { stored } from "./support/reports.ts";
import { casePath, caseText } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

const advice = (name, ...args) => checkJson(casePath(`advice/${name}`), ...args);
const PLAYER = ["--gpu", casePath("advice/player-gpu.json")];

Deno.test("an overdraft that nothing recovers from fails check, and one that is recovered from passes", async () => {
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

Deno.test("frames run on a plain pool: freed, reset, or leaking", async () => {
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

Deno.test("--gpu names the limit that is passed with both figures, and none that holds", async () => {
  const { code, findings, allocators, untold } = await advice("bindless-each-frame", ...PLAYER);
  assert.deepEqual([code, findings.length, allocators[0].safe], [1, 1, false]);
  assert.match(
    findings[0].message,
    /6,400,000, and maxUpdateAfterBindDescriptorsInAllPools is 1,048,576/,
  );
  assert.match(untold[0], /does not tell .*maxDescriptorSetUpdateAfterBindSampledImages/);
  const { out } = await poolscope(["check", casePath("advice/bindless-each-frame")]);
  assert.match(out, /^bindless-each-frame: valid usage; 1 of 1 allocator unsafe/);
});

Deno.test("per-stage limits follow the stages, and the older shape of the file is read", () => {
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
  const passed = (bindings) =>
    check(
      parseScenario(
        "s.yaml",
        `layouts: { l: { bindings: [${bindings}] } }\npools: { p: { maxSets: 1 } }\nsteps: [{ allocate: { pool: p, layout: l } }]`,
      ),
      { gpus: [gpuFrom(older, "old.json")] },
    ).findings.map(({ message }) => /takes (\d+) of (\w+)/.exec(message).slice(1).join(" "));
  const samplers = (count, stage) => `{ type: sampler, count: ${count}, stages: ${stage} }`;
  assert.deepEqual(passed([samplers(16, "vertex"), samplers(4, "fragment")]), []);
  assert.deepEqual(passed([samplers(16, "vertex"), samplers(5, "fragment")]), [
    "21 maxDescriptorSetSamplers",
  ]);
  assert.deepEqual(passed([samplers(16, "vertex"), "{ type: combined_image_sampler }"]), [
    "17 maxPerStageDescriptorSamplers",
  ]);
  assert.deepEqual(
    passed([
      "{ type: inline_uniform_block, count: 260 }",
      "{ type: uniform_buffer_dynamic, count: 9 }",
    ]),
    [
      "260 maxInlineUniformBlockSize",
      "9 maxDescriptorSetUniformBuffersDynamic",
    ],
  );
});

Deno.test("--gpu reads what vulkaninfo really writes, and refuses anything else", async () => {
  const { launch, tool } = await captureTools("lavapipe-22");
  const file = join(scratch(), "gpu.json");
  await runProgram(launch, [tool("vulkaninfo"), "--json", "--output", file]);
  const { code, findings, untold } = await checkJson(
    casePath("blame/limits-inline-blocks"),
    "--gpu",
    file,
  );
  assert.deepEqual([code, untold], [1, []]);
  assert.match(
    findings.map(({ message }) => message).join(),
    /takes 64 of maxDescriptorSetInlineUniformBlocks, and the limit is 8 on "llvmpipe/,
  );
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
  "run recommends on the merits, and nothing where nothing is safe",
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
    assert.match(allocators[0].reason, /because it makes fewer pools: at most 1 against 20,000/);
  },
);

testOn(["radv", "lavapipe"], "one driver's sentence never stands for another", async (drivers) => {
  const { out } = await run([caseText("advice/missing-type")], ["--lab", drivers.join()]);
  assert.match(
    out.replace(/\s+/g, " "),
    /on radv .*?This driver refused.*on lavapipe .*?served it anyway/,
  );
});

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

/** Refuses over budget and wherever no guarantee holds, with each code in turn. */
function refusingWheneverItMay() {
  return new FakeDevice({
    decide({ pool, over, request: [{ name }] }) {
      const exposed = pool.freed && new Set([...pool.layouts ?? [], name]).size > 1;
      if (over.length > 0 || exposed) return pool.calls % 2 ? OOPM : FRAGMENTED;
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

Deno.test("a safe design loses nothing on the worst driver allowed, nor leaks on one that grows, for any seed", async () => {
  const safe = await safeDesigns(500);
  assert.ok(safe.length > 150 && safe.length < 400, `${safe.length}`);
  safe.forEach(([a, frames], seed) => {
    const on = (device) =>
      new ScenarioRun(scenarioOf({ a }, frames, seed), device).execute().read().allocators[0];
    assert.equal(on(refusingWheneverItMay()).unserved, 0, JSON.stringify([a, frames]));
    const { curve, requests } = on(new FakeDevice({ decide: () => 0 }));
    assert.ok(
      curve.sets.at(-1) < requests * 0.9 || requests < 8 * a.pool.maxSets,
      JSON.stringify([a, frames]),
    );
  });
});

for (const name of DRIVERS) {
  testOn(name, "a safe design loses no allocation", async (driver) => {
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
    const [{ needs, reasons }] = check(scenario).allocators;
    // Only a refusal makes these move on, so no size keeps them from one.
    if (/only after a refusal/.test(reasons)) return;
    tried++;
    const pool = poolToFile(advisedPool(scenario.allocators[0].pool, needs, 0));
    assert.ok(
      check(scenarioOf({ a: { ...a, pool } }, frames, seed)).outcome === "passes",
      JSON.stringify([a, frames]),
    );
  });
  assert.ok(tried > 150, `only ${tried} designs were tried`);
});

Deno.test("the order of the allocators never changes the recommendation, and equals tie", async () => {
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
      assert.ok(listed.tied.includes("twin") && /a tie/.test(listed.reason));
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
