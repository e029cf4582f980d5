import { assert } from "../../../tests/support/assert.ts";
import { FakeDevice, runFake } from "../../../tests/support/fake_device.ts";
import { Random } from "../../model/scenario/random.ts";
import { frameTimeTexts, latencyText, timerText } from "../../report/phrases.ts";
import { measureClockStep } from "./clock_step.ts";

/** A clock that advances in whole steps, and takes about `readNs` to read. */
function fakeClock(stepNs, readNs = 40) {
  const random = new Random(1);
  let time = 0;
  return {
    spend: (ns) => void (time += ns),
    now() {
      time += readNs + random.fraction() * 10;
      return Math.floor(Math.floor(time / stepNs) * stepNs) / 1e6;
    },
  };
}

function timed(stepNs, callNs, steps, more = "") {
  const { now, spend } = fakeClock(stepNs);
  const clockStepNs = measureClockStep(now);
  const result = runFake(
    `layouts: { l: {} }\npools: { p: { maxSets: 50000 } }\nsteps: [${steps}]\n${more}`,
    new FakeDevice({ onAllocate: () => spend(callNs) }),
    { instruments: { now, clockStepNs, memory: () => ({ host: null, device: null }) } },
  );
  return { ...result, allocate: result.timing.calls.find(({ call }) => call === "allocate") };
}

const FILL = "{ allocate: { pool: p, layout: l, count: 50000 } }";
const SINGLES =
  "{ repeat: { times: 20000, steps: [{ allocate: { pool: p, layout: l } }, { reset: p }] } }";

Deno.test("the clock's step is measured, whether it is shorter or longer than a reading", () => {
  for (const [step, read] of [[1, 120], [100, 20], [100, 230], [125 / 3, 60], [15_625_000, 100]]) {
    const found = measureClockStep(fakeClock(step, read).now);
    assert.ok(Math.abs(found - step) < 2, `${found} for ${step}`);
  }
  assert.equal(measureClockStep(() => 5), 0);
});

Deno.test("calls shorter than the clock's step are timed accurately", () => {
  for (const [step, steps] of [[100, FILL], [1000, FILL], [100, SINGLES]]) {
    const { medianNs, resolutionNs } = timed(step, 30, steps).allocate;
    assert.ok(Math.abs(medianNs - 30) <= 6 && resolutionNs < 20, `${medianNs} at step ${step}`);
  }
});

Deno.test("a fill is timed in longer runs on a coarser clock", () => {
  // Batches of the usual runs of eight could not resolve less than 156 ns.
  assert.ok(timed(10_000, 30, FILL).allocate.resolutionNs < 100);
});

Deno.test("a time that the clock cannot resolve is reported as an upper bound", () => {
  const { timing, allocate } = timed(1e6, 30, SINGLES);
  for (const { resolutionNs, medianNs, p10Ns = medianNs } of [...timing.calls, ...timing.byLoad]) {
    assert.ok(resolutionNs >= 1e6 / 8 && p10Ns >= resolutionNs && medianNs >= resolutionNs);
  }
  assert.match(latencyText(allocate, timing), /^allocate under 1\d\d µs \/ under 1 ms$/);
  assert.match(timerText(timing), /^under 1\d\d µs, subtracted; clock step 1 ms$/);

  const { allocators } = timed(
    1e6,
    30,
    "{ frames: { allocator: a, count: 20, sets: { l: 2 } } }",
    "allocators: { a: { strategy: per-frame, pool: { maxSets: 10 } } }",
  );
  assert.deepEqual(frameTimeTexts(allocators[0]), ["under 1.5 ms", "under 1.5 ms"]);
});

Deno.test("a zero in a report of an earlier release is not printed as a time", () => {
  assert.equal(
    latencyText({ call: "free", medianNs: 0, p99Ns: 100, cold: false }, {}),
    "free too short to time / 100 ns",
  );
});

Deno.test("a full pool's latency is that of its allocations after the fill", () => {
  const { now, spend } = fakeClock(1);
  let allocateNs = 50;
  const { timing } = runFake(
    `layouts: { l: { sampler: 1 } }
pools: { p: { maxSets: 50000, flags: [free_descriptor_set], sizes: { sampler: 50000 } } }
steps: [{ churn: { pool: p, layouts: l, count: 50200, occupancy: 100% } }]`,
    new FakeDevice({ onAllocate: () => spend(allocateNs), onRelease: () => allocateNs = 3000 }),
    { instruments: { now, clockStepNs: 1, memory: () => ({ host: null, device: null }) } },
  );
  const [filling, full] = timing.byLoad.filter(({ call }) => call === "allocate").slice(-2);
  assert.ok(filling.medianNs < 100 && Math.abs(full.medianNs - 3000) < 300, `${full.medianNs}`);
});
