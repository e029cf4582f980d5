import { assert } from "../../../../tests/support/assert.ts";
import { FakeDevice, fragmentingDevice } from "../../../../tests/support/fake_device.ts";
import { CHECKERBOARD } from "../../../../tests/support/scenarios.ts";
import { CallCounters } from "../../../engine/calls/counters.ts";
import { ScenarioRun } from "../../../engine/run.ts";
import { parseScenario } from "../../../model/scenario/file/parse.ts";
import { drain } from "./free_blocks.ts";
import { probeAt, unlessInconclusive } from "./replay.ts";

/** Runs a scenario on one device, and probes its last point in a replay on another. */
function replayed(text, [measuredOn, replayedOn], probe) {
  const scenario = parseScenario("s.yaml", text);
  const point = new ScenarioRun(scenario, measuredOn).execute().records()[0].measurePoints.read()
    .at(-1);
  const session = { deviceFor: () => Object.assign(replayedOn, { [Symbol.dispose]() {} }) };
  const target = { session, index: 0, scenario, counters: new CallCounters() };
  return unlessInconclusive(() => probeAt(point, target, (pool) => probe(pool, point)));
}

Deno.test("a replay that does not reach the run's state gives no result", () => {
  const free = (devices) => replayed(CHECKERBOARD, devices, (_, { free }) => free);
  assert.equal(free([fragmentingDevice(), fragmentingDevice()]), 2048);
  assert.equal(free([fragmentingDevice(), new FakeDevice()]), undefined);
  const failsLater = new FakeDevice({ decide: ({ pool }) => pool.calls > 257 ? -12 : 0 });
  assert.equal(free([fragmentingDevice(), failsLater]), undefined);
});

Deno.test("a drain of billions of descriptors is exact, or else bounded", () => {
  const layoutOf = (count) => ({
    name: "probe",
    flags: [],
    bindings: [{ binding: 0, type: "sampler", count, flags: [], stages: [] }],
  });
  const drained = (most) =>
    replayed(
      "pools: { p: { maxSets: 100000, sizes: { sampler: 3221225473 } } }\nsteps: [{ measure: p }]",
      [new FakeDevice(), new FakeDevice()],
      (pool, point) => drain(pool, point, { unit: 1, most, layoutOf }),
    );
  assert.deepEqual(drained(3221225473), {
    freeBlocks: [2 ** 31, 2 ** 30, 1].map((size) => ({ size, count: 1 })),
  });
  assert.deepEqual(drained(8), {
    freeBlocks: [{ size: 8, count: 32_768 }],
    freeBlocksBound: "poolscope's limit of 32,768 sets",
  });
});
