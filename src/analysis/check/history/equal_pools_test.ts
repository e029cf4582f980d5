import { assert } from "../../../../tests/support/assert.ts";
import { Program } from "../../../../tests/support/program.ts";
import { headline } from "../../../report/check/conclusion.ts";
import { MAX_LISTED_POOLS } from "./equal_pools.ts";

const entries = ({ pools }) =>
  pools.map(({ summed, needs, refusals }) => [summed, needs.maxSets, refusals.total]);

/**
 * Each pool holds one set, and the next allocation is retried in a new pool. Returns the last pool.
 */
function grow(program, layout, count) {
  let pool;
  for (let i = 0; i < count; i++) {
    if (pool) program.from("take").fail(pool, layout);
    pool = program.from("grow").pool(1);
    program.from("take").allocate(pool, layout);
  }
  return pool;
}

Deno.test("up to the limit, each pool has an entry of its own", () => {
  const program = new Program({ isRunning: true });
  grow(program, program.layout(), MAX_LISTED_POOLS);
  const { pools } = program.verdict("finished");
  assert.deepEqual([pools.length, pools.some(({ summed }) => summed)], [MAX_LISTED_POOLS, false]);
});

Deno.test("above the limit, identical pools from one creation site are summed, and an error in the last is kept", () => {
  const program = new Program({ isRunning: true });
  const [layout, count] = [program.layout(), MAX_LISTED_POOLS + 100];
  const last = grow(program, layout, count);
  program.from("grow").pool(2);
  program.from("elsewhere").pool(1);
  const sound = () => entries(program.verdict("finished"));
  assert.deepEqual(sound(), [[count, 2, count - 1], [undefined, 0, 0], [undefined, 0, 0]]);
  program.from("late").fail(last, layout);
  const checked = program.verdict("crashed");
  assert.deepEqual(checked.pools[0].refusals, { total: count, recovered: count - 1 });
  assert.deepEqual([checked.outcome, checked.pools[0].verdict.state], ["fails", "unserved"]);
  assert.equal(checked.findings[0].stack[0].function, "late");
  assert.equal(checked.programAllocators[0].pools, count + 1);
});

Deno.test("destroyed pools are summed too, by creation site", () => {
  const program = new Program({ isRunning: true });
  const layout = program.layout();
  for (let i = 0; i < 6000; i++) {
    const pool = program.from(i % 3 ? "light" : "heavy").pool(1);
    program.allocate(pool, ...i === 5001 ? [layout, layout] : [layout]);
    program.destroy(pool);
  }
  const checked = program.verdict("finished");
  assert.deepEqual(entries(checked), [[2000, 2, 0], [4000, 1, 0]]);
  assert.deepEqual(checked.pools.map(({ verdict }) => verdict.state), ["too-small", "fits"]);
  assert.match(headline(checked), /2,000 of 6,000 pools/);
});
