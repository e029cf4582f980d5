// Runs the built-in suite on the lab drivers. The expected figures come from a plain C program.

import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { poolscope, reportsIn } from "./support/cli.ts";
import { finding, findingIds, outcomes } from "./support/fake_device.ts";
import { DRIVERS, launchOf, runText, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { FREEABLE, simple } from "./support/scenarios.ts";
import { readJson, scratch } from "./support/scratch.ts";

const OOPM = "VK_ERROR_OUT_OF_POOL_MEMORY";
const FRAG = "VK_ERROR_FRAGMENTED_POOL";
const NEVER = 30_000;

/**
 * `fill` is the number of sets allocated before the first failure, in each of three pools.
 * `checkerboard` is the number of failures and their code. `bugs` maps scenarios to finding ids.
 */
const EXPECTED = {
  "lavapipe-22": {
    kind: "software",
    maxSets: "grows",
    fill: [NEVER, NEVER, NEVER],
    checkerboard: [0],
    bugs: {},
  },
  "radv-22": {
    kind: "null",
    maxSets: "strict",
    fill: [16, 16, 16],
    checkerboard: [64, OOPM],
    bugs: { "failed-batch": "broken-guarantee", "variable-count": "broken-guarantee" },
  },
  swiftshader: {
    kind: "software",
    maxSets: "slack",
    fill: [268, 772, 21],
    checkerboard: [64, FRAG],
    bugs: { "variable-count": "broken-guarantee" },
  },
  lavapipe: {
    kind: "software",
    maxSets: "grows",
    fill: [NEVER, NEVER, NEVER],
    checkerboard: [0],
    bugs: {},
  },
  radv: {
    kind: "shim",
    maxSets: "strict",
    fill: [16, 16, 16],
    checkerboard: [64, FRAG],
    bugs: {
      "failed-batch": "broken-guarantee",
      "variable-count": "broken-guarantee",
      "exhaustion-codes": "driver-leak",
      "no-sizes": "crash",
      checkerboard: "driver-leak",
    },
  },
  nvk: { kind: "shim", maxSets: "slack", fill: [320, 1088, NEVER], checkerboard: [0], bugs: {} },
  turnip: {
    kind: "shim",
    maxSets: "strict",
    fill: [16, 16, 16],
    checkerboard: [64, FRAG],
    bugs: {
      "failed-batch": "broken-guarantee",
      "exhaustion-codes": ["driver-leak", "wrong-code"],
      "no-sizes": "crash",
      checkerboard: "driver-leak",
    },
  },
  honeykrisp: {
    kind: "shim",
    maxSets: "slack",
    fill: [512, 1280, NEVER],
    checkerboard: [56, OOPM],
    bugs: {},
  },
};

const suites = new Map();

async function suiteOn(driver) {
  if (!suites.has(driver)) {
    const out = scratch();
    assert.equal((await poolscope(["run", "--lab", driver, "--out", out])).code, 0);
    const [report] = reportsIn(out);
    suites.set(driver, {
      ...report,
      byName: Object.fromEntries(report.scenarios.map((one) => [one.name, one])),
    });
  }
  return suites.get(driver);
}

const driverBugs = ({ findings }) =>
  findingIds({ findings: findings.filter(({ fault }) => fault === "driver") });

for (const name of DRIVERS) {
  const expected = EXPECTED[name];

  testOn(
    name,
    "the suite reports the known checkerboard result, profile and driver bugs",
    async (driver) => {
      const { device, profile, byName } = await suiteOn(driver);
      assert.equal(device.kind, expected.kind);
      assert.match(device.lab.version, /^\d+\.\d+/);
      assert.equal(profile.maxSets.verdict, expected.maxSets);

      assert.equal(profile.exhaustionCodeWithFree.concern, name === "turnip");

      const [fragmented, code] = expected.checkerboard;
      assert.deepEqual(byName.checkerboard.allocations.codes, {
        VK_SUCCESS: 320 - fragmented,
        ...code && { [code]: fragmented },
      });
      assert.equal(byName.checkerboard.allocations.outcomes.fragmented, fragmented);
      for (
        const scenario of [
          "failed-batch",
          "variable-count",
          "exhaustion-codes",
          "no-sizes",
          "checkerboard",
          "guarantee-equal-sets",
        ]
      ) {
        assert.deepEqual(
          driverBugs(byName[scenario]),
          [expected.bugs[scenario] ?? []].flat(),
          scenario,
        );
      }
    },
  );

  testOn(name, "a pool fills after as many sets as in the C program", async (driver) => {
    const fill = (pool, layout) =>
      `{ allocate: { pool: ${pool}, layout: ${layout}, count: ${NEVER}, untilFailure: true } }, { destroy: ${pool} }`;
    const { pools } = await runText(
      await launchOf(driver),
      `
layouts: { one: { uniform_buffer: 1 }, empty: {} }
pools:
  a: { maxSets: 16, sizes: { uniform_buffer: 1024 } }
  b: { maxSets: 1024, sizes: { uniform_buffer: 16 } }
  c: { maxSets: 16, sizes: { uniform_buffer: 16 } }
steps: [${[fill("a", "one"), fill("b", "one"), fill("c", "empty")]}]`,
    );
    assert.deepEqual(pools.map(({ budgets }) => budgets[0].peak), expected.fill);
  });
}

testOn(
  "lavapipe-22",
  "a pool grows silently by about 128 bytes per set, and releases that memory",
  async (driver) => {
    const { profile, byName } = await suiteOn(driver);
    assert.ok(findingIds(byName.growth).includes("silent-growth"));
    const { hostBytesPerSet, deviceBytesPerSet } = profile.growthCost.values;
    assert.ok(Math.abs(hostBytesPerSet - 128) <= 32, `${hostBytesPerSet} bytes a set`);
    assert.equal(deviceBytesPerSet, null);
    assert.deepEqual(profile.memoryReturned.values, { onReset: true, onDestroy: true });
    assert.match(byName["variable-count"].reason, /descriptorBindingVariableDescriptorCount/);
  },
);

testOn("swiftshader", "slack is not called silent growth", async (driver) => {
  const { scenarios, byName } = await suiteOn(driver);
  assert.ok(outcomes(byName["exhaust-sets"]).overcommitted > 0);
  assert.ok(scenarios.every((result) => !findingIds(result).includes("silent-growth")));
});

testOn(
  ["lavapipe-22", "radv-22"],
  "a ring that does not count its sets leaks only on the driver whose pools grow",
  async (drivers) => {
    const [growing, strict] = [await suiteOn(drivers[0]), await suiteOn(drivers[1])].map((
      { byName },
    ) => byName.ring.allocators);
    assert.deepEqual([...growing, ...strict].map(({ levelFromFrame }) => levelFromFrame !== null), [
      true,
      false,
      true,
      true,
    ]);
    assert.equal(growing[1].curve.sets.at(-1), growing[1].requests);
  },
);

testOn("lavapipe", "running out of mappings is a crash, with the counts so far", async (driver) => {
  const result = (await suiteOn(driver)).byName["long-fill"];
  const limit = Number(Deno.readTextFileSync("/proc/sys/vm/max_map_count"));
  if (limit > 80_000) return assert.equal(result.status, "completed");
  assert.equal(result.status, "crashed");
  const { ok, overcommitted } = outcomes(result);
  assert.equal(result.stoppedAt.call, ok + overcommitted + 1);
  assert.ok(limit - result.stoppedAt.call < 2000);
});

testOn(
  "radv",
  "FRAGMENTED_POOL beyond the pool's limits counts as exhaustion, and is disputable",
  async (driver) => {
    const result = await runText(
      await launchOf(driver),
      simple(FREEABLE, "allocate: { pool: main, layout: four, count: 99, untilFailure: true }"),
    );
    assert.deepEqual([outcomes(result).exhausted, driverBugs(result)], [1, ["driver-leak"]]);
    assert.equal(finding(result, "wrong-code").readings.length, 2);
  },
);

testOn(
  ["radv-22", "radv"],
  "comparing them shows the changed fragmentation code",
  async (drivers) => {
    const folder = scratch({
      "a.json": JSON.stringify(await suiteOn(drivers[0])),
      "b.json": JSON.stringify(await suiteOn(drivers[1])),
    });
    const { code, out } = await poolscope([
      "compare",
      folder,
      "--out",
      join(folder, "out"),
      "--fail-on-change",
    ]);
    assert.equal(code, 1);
    const { results, difference } = readJson(folder, "out/comparison.json").scenarios
      .find(({ name }) => name === "checkerboard");
    assert.deepEqual(
      results.map((
        { allocations, findings },
      ) => [allocations.codes, findings.includes("driver-leak")]),
      [[{ VK_SUCCESS: 256, [OOPM]: 64 }, false], [{ VK_SUCCESS: 256, [FRAG]: 64 }, true]],
    );
    assertMentions(difference, /OUT_OF_POOL_MEMORY.*radv-22.*FRAGMENTED_POOL.*leak.*radv\b/);
    assertMentions(out, "(OUT_OF_POOL_MEMORY) radv-22", "(FRAGMENTED_POOL), memory leaked radv");
  },
);

testOn("swiftshader", "a second run of the suite shows no change", async (driver) => {
  const folder = scratch({ "first.json": JSON.stringify(await suiteOn(driver)) });
  await poolscope(["run", "--lab", driver, "--out", folder]);
  const { code, out } = await poolscope([
    "compare",
    folder,
    "--out",
    join(folder, "out"),
    "--fail-on-change",
  ]);
  const { changed, scenarios, summary } = readJson(folder, "out/comparison.json");
  const compared = scenarios.filter(({ results }) => results.every(({ state }) => state === "ran"));
  assert.deepEqual([code, changed, compared.length >= 10], [0, false, true]);
  assertMentions(summary, compared.length);
  assertMentions(out, summary);
});
