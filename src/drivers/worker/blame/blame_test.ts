import { assert } from "../../../../tests/support/assert.ts";
import { FakeDevice } from "../../../../tests/support/fake_device.ts";
import { ScenarioRun } from "../../../engine/run.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import { parseScenario } from "../../../model/scenario/file/parse.ts";
import { judge, poolBytesUpperBound } from "./blame.ts";

function crashOnShimAfter(pools) {
  const scenario = parseScenario(
    "test.yaml",
    `
pools: { p: { maxSets: 1, sizes: { sampler: 1 } } }
steps: [{ repeat: { times: ${pools}, steps: [{ create: p }, { destroy: p }] } }]`,
  );
  const { counters } = new ScenarioRun(scenario, new FakeDevice()).execute();
  return judge([makeFinding("crash", "It died.")], {
    isShim: true,
    scenario,
    poolBytes: poolBytesUpperBound(counters),
  })[0].id;
}

Deno.test("many small pools can use up drm-shim's memory, because each needs a page", () => {
  assert.deepEqual([60_000, 66_000].map(crashOnShimAfter), ["crash", "lab-limit"]);
});

Deno.test("a finding gets each doubt that could explain it, and no other", () => {
  const scenario = parseScenario(
    "test.yaml",
    `
layouts: { l: { sampler: 9 } }
pools: { p: { maxSets: 1, sizes: { sampler: 9 } } }
steps: [{ allocate: { pool: p, layout: l } }]`,
  );
  const observed = ["crash", "overrun", "wrong-code"].map((id) => makeFinding(id, "Seen."));
  const shown = judge(observed, {
    scenario,
    resourceLimits: ["ulimit -v"],
    deviceLimits: { maxPerStageDescriptorSamplers: 8 },
  });
  assert.deepEqual(shown.map(({ id, fault }) => `${id} ${fault}`), [
    "crash unknown",
    "overrun unknown",
    "device-limit application",
    "wrong-code driver",
  ]);
  assert.match(shown[0].message, /ulimit -v.*maxPerStageDescriptorSamplers/);
  assert.doesNotMatch(shown[1].message, /ulimit/);
});
