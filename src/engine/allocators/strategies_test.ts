import * as fc from "fast-check";
import { assert } from "../../../tests/support/assert.ts";
import {
  FakeDevice,
  finding,
  findingIds,
  FRAGMENTED,
  fragmentingDevice,
  runFake,
} from "../../../tests/support/fake_device.ts";
import { STRATEGIES } from "../../model/scenario/types.ts";
import { STRATEGY_FACTORIES } from "./strategies.ts";

const POOL = "pool: { maxSets: 8, sizes: { uniform_buffer: 8 } }";

const scenario = (allocator, frames) => `
layouts: { one: { uniform_buffer: 1 }, three: { uniform_buffer: 3 }, huge: { uniform_buffer: 40 }, kept: { sampler: 1 } }
allocators: { a: { ${allocator} } }
steps: [{ frames: { allocator: a, ${frames} } }]`;

const growing = () => new FakeDevice({ decide: () => 0 });
const allocate = (allocator, frames, device) => runFake(scenario(allocator, frames), device);

for (const strategy of STRATEGIES) {
  Deno.test(`${strategy} never frees a set in flight, and releases everything`, async () => {
    const supportsLongLived = !["ring", "per-frame"].includes(strategy);
    const cases = fc.record({
      maxSets: fc.integer({ min: 1, max: 12 }),
      buffers: fc.integer({ min: 1, max: 24 }),
      freeable: fc.boolean(),
      inFlight: fc.integer({ min: 1, max: 4 }),
      most: fc.integer({ min: 1, max: 9 }),
      life: fc.integer({ min: 1, max: supportsLongLived ? 9 : 1 }),
      newDevice: fc.constantFrom(() => new FakeDevice(), fragmentingDevice, growing),
      seed: fc.nat(),
    });
    const original = STRATEGY_FACTORIES[strategy];
    let recycled = 0;
    const safe = fc.property(
      cases,
      ({ maxSets, buffers, freeable, inFlight, most, life, newDevice, seed }) => {
        // The test relies on the engine only for the number of the frame that is being recorded.
        let pools;
        STRATEGY_FACTORIES[strategy] = (spec, given) => original(spec, pools = given);
        const device = newDevice();
        const onAllocate = device.onAllocate;
        let live = 0;
        device.onAllocate = (set, pool) => {
          onAllocate(set, pool);
          set.lastFrame = pools.frame + (set.cost.sampler ? life - 1 : 0);
          live++;
        };
        device.onRelease = (set, _pool, how) => {
          live--;
          if (how === "destroy") {
            return assert.equal(pools.frame, 29, "pools are destroyed only after the last frame");
          }
          assert.ok(
            set.lastFrame <= pools.frame - inFlight,
            `${how} of a set of frame ${set.lastFrame} in ${pools.frame}`,
          );
          recycled++;
        };
        const flags = freeable ? "free_descriptor_set" : "";
        const pool =
          `pool: { maxSets: ${maxSets}, flags: [${flags}], sizes: { uniform_buffer: ${buffers}, sampler: 6 } }`;
        const frames =
          `count: 30, inFlight: ${inFlight}, sets: { one: { min: 0, max: ${most} }, three: 1 }, ` +
          `longLived: { kept: { sets: 1, life: ${life} } }, spikes: { every: 7, factor: 3 }`;
        const { allocators: [result], allocations: { outcomes } } = runFake(
          `seed: ${seed}${scenario(`strategy: ${strategy}, ${pool}`, frames)}`,
          device,
        );
        assert.equal(live, 0);
        assert.equal(outcomes.ok + outcomes.overcommitted, result.requests - result.unserved);
        assert.equal(outcomes.violation, 0);
      },
    );
    try {
      await fc.assert(safe, { seed: 1, numRuns: 60 });
    } finally {
      STRATEGY_FACTORIES[strategy] = original;
    }
    assert.ok(recycled > 1000, "the cases do recycle sets");
  });
}

Deno.test("a ring that counts sets moves to the next pool at exactly maxSets", () => {
  const result = allocate(
    `strategy: ring, ${POOL}`,
    "count: 100, inFlight: 2, sets: { one: 8 }",
    growing(),
  );
  assert.deepEqual(result.findings, []);
  const { poolsCreated, resets, levelFromFrame, wastedShare } = result.allocators[0];
  assert.deepEqual({ poolsCreated, resets, levelFromFrame, wastedShare }, {
    poolsCreated: 2,
    resets: 98,
    levelFromFrame: 1,
    wastedShare: 0,
  });
});

Deno.test("a ring that does not count sets leaks only if the driver never fails an allocation", () => {
  const uncounted = (device) =>
    allocate(`strategy: ring, countSets: false, ${POOL}`, "count: 120, sets: { one: 5 }", device);
  assert.deepEqual(uncounted(growing()).allocators[0].leak, {
    setsPerFrame: 5,
    bytesPerFrame: null,
  });
  const strict = uncounted(new FakeDevice());
  assert.deepEqual(strict.findings, []);
  assert.equal(strict.allocators[0].recoveredFailures, 74);
});

Deno.test("exceeding maxSets within a driver's slack is not a leak", () => {
  const withSlack =
    "strategy: ring, countSets: false, pool: { maxSets: 16, sizes: { uniform_buffer: 1024 } }";
  assert.equal(
    allocate(withSlack, "count: 90, sets: { one: 10, huge: 0 }", growing()).allocators[0].leak,
    null,
  );
});

Deno.test("a pool that is still filling is neither stable nor leaking", () => {
  const [result] = allocate(
    "strategy: grow, pool: { maxSets: 900, sizes: { uniform_buffer: 900 } }",
    "count: 50, sets: { one: 2 }",
  ).allocators;
  assert.deepEqual([result.leak, result.levelFromFrame], [null, null]);
});

Deno.test("grow creates each pool larger than the last, up to its cap", () => {
  const sizes = [];
  const device = new FakeDevice({ decideCreate: ({ spec }) => sizes.push(spec.maxSets) && 0 });
  allocate(`strategy: grow, factor: 2, cap: 40, ${POOL}`, "count: 1, sets: { one: 130 }", device);
  assert.deepEqual(sizes, [8, 16, 32, 40, 40]);
});

Deno.test("overflow has two pools and no more", () => {
  const [result] =
    allocate(`strategy: overflow, ${POOL}`, "count: 10, inFlight: 1, sets: { one: 20 }").allocators;
  assert.deepEqual([result.poolsCreated, result.unserved, result.recoveredFailures], [2, 40, 80]);
});

Deno.test("buckets cannot fragment", () => {
  const result = allocate(
    `strategy: buckets, ${POOL}`,
    "count: 60, sets: { one: { min: 0, max: 9 }, three: { min: 0, max: 9 } }",
    fragmentingDevice(),
  );
  assert.deepEqual(Object.keys(result.allocations.codes), ["VK_SUCCESS"]);
  assert.deepEqual(result.fragmentation.attempts, Array(10).fill(0));
});

Deno.test("an allocator that handles only OUT_OF_POOL_MEMORY does not recover from another code", () => {
  const unserved = (option) => {
    const device = new FakeDevice({ decide: ({ over }) => over.length > 0 ? FRAGMENTED : 0 });
    return allocate(
      `strategy: ring, countSets: false, ${option}, ${POOL}`,
      "count: 10, sets: { one: 4 }",
      device,
    ).allocators[0].unserved;
  };
  assert.deepEqual([unserved("recoverFrom: any"), unserved("recoverFrom: [OUT_OF_POOL_MEMORY]")], [
    0,
    32,
  ]);
});

Deno.test("a layout that is too large for an empty pool is a finding, not an endless loop", () => {
  for (const strategy of ["ring", "per-frame", "overflow", "grow, cap: 16"]) {
    const result = allocate(
      `strategy: ${strategy}, ${POOL}`,
      "count: 50, sets: { one: 1, huge: 1 }",
    );
    assert.match(finding(result, "layout-too-large").message, /1 set of "huge"/);
    assert.equal(result.allocators[0].unserved, 50);
    assert.ok(result.allocators[0].poolsCreated <= 4, strategy);
  }
  for (const strategy of ["grow", "buckets"]) {
    assert.deepEqual(
      findingIds(allocate(`strategy: ${strategy}, ${POOL}`, "count: 50, sets: { huge: 1 }")),
      [],
    );
  }
});

Deno.test("every strategy and scale gets the same workload", () => {
  const { allocators } = allocate(
    `strategy: [ring, grow], scales: [1, 4], ${POOL}`,
    "count: 20, sets: { one: { min: 0, max: 50 } }",
  );
  assert.deepEqual(allocators.map(({ name }) => name), [
    "a/ring/x1",
    "a/ring/x4",
    "a/grow/x1",
    "a/grow/x4",
  ]);
  assert.equal(new Set(allocators.map(({ requests }) => requests)).size, 1);
});
