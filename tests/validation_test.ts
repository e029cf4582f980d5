import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { BUILT_IN_SUITE } from "../src/model/scenario/file/load.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { assert } from "./support/assert.ts";
import { run } from "./support/cli.ts";
import { launchOf, LIMITS, mockLaunch, runText, testOn } from "./support/lab.ts";
import { CHECKERBOARD, LINEAR, loadScenarios, simple } from "./support/scenarios.ts";

const LAYER = "VK_LAYER_KHRONOS_validation";

/** The scenarios that need a feature that the driver lacks. All other scenarios must run. */
const UNSUPPORTED = {
  "lavapipe-22": [
    "variable-count",
    "mutable",
    "acceleration-structures",
    "immutable-samplers",
    "update-after-bind",
    "host-only",
    "overallocation",
    "overallocation-flags",
    "variable-count-fill",
  ],
  "radv-22": ["overallocation", "overallocation-flags"],
  swiftshader: [
    "mutable",
    "acceleration-structures",
    "host-only",
    "overallocation",
    "overallocation-flags",
  ],
  nvk: ["acceleration-structures", "overallocation", "overallocation-flags"],
};

for (const [name, unsupported] of Object.entries(UNSUPPORTED)) {
  testOn(name, "the built-in suite raises no validation error", async (driver) => {
    await using runner = new ScenarioRunner(await launchOf(driver, true), true);
    const suite = loadScenarios([BUILT_IN_SUITE]);
    assert.ok(suite.length > unsupported.length);
    for (const { scenario } of suite) {
      const { status, layers, validation } = (await runner.measure(scenario, 0, LIMITS)).result;
      if (status === "skipped" && unsupported.includes(scenario.name)) continue;
      assert.deepEqual([status, layers, validation], ["completed", [LAYER], {
        errors: 0,
        messages: [],
      }], scenario.name);
    }
  });
}

testOn(
  "radv-22",
  "the validation layer is active, and after invalid usage no driver is blamed",
  async (driver) => {
    const scenario = parseScenario(
      "s.yaml",
      simple(
        LINEAR,
        "allocate: { pool: main, layout: one, batch: 17 }",
        "allocate: { pool: main, layout: one }",
      ),
    );
    // The parser would reject this size, so it is added afterwards.
    scenario.pools[0].sizes.push({ type: "sampler", count: 0 });
    await using runner = new ScenarioRunner(await launchOf(driver, true), true);
    const { findings, validation } = await runner.run(scenario, 0, LIMITS);
    assert.equal(validation.errors, 1);
    assert.match(validation.messages[0], /descriptorCount/);
    assert.deepEqual(findings.slice(0, 2).map(({ id, fault }) => [id, fault]), [[
      "invalid-usage",
      "unknown",
    ], ["broken-guarantee", "unknown"]]);
  },
);

testOn("swiftshader", "--validate is recorded in the report", async (driver) => {
  const { reports: [{ scenarios: [result] }] } = await run([CHECKERBOARD], [
    "--lab",
    driver,
    "--validate",
  ]);
  assert.deepEqual([result.layers, result.validation.errors], [[LAYER], 0]);
});

Deno.test("the overallocation structs pass the validation layer on the mock driver", async () => {
  const launch = await mockLaunch();
  const text = simple(
    "maxSets: 0, flags: [allow_overallocation_sets, allow_overallocation_pools]",
    "allocate: { pool: main, layout: one, count: 3 }",
  );
  const { status, features, layers, validation } = await runText(launch, text, { validate: true });
  assert.deepEqual([status, features, layers, validation.messages], [
    "completed",
    ["descriptorPoolOverallocation"],
    [LAYER],
    [],
  ]);
  await using runner = new ScenarioRunner(launch);
  assert.equal((await runner.listDevices()).devices[0].kind, "mock");
});
