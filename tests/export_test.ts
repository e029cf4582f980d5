import { join } from "node:path";
import { exportC } from "../src/drivers/export/program.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { BUILT_IN_SUITE } from "../src/model/scenario/file/load.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { outcomes } from "./support/fake_device.ts";
import { faultyLaunch, launchOf, LIMITS, runProgram, testOn } from "./support/lab.ts";
import { HOSTILE } from "./support/reports.ts";
import { CHECKERBOARD, ENDLESS, loadScenarios } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

/** Adds a second pool, so that the exported program includes the ledger's runtime. */
const withLedger = (scenario) => ({
  ...scenario,
  pools: [...scenario.pools, SPARE_POOL],
});

const SPARE_POOL = {
  name: "spare",
  maxSets: 1,
  flags: [],
  sizes: [],
  maxInlineUniformBlockBindings: 0,
};

function build(scenario) {
  const folder = scratch({ "a.c": exportC(scenario) });
  return compileC(join(folder, "a.c"), join(folder, "a"), "-O0", "-pedantic");
}

const printedOutcomes = (out) =>
  Object.fromEntries(
    Array.from(out.matchAll(/^(\w+): (\d+)$/gm), ([, name, count]) => [name, Number(count)]),
  );

/** `run` finds these bugs in a separate pass, which an exported program does not have. */
const MEMORY_BUGS = ["overrun", "driver-leak"];

const RANDOM_PICKS = `
seed: 9
layouts: { a: { sampled_image: 3 }, b: { sampled_image: 11 } }
pools: { p: { maxSets: 200, flags: free_descriptor_set, sizes: { sampled_image: 700 } } }
steps:
  - repeat:
      times: 30
      steps:
        - allocate: { pool: p, layouts: [a, b], count: 41, batch: 3, as: [as, bs] }
        - free: { sets: [as, bs], pick: random, share: 40%, batch: 4 }
        - churn: { pool: p, layouts: a, count: 300, occupancy: 70%, as: as }
        - free: { sets: as, pick: newest, count: 5 }
        - churn: { pool: p, layouts: b, count: 200, occupancy: 90%, order: oldest, as: bs }
        - free: { sets: bs, pick: random, count: 9 }
        - free: { sets: as, pick: every-other }`;

const FRAMES = `
layouts: { a: { sampled_image: 3 }, b: { sampled_image: 11 }, huge: { sampled_image: 70 } }
pools:
  freed: { maxSets: 200, flags: free_descriptor_set, sizes: { sampled_image: 400 } }
  reset: { maxSets: 20, sizes: { sampled_image: 100 } }
allocators:
  growing: { strategy: [ring, per-frame], factor: 1.3, countSets: false, pool: { maxSets: 5, ratios: { sampled_image: 4.5 } } }
  stuck: { strategy: [overflow, grow], recoverFrom: [FRAGMENTED_POOL], pool: { maxSets: 9, sizes: { sampled_image: 60 } } }
steps:
  - frames: { pool: freed, count: 90, sets: { a: { min: 0, max: 30 } }, longLived: { b: { sets: 2, life: { min: 1, max: 20 } } } }
  - frames: { pool: reset, count: 20, inFlight: 1, sets: { a: 9, b: { min: 0, max: 9 } } }
  - frames: { allocator: [growing, stuck], count: 40, sets: { a: { min: 0, max: 30 }, b: 2, huge: 1 }, spikes: { every: 7, factor: 2.5 } }`;

testOn(
  "radv-22",
  "exported programs reach the same outcomes and verdict as run",
  async (driver) => {
    const launch = await launchOf(driver);
    const names =
      /checkerboard|churn|free-cycles|failed-batch|variable|inline|mutable|immutable|update-after|ring|allocators|long-lived/;
    const suite = loadScenarios([BUILT_IN_SUITE]).map(({ scenario }) => scenario).filter((
      { name },
    ) => names.test(name));
    await using runner = new ScenarioRunner(launch);
    for (
      const scenario of [
        ...suite,
        ...[RANDOM_PICKS, FRAMES].map((text) => parseScenario("s.yaml", text)),
      ]
    ) {
      const result = await runner.run(scenario, 0, LIMITS);
      const { code, out } = await runProgram(launch, [await build(withLedger(scenario)), "0"]);
      const hasDriverBug = result.findings.some(({ id, fault }) =>
        fault === "driver" && !MEMORY_BUGS.includes(id)
      );
      assert.deepEqual(
        [printedOutcomes(out), code],
        [outcomes(result), hasDriverBug ? 1 : 0],
        scenario.name,
      );
    }
  },
);

Deno.test("a repeat step is exported as a loop, and the smallest programs build without a warning", async () => {
  assert.match(
    exportC(parseScenario("s.yaml", ENDLESS)),
    /for \(uint64_t (\w+) = 0; \1 < 4000000000; \1\+\+\)/,
  );
  for (const text of ["steps: []", "pools: { p: { maxSets: 1 } }\nsteps: [{ reset: p }]"]) {
    assert.equal(
      (await runProgram(await launchOf("swiftshader"), [
        await build(parseScenario("s.yaml", text)),
      ])).code,
      0,
    );
  }
});

Deno.test("names stay text in C, a crash exits 1, and a missing device 3", async () => {
  const name = JSON.stringify(`*/ %s%n ??/ \\ "é" ${HOSTILE}`);
  const scenario = parseScenario(
    "s.yaml",
    CHECKERBOARD.replace(/checkerboard|main|small\b/g, () => name),
  );
  const program = await build(withLedger(scenario));
  const launch = await launchOf("swiftshader");
  assert.equal((await runProgram(launch, [await build(scenario)])).code, 0);
  const { code, out } = await runProgram(launch, [program]);
  assert.deepEqual([code, out.includes('pool "*/ %s%n ??/ \\ "é"'), out.includes("\x1b")], [
    0,
    true,
    false,
  ]);
  assert.equal((await runProgram(await faultyLaunch("crash", 9), [program])).code, 1);
  assert.equal((await runProgram(launch, [program, "5"])).code, 3);
});
