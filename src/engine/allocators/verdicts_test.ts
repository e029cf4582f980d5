import { assert } from "../../../tests/support/assert.ts";
import {
  FakeDevice,
  finding,
  findingIds,
  OOPM,
  runFake,
} from "../../../tests/support/fake_device.ts";

const scenario = (allocator, frames) => `
layouts: { one: { uniform_buffer: 1 }, eight: { uniform_buffer: 8 }, nine: { uniform_buffer: 9 } }
allocators: { a: { ${allocator}, pool: { maxSets: 8, sizes: { uniform_buffer: 8 } } } }
steps: [{ frames: { allocator: a, ${frames} } }]`;

Deno.test("a single request that an allocator does not recover is an application error", () => {
  const result = runFake(scenario("strategy: overflow", "count: 1, sets: { one: 17 }"));
  assert.equal(result.allocators[0].unserved, 1);
  assert.equal(finding(result, "unserved").fault, "application");
});

Deno.test("a request lost to a broken guarantee in an empty pool is not an application error", () => {
  let calls = 0;
  const device = new FakeDevice({ decide: () => ++calls === 1 ? OOPM : 0 });
  const result = runFake(scenario("strategy: ring", "count: 1, sets: { one: 5 }"), device);
  assert.equal(result.allocators[0].unserved, 1);
  assert.equal(finding(result, "unserved").fault, "unknown");
});

Deno.test("a layout that exactly fills a pool is not too large", () => {
  const found = (layout) =>
    findingIds(runFake(scenario("strategy: ring", `count: 4, sets: { ${layout}: 1 }`)));
  assert.deepEqual(found("eight"), []);
  assert.ok(found("nine").includes("layout-too-large"));
});

function leaks(frames, setsPerFrame) {
  const text = scenario(
    "strategy: ring, countSets: false",
    `count: ${frames}, inFlight: 2, sets: { one: ${setsPerFrame} }`,
  );
  return runFake(text, new FakeDevice({ decide: () => 0 })).allocators[0].leak !== null;
}

Deno.test("a tiny pool counts as leaking from 512 sets, which page rounding cannot explain", () => {
  assert.deepEqual([leaks(7, 73), leaks(8, 64)], [false, true]);
});

Deno.test("sets that are still in flight are not a leak", () => {
  assert.deepEqual([leaks(2, 600), leaks(4, 600)], [false, true]);
});

Deno.test("an allocator reports the limits of the pool that exceeded them most", () => {
  const device = new FakeDevice({
    decide: ({ pool }) => pool.sets.size < Math.max(12, pool.spec.maxSets) ? 0 : OOPM,
  });
  const text = scenario("strategy: grow, factor: 2", "count: 1, sets: { one: 26 }");
  const { allocators, pools } = runFake(text, device);
  assert.equal(allocators[0].poolsCreated, 2);
  assert.deepEqual(pools[0].budgets[0], { name: "maxSets", capacity: 8, peak: 12 });
});
