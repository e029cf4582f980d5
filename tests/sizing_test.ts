// The figures in these tests were measured with a plain C program.

import { join } from "node:path";
import { check } from "../src/analysis/check/check.ts";
import { size } from "../src/analysis/size/size.ts";
import { ScenarioRun } from "../src/engine/run.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { assert } from "./support/assert.ts";
import { poolscope, run } from "./support/cli.ts";
import { FakeDevice } from "./support/fake_device.ts";
import { launchOf, runText, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { casePath, caseText } from "./support/scenarios.ts";
import { ROOT } from "./support/scratch.ts";

const CHECKERBOARD = join(ROOT, "scenarios/08-checkerboard.yaml");
const checkerboard = Deno.readTextFileSync(CHECKERBOARD);
const measured = checkerboard.replace(
  "  - allocate: { pool: main, layout: large",
  "  - measure: main\n$&",
);

const LARGEST = {
  "lavapipe-22": 2048,
  "radv-22": 16,
  swiftshader: 16,
  radv: 16,
  nvk: 2048,
  honeykrisp: 256,
};

const FREE_BLOCKS = {
  16: [{ size: 16, count: 128 }],
  256: [{ size: 256, count: 1 }, { size: 16, count: 112 }],
  2048: [{ size: 2048, count: 1 }],
};

for (const [name, largest] of Object.entries(LARGEST)) {
  testOn(
    name,
    "measure finds the largest set, and does not change the run's results",
    async (driver) => {
      const launch = await launchOf(driver);
      const [plain, probed] = [
        await runText(launch, checkerboard),
        await runText(launch, measured),
      ];
      assert.deepEqual(probed.pools[0].largestServed, [{
        call: 384,
        type: "combined_image_sampler",
        free: 2048,
        largest,
        freeBlocks: FREE_BLOCKS[largest],
      }]);
      assert.deepEqual([probed.allocations, probed.calls], [plain.allocations, plain.calls]);
    },
  );
}

testOn(
  "swiftshader",
  "measure stays within the device's limits, names them, and is valid usage",
  async (driver) => {
    const { pools: [{ largestServed }], validation } = await runText(
      await launchOf(driver, true),
      `
pools: { p: { maxSets: 4, maxInlineUniformBlockBindings: 2, sizes: { uniform_buffer_dynamic: 100, inline_uniform_block: 4096, sampler: 7 } } }
steps: [{ measure: p }]`,
      { validate: true },
    );
    assert.deepEqual(largestServed.map(({ type, largest, bound }) => [type, largest, bound]), [
      ["uniform_buffer_dynamic", 8, "maxDescriptorSetUniformBuffersDynamic"],
      ["inline_uniform_block", 256, "maxInlineUniformBlockSize"],
      ["sampler", 7, undefined],
    ]);
    assert.equal(validation.errors, 0);
  },
);

testOn("radv-22", "a pool that has reached maxSets is not called fragmented", async (driver) => {
  const { pools: [{ largestServed: [point] }] } = await runText(
    await launchOf(driver),
    `
layouts: { one: { sampler: 1 } }
pools: { p: { maxSets: 1, sizes: { sampler: 9 } } }
steps: [{ allocate: { pool: p, layout: one } }, { measure: p }]`,
  );
  assert.deepEqual([point.free, point.largest, point.bound], [8, 0, "maxSets"]);
});

Deno.test("a measure step in a long loop keeps a bounded sample, with the last point", () => {
  const scenario = parseScenario(
    "s.yaml",
    `
layouts: { one: { sampler: 1 } }
pools: { p: { maxSets: 5000, sizes: { sampler: 5000 } } }
steps: [{ repeat: { times: 5000, steps: [{ allocate: { pool: p, layout: one } }, { measure: p }] } }]`,
  );
  const points = new ScenarioRun(scenario, new FakeDevice()).execute().records()[0].measurePoints
    .read();
  assert.ok(points.length > 100 && points.length <= 256, `${points.length}`);
  assert.deepEqual([points[0].free, points.at(-1).free], [4999, 0]);
});

testOn(
  ["swiftshader", "radv"],
  "a pool's cost is measured, and the advice says what is wasted",
  async (drivers) => {
    const { reports, out } = await run([`
layouts: { one: { uniform_buffer: 1 } }
pools: { p: { maxSets: 10000, sizes: { uniform_buffer: 10000 } } }
steps: [{ allocate: { pool: p, layout: one } }]`], ["--lab", drivers.join()]);
    const bytes = Object.fromEntries(
      reports.map(({ device, scenarios }) => [device.lab.name, scenarios[0].pools[0].bytes]),
    );
    assert.deepEqual(bytes.swiftshader, { host: 640_040, device: null });
    assert.ok(bytes.radv.device >= 160_000, `${bytes.radv.device}`);
    assertMentions(out, /625 KiB\D*host\D*swiftshader.*\d [KM]iB\D*device.*radv/);
  },
);

const sized = async (...args) => {
  const { code, out } = await poolscope(["size", "--json", ...args]);
  return { code, ...JSON.parse(out).scenarios[0] };
};

// Honeykrisp reuses an earlier pool's larger buffer, which can make a pool that is too small work.
testOn(
  ["lavapipe-22", "honeykrisp", "swiftshader"],
  "size comes within 5% on each driver",
  async (drivers) => {
    const { code, pools: [pool] } = await sized(CHECKERBOARD, "--lab", drivers.join());
    const count = ({ sizes }) => sizes.combined_image_sampler;
    [4096, 5633, 6146].forEach((least, index) => {
      const found = count(pool.drivers[drivers[index]]);
      assert.ok(found >= least && found <= least * 1.05, `${drivers[index]}: ${found}`);
    });
    assert.deepEqual([code, count(pool.needs), pool.works], [0, 4096, pool.drivers.swiftshader]);
  },
);

testOn(
  "lavapipe-22",
  "size prints C, never less than the ledger needs, and no size for a leak",
  async (driver) => {
    const { out } = await poolscope(["size", casePath("advice/typed-from-c"), "--lab", driver]);
    assert.match(out, /3072[^]*VkDescriptorPoolCreateInfo info/);
    const { code, pools: [{ works, state, notes }] } = await sized(
      casePath("advice/slow-leak"),
      "--lab",
      driver,
    );
    assert.deepEqual([code, works, state], [1, null, "leaks"]);
    assertMentions(notes.at(-1), /\bsize/);
  },
);

testOn("lavapipe-22", "run suggests size only where a size can help", async (driver) => {
  const leak = caseText("advice/slow-leak");
  const leaking = await run([leak], ["--lab", driver]);
  const { notes, least } = leaking.reports[0].scenarios[0].advice[0].verdict;
  assert.equal(least, undefined);
  assertMentions(leaking.out, notes.find(({ id }) => id === "leak").text);
  const sizeCommand = /poolscope size \S+\.yaml/;
  assert.doesNotMatch(leaking.out, sizeCommand);
  const tooSmall = leak.replace("count: 400,", "count: 2100,").replace("count: 1 }", "count: 2 }");
  assert.match((await run([tooSmall], ["--lab", driver])).out, sizeCommand);
});

Deno.test("size advises only a pool that worked on every driver, even if a larger pool can fail", async () => {
  const scenario = parseScenario("s.yaml", checkerboard);
  const driver = (label, works) => ({
    label,
    failedPools: ({ pools: [{ sizes }] }) => Promise.resolve(works(sizes[0].count) ? [] : ["main"]),
  });
  const [a, b] = [(n) => n >= 5000, (n) => n < 4500 || n > 5400];
  const { pools: [{ works }] } = await size(scenario, check(scenario), [
    driver("a", a),
    driver("b", b),
  ]);
  assert.ok(a(works.sizes[0].count) && b(works.sizes[0].count));
  const { pools: [never] } = await size(scenario, check(scenario), [
    driver("a", a),
    driver("c", (n) => n < 4500),
  ]);
  assert.equal(never.works, undefined);
});
