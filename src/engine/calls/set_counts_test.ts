import { assert } from "../../../tests/support/assert.ts";
import { FakeDevice, FRAGMENTED, OOPM, runFake } from "../../../tests/support/fake_device.ts";
import { LINEAR, simple } from "../../../tests/support/scenarios.ts";
import { Random } from "../../model/scenario/random.ts";

const LAYOUTS = ["one", "four", "empty"];

/** A device that fails at random, and lists every requested set by the name of its pool. */
function listingDevice(random, failureRate) {
  const requested = new Map();
  return new FakeDevice({
    requested,
    decide({ pool, over, request }) {
      const code = over.length > 0 ? OOPM : random.chance(failureRate) ? FRAGMENTED : 0;
      const sets = requested.getOrInsert(pool.spec.name, []);
      const callEnd = sets.length + request.length;
      for (const { name } of request) sets.push({ name, failed: code !== 0, callEnd });
      return code;
    },
  });
}

function layoutsOf(sets) {
  return LAYOUTS.map((name) => {
    const own = sets.filter((set) => set.name === name);
    const failed = own.filter(({ failed }) => failed);
    return [name, own.length, failed.length, failed[0]?.callEnd];
  }).filter(([, attempts]) => attempts > 0);
}

function trendOf(sets) {
  const lastFailure = sets.findLastIndex(({ failed }) => failed);
  if (lastFailure < 0) return undefined;
  const binSets = 2 ** Math.max(0, Math.ceil(Math.log2(sets.length / 16)));
  const failures = Array.from(
    { length: Math.floor(lastFailure / binSets) + 1 },
    (_, bin) => sets.slice(bin * binSets, (bin + 1) * binSets).filter((set) => set.failed).length,
  );
  return { binSets, failures };
}

function randomStep(random) {
  const [layout, count] = [random.pick(LAYOUTS), random.between(1, 400)];
  const order = random.pick(["random", "oldest", "newest"]);
  const batch = random.between(1, 40);
  return random.pick([
    `allocate: { pool: main, layout: ${layout}, count: ${count} }`,
    `allocate: { pool: main, layout: ${layout}, count: ${count}, batch: ${batch}, as: kept }`,
    `allocate: { pool: main, layouts: [four, one, four], count: ${count}, batch: ${batch} }`,
    `churn: { pool: main, layouts: [${layout}], count: ${count}, order: ${order}, as: kept }`,
    `churn: { pool: main, layouts: [empty, four, one], count: ${count}, order: ${order}, as: kept }`,
    `frames: { pool: main, count: 9, sets: { four: { min: 0, max: ${batch} }, one: 3 } }`,
    `frames: { allocator: growing, count: 9, sets: { ${layout}: ${batch} } }`,
    "reset: main",
  ]);
}

Deno.test("the counts of sets equal those of a device that lists every request", () => {
  for (let seed = 1; seed <= 60; seed++) {
    const random = new Random(seed);
    const text = simple(
      "maxSets: 200, sizes: { uniform_buffer: 300 }, flags: [free_descriptor_set]",
      ...Array.from({ length: random.between(1, 6) }, () => randomStep(random)),
    ) + `allocators: { growing: { strategy: grow, pool: { ${LINEAR} } } }`;
    const device = listingDevice(random, random.pick([0, 0.002, 0.05]));
    for (const { name, layouts, trend } of runFake(text, device).pools) {
      const sets = device.requested.get(name) ?? [];
      const counted = layouts.map((
        one,
      ) => [one.name, one.attempts, one.failures, one.firstFailure]);
      assert.deepEqual(counted, layoutsOf(sets), text);
      assert.deepEqual(trend, trendOf(sets), text);
    }
  }
});

Deno.test("only failures by fragmentation count as fragmented, each with its whole batch", () => {
  const device = new FakeDevice({
    decide: ({ pool, over }) => over.length > 0 ? OOPM : pool.calls === 2 ? FRAGMENTED : 0,
  });
  const [{ layouts, trend }] = runFake(
    simple(
      `${LINEAR}, flags: [free_descriptor_set]`,
      "allocate: { pool: main, layouts: [four, one], as: kept }",
      "free: { sets: kept }",
      "allocate: { pool: main, layouts: [four, one, four] }",
      "allocate: { pool: main, layout: four, batch: 5 }",
      "allocate: { pool: main, layout: empty }",
    ),
    device,
  ).pools;
  assert.deepEqual(layouts, [
    { name: "one", attempts: 2, failures: 1, fragmented: 1, firstFailure: 5 },
    { name: "four", attempts: 8, failures: 7, fragmented: 2, firstFailure: 5 },
    { name: "empty", attempts: 1, failures: 0 },
  ]);
  assert.deepEqual(trend, { binSets: 1, failures: [0, 0, 1, 1, 1, 1, 1, 1, 1, 1] });
});
