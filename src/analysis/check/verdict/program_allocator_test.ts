import { assert } from "../../../../tests/support/assert.ts";
import { Program } from "../../../../tests/support/program.ts";

/**
 * Returns the advised `[maxSets, descriptors]`. Each pool is `[maxSets, descriptors, descriptors
 * per set, sets, flags]`, and the program moves to the next pool when an allocation fails.
 */
function advisedFor(...pools) {
  const program = new Program();
  let failedLayout;
  for (const [index, [maxSets, count, each, sets, flags = 0]] of pools.entries()) {
    const [pool, layout] = [program.pool(maxSets, { count, flags }), program.layout(each)];
    if (failedLayout) program.allocate(pool, failedLayout);
    for (let i = failedLayout ? 1 : 0; i < sets; i++) program.allocate(pool, layout);
    if (index < pools.length - 1) program.fail(pool, failedLayout = layout);
  }
  const pool = program.verdict().programAllocators[0].verdict.sizes?.pool;
  return pool && [pool.maxSets, pool.sizes[0].count];
}

Deno.test("an allocator whose pools run out of one type early is advised its real ratio", () => {
  assert.deepEqual(advisedFor([100, 100, 4, 25], [100, 100, 4, 25], [100, 100, 4, 9]), [100, 400]);
});

Deno.test("the advised pool can replace any of the allocator's pools", () => {
  // The average would give 338, which is less than the second pool declares.
  assert.deepEqual(advisedFor([100, 100, 4, 25], [50, 900, 3, 40]), [100, 900]);
});

Deno.test("an allocator whose pools are larger than this run needed is not told to shrink", () => {
  assert.equal(advisedFor([100, 5000, 1, 100], [50, 400, 8, 40]), undefined);
});

Deno.test("no common size is advised for pools with different flags", () => {
  assert.equal(advisedFor([32, 32, 1, 32, 1], [256, 4096, 1, 100]), undefined);
});

Deno.test("no average size is advised for pools that are each sized for their own sets", () => {
  assert.equal(advisedFor([16, 16, 1, 16], [16, 128, 8, 16], [16, 48, 3, 8]), undefined);
});

/** Two pools take turns at being full of large sets. The peak of sets is at a third moment. */
function allocatorWithSeveralPeaks() {
  const program = new Program();
  const pools = [program.pool(100, { count: 400 }), program.pool(100, { count: 400 })];
  const [small, large] = [program.layout(1), program.layout(8)];
  const fill = (pool, layout, sets) => program.allocate(pool, ...Array(sets).fill(layout));
  for (const pool of pools) {
    fill(pool, large, 40);
    program.reset(pool);
  }
  for (const pool of pools) fill(pool, small, 45);
  fill(pools[0], large, 10);
  return program.verdict().programAllocators[0];
}

Deno.test("an allocator's peaks are those of all its pools together", () => {
  const { peakSets, peakDescriptors } = allocatorWithSeveralPeaks();
  assert.deepEqual([peakSets, peakDescriptors], [100, { uniform_buffer: 320 }]);
});

Deno.test("the average descriptors per set are those of the sets that were live together", () => {
  assert.deepEqual(allocatorWithSeveralPeaks().ratios, { uniform_buffer: 1.7 });
});
