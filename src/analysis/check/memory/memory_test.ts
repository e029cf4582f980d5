import { assert } from "../../../../tests/support/assert.ts";
import { Program } from "../../../../tests/support/program.ts";
import { findingIds } from "../../../../tests/support/programs.ts";
import { PoolInventory } from "./inventory.ts";
import { reservedMemory } from "./reserved.ts";

const PAGE = 4096;
/** A driver that reserves whole pages, at 64 bytes a descriptor. */
const inPages = ({ sizes }) => Math.ceil(64 * sizes[0].count / PAGE) * PAGE;
const memoryOf = (program, costOf = inPages) =>
  reservedMemory(
    new PoolInventory(program.history),
    "d",
    (all) => Promise.resolve(all.map(costOf)),
  );

function filled(program, layout, maxSets, sets, options) {
  const pool = program.pool(maxSets, options);
  for (let i = 0; i < sets; i++) program.allocate(pool, layout);
  return pool;
}

Deno.test("short-lived pools count only while they are live", async () => {
  const program = new Program();
  const layout = program.layout();
  for (let frame = 0; frame < 60; frame++) {
    const pools = Array.from({ length: 200 }, () => filled(program, layout, 128, 1));
    for (const pool of pools) program.destroy(pool);
  }
  const { pools, reservedBytes, neededBytes } = await memoryOf(program);
  assert.deepEqual([pools, reservedBytes, neededBytes], [200, 400 * PAGE, 200 * PAGE]);
});

Deno.test("the peak is that of the driver's bytes, and an unused pool needs nothing", async () => {
  const program = new Program({ isRunning: true }).from("large");
  const layout = program.layout();
  program.destroy(filled(program, layout, 640, 1));
  for (let i = 0; i < 20; i++) filled(program.from("tiny"), layout, 1, 1);
  program.from("idle").pool(1);
  const { reservedBytes, sites } = await memoryOf(program);
  assert.equal(reservedBytes, 21 * PAGE);
  assert.deepEqual(sites.map(({ stack, neededBytes }) => [stack[0].function, neededBytes]), [
    ["tiny", 20 * PAGE],
    ["idle", 0],
  ]);
  assert.equal(program.verdict("finished").capacity.pools, 1);
});

Deno.test("pools that are too many to measure, or that the driver lacks, are counted as left out", async () => {
  const program = new Program();
  for (let size = 1; size <= 600; size++) program.pool(size);
  let measured = 0;
  const some = await memoryOf(
    program,
    ({ maxSets }) => (measured++, maxSets < 600 ? 1 : undefined),
  );
  assert.deepEqual([measured, some.reservedBytes, some.unmeasuredPools], [512, 511, 89]);
  const none = await memoryOf(program, () => undefined);
  assert.deepEqual([none.reservedBytes, none.neededBytes], [null, null]);
});

Deno.test("a pool that is full of sets shows its unused descriptors", () => {
  const program = new Program();
  filled(program, program.layout(), 100, 95, { count: 950 });
  const { limits } = program.verdict().capacity;
  assert.deepEqual(limits.map(({ name, unusedShare }) => [name, unusedShare]), [
    ["maxSets", 0.05],
    ["uniform_buffer", 0.9],
  ]);
});

/** Returns the findings of a program that keeps `pools` more pools after every `every` frames. */
function keepsPools({ every = 5, pools = 10, maxSets = 1024, setsIn, leaksToo = false }) {
  const program = new Program({ isRunning: true }).from("load");
  const layout = program.layout();
  const shared = program.pool(maxSets);
  for (let frame = 0, count = 0; frame < 100; frame++) {
    for (let i = 0; i < pools && frame % every === 0; i++) {
      filled(program, layout, maxSets, setsIn(count++));
    }
    if (leaksToo) program.allocate(shared, layout);
    program.present();
  }
  return findingIds(program.verdict("finished")).sort();
}

Deno.test("pools that are loaded for objects are not a leak, and forgotten pools are", () => {
  const setsIn = (index) => 3 + index % 10;
  assert.deepEqual(keepsPools({ setsIn }), ["oversized-pools"]);
  assert.deepEqual(keepsPools({ setsIn, maxSets: 16 }), []);
  for (
    const leak of [{ every: 1 }, { pools: 1, every: 2 }, { setsIn: () => 3 }, { leaksToo: true }]
  ) {
    assert.deepEqual(
      keepsPools({ setsIn, ...leak }),
      ["leak", "oversized-pools"],
      Object.keys(leak),
    );
  }
  assert.deepEqual(keepsPools({ setsIn: (index) => 13 + index % 4, maxSets: 16 }), ["leak"]);
});

Deno.test("a failed request is not usage of the pool that failed it", async () => {
  const program = new Program();
  const layout = program.layout();
  for (let i = 0; i < 4; i++) {
    const pool = filled(program, layout, 256, 130);
    program.fail(pool, Array(130).fill(layout));
  }
  const { capacity, programAllocators: [{ fullness }] } = program.verdict("finished");
  assert.deepEqual([capacity.limits[0].used, fullness], [4 * 130, 0.508]);
  const { neededBytes } = await memoryOf(program, ({ maxSets }) => maxSets);
  assert.equal(neededBytes, 4 * 130);
});
