import { assert } from "../../../tests/support/assert.ts";
import { FakeDevice } from "../../../tests/support/fake_device.ts";
import { ScenarioRun } from "../../engine/run.ts";
import { makeFinding } from "../../format/make_finding.ts";
import { parseScenario } from "../../scenario/file/parse.ts";
import { mostPoolBytes, withFairBlame } from "./blame.ts";

function crashOnShimAfter(pools) {
  const scenario = parseScenario(
    "test.yaml",
    `
pools: { p: { maxSets: 1, sizes: { sampler: 1 } } }
steps: [{ repeat: { times: ${pools}, steps: [{ create: p }, { destroy: p }] } }]`,
  );
  const { counters } = new ScenarioRun(scenario, new FakeDevice()).execute();
  return withFairBlame([makeFinding("crash", "It died.")], {
    isShim: true,
    deviceLimits: {},
    resourceLimits: [],
    invalidUsage: false,
    scenario,
    poolBytes: mostPoolBytes(counters),
  })[0].id;
}

Deno.test("many small pools can use up a shim, because each takes a page", () => {
  assert.deepEqual([60_000, 66_000].map(crashOnShimAfter), ["crash", "lab-limit"]);
});
