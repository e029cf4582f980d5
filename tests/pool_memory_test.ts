import { join } from "node:path";
import { PoolMeter } from "../src/drivers/worker/pool_meter.ts";
import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { asSystemDriver, launchOf, testOn } from "./support/lab.ts";
import { buildProgram, findingIds, underLayer } from "./support/programs.ts";
import { list, scratch } from "./support/scratch.ts";

const record = async (argv, options, more) =>
  underLayer("record", [await buildProgram("pool-per-shader"), ...argv], { options, ...more });

testOn("turnip", "300 nearly empty pools reserve over a gigabyte, and are no leak", async () => {
  const result = await record([], ["--lab", "turnip,lavapipe-22", "--fail-on", "leak,pool-leak"]);
  assert.deepEqual([result.code, findingIds(result)], [0, ["oversized-pools"]]);
  const [turnip, lavapipe] = result.memory;
  assert.ok(turnip.reservedBytes > 2 ** 30 && turnip.reservedBytes < 2 ** 31, turnip.reservedBytes);
  const neededShare = turnip.neededBytes / turnip.reservedBytes;
  assert.ok(neededShare > 0.008 && neededShare < 0.02, `${neededShare}`);
  assert.deepEqual(turnip.sites.map(({ pools }) => pools), [300]);
  assert.deepEqual([lavapipe.reservedBytes, lavapipe.neededBytes], [null, null]);
  assert.ok([...result.pools, ...result.programAllocators].every(({ verdict }) => !verdict.sizes));

  const folder = scratch({ "pools.json": result.out });
  const { out } = await poolscope(["report", join(folder, "pools.json"), "--out", scratch()]);
  assert.match(out, /On turnip, 300 pools reserved 1\.\d GiB/);
});

Deno.test("pools that start small get no advice, and a lab driver that cannot start loses no verdict", async () => {
  const options = ["--lab", "powervr", "--mirror", `file:${scratch()}`];
  const result = await record(["fixed"], options, { env: { POOLSCOPE_CACHE: scratch() } });
  assert.deepEqual([result.code, result.outcome, findingIds(result)], [3, "passes", []]);
  assert.deepEqual(result.memory.map(({ reservedBytes }) => reservedBytes), [null]);
});

Deno.test("an unknown lab driver fails before the program runs", async () => {
  const folder = scratch();
  const { code } = await poolscope([
    "record",
    "--lab",
    "turnp",
    "--",
    "touch",
    join(folder, "ran"),
  ]);
  assert.deepEqual([code, list(folder)], [2, []]);
});

Deno.test("the program's own device is measured, and no other in its place", async () => {
  const machine = { driver: "swiftshader", env: (await asSystemDriver("swiftshader")).env };
  const { memory } = await record([], [], machine);
  assert.match(memory[0].driver, /SwiftShader/);
  assert.ok(memory[0].reservedBytes > 50 * memory[0].neededBytes);

  const { wrapper, env } = await launchOf("radv-22");
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  const line = ["env", ...variables, ...wrapper, await buildProgram("grows")];
  const other = await underLayer("record", () => line, machine);
  assert.deepEqual([other.capacity.pools > 0, other.memory], [true, undefined]);
});

testOn("honeykrisp", "a pool's cost does not depend on the pools before it", async (driver) => {
  await using meter = new PoolMeter(await launchOf(driver), { timeoutMs: 60_000 });
  const [device] = await meter.devices();
  const sizes = [{ type: "uniform_buffer", count: 50_000 }];
  const pool = { name: "p", maxSets: 1, flags: [], sizes, maxInlineUniformBlockBindings: 0 };
  const [first, second] = await meter.bytesOf(device, [pool, { ...pool }]);
  assert.ok(first > 400_000 && Math.abs(second / first - 1) < 0.1, `${first} ${second}`);
});
