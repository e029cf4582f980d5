import { join } from "node:path";
import { deserialize } from "node:v8";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { assert } from "./support/assert.ts";
import { finish, reportsIn, run, start, untilEndless } from "./support/cli.ts";
import { finding, findingIds, outcomes } from "./support/fake_device.ts";
import { faultyLaunch, LIMITS, mockLaunch, runText, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { CHECKERBOARD, ENDLESS, LINEAR, simple } from "./support/scenarios.ts";
import { list, scratch } from "./support/scratch.ts";

const CYCLES = simple(
  LINEAR,
  "reset: main",
  "repeat: { times: 9, steps: [{ reset: main }, { allocate: { pool: main, layout: one, count: 10 } }] }",
);

Deno.test("a crash is a result, with its step and the exact counts so far", async () => {
  const result = await runText(await faultyLaunch("crash", 25), CYCLES);
  assert.equal(result.status, "crashed");
  assert.deepEqual([result.stoppedAt.step, result.stoppedAt.call, outcomes(result)], ["2.2", 29, {
    ok: 24,
  }]);
  assert.equal(finding(result, "crash").fault, "driver");
  assertMentions(result.reason, "SIGSEGV", "vkAllocateDescriptorSets");
});

Deno.test("an expect step fails if a crash happens before it", async () => {
  const { expectations } = await runText(
    await faultyLaunch("crash", 25),
    `${CYCLES}  - expect: { outcomes: { violation: 0 } }`,
  );
  assert.deepEqual(expectations.failed.map(({ step }) => step), ["3"]);
});

Deno.test("no driver is blamed when the worker is killed", async () => {
  assert.equal(
    finding(await runText(await faultyLaunch("killed", 5), CYCLES), "crash").fault,
    "unknown",
  );
});

Deno.test("a crash that needs an earlier scenario is not blamed on the later one", async () => {
  await using runner = new ScenarioRunner(await faultyLaunch("crash", 100));
  const scenario = parseScenario("s.yaml", CYCLES);
  assert.deepEqual((await runner.measure(scenario, 0, LIMITS)).result.findings, []);
  const second = await runner.run(scenario, 0, LIMITS);
  assert.deepEqual([second.status, outcomes(second), finding(second, "crash").fault], [
    "completed",
    { ok: 90 },
    "unknown",
  ]);
});

Deno.test("a driver that hangs is stopped, and the call is named", async () => {
  const result = await runText(await faultyLaunch("hang", 3), CYCLES, { stallMs: 4000 });
  assert.deepEqual([result.status, outcomes(result)], ["timed-out", { ok: 2 }]);
  assert.match(finding(result, "hang").message, /vkAllocateDescriptorSets/);
});

Deno.test("a driver's own output cannot corrupt the results", async () => {
  assert.deepEqual(outcomes(await runText(await faultyLaunch("noise"), CYCLES)), { ok: 90 });
});

Deno.test("an unknown code keeps its sign and number through FFI", async () => {
  const result = await runText(await faultyLaunch("strange-code", 90), CYCLES);
  assert.deepEqual(result.allocations.codes, { VK_SUCCESS: 89, "-424242": 1 });
  assert.deepEqual(findingIds(result), ["broken-guarantee", "handles-not-null"]);
});

Deno.test("on Vulkan 1.0, a scenario exceeds a pool's limits only with maintenance1", async () => {
  const over = simple(LINEAR, "allocate: { pool: main, layout: one, count: 17 }");
  assert.equal((await runText(await faultyLaunch("1.0"), over)).status, "completed");
  const bare = await faultyLaunch("1.0-bare");
  assert.equal((await runText(bare, CYCLES)).status, "completed");
  const { status, reason } = await runText(bare, over);
  assert.deepEqual([status, /maintenance1.*07895/.test(reason)], ["skipped", true]);
});

testOn(
  "lavapipe-22",
  "the memory limit ends one scenario, and the next still runs",
  async (driver) => {
    const flood = simple(LINEAR, "allocate: { pool: main, layout: one, count: 30000000 }");
    const { code, reports: [{ scenarios }] } = await run([flood, CHECKERBOARD], [
      "--lab",
      driver,
      "--memory-limit",
      "400M",
    ]);
    assert.deepEqual([code, ...scenarios.map(({ status }) => status)], [
      0,
      "memory-limit",
      "completed",
    ]);
    assert.ok(outcomes(scenarios[0]).overcommitted > 100_000);
    assert.ok(findingIds(scenarios[0]).includes("overcommit"));
  },
);

testOn("swiftshader", "a long scenario times out without being called a hang", async (driver) => {
  const { code, reports: [{ scenarios }] } = await run([ENDLESS, CHECKERBOARD], [
    "--lab",
    driver,
    "--timeout",
    "3",
  ]);
  assert.deepEqual([code, ...scenarios.map(({ status }) => status)], [0, "timed-out", "completed"]);
  assert.deepEqual([scenarios[0].findings, outcomes(scenarios[0]).ok > 0], [[], true]);
});

/** Returns the processes whose command line mentions this folder. */
function processesUsing(folder) {
  return list("/proc").filter((pid) => {
    try {
      return /^\d+$/.test(pid) && Deno.readTextFileSync(`/proc/${pid}/cmdline`).includes(folder);
    } catch {
      return false;
    }
  });
}

async function until(condition) {
  for (let tries = 0; !condition(); tries++) {
    assert.ok(tries < 600, `timed out waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}

/** Starts a run, and returns once it has reached a scenario that never ends. */
async function runningForever(driver) {
  const [folder, temp] = [scratch({ "a.yaml": CHECKERBOARD, "b.yaml": ENDLESS }), scratch()];
  const child = start(["run", folder, "--lab", driver, "--out", join(folder, "out")], {
    env: { TMPDIR: temp },
  });
  await untilEndless(temp);
  return { child, temp, out: join(folder, "out") };
}

testOn("swiftshader", "Ctrl-C saves what finished, and leaves nothing behind", async (driver) => {
  const { child, temp, out } = await runningForever(driver);
  // A terminal signals the workers too.
  const workers = processesUsing(temp);
  assert.equal(workers.length, 1);
  Deno.kill(Number(workers[0]), "SIGINT");
  child.kill("SIGINT");
  assert.equal((await finish(child)).code, 130);
  const [{ run, scenarios }] = reportsIn(out);
  assert.deepEqual([run.interrupted, scenarios.map(({ name }) => name)], [true, ["checkerboard"]]);
  assert.deepEqual([list(out), list(temp), processesUsing(temp)], [
    ["index.html", "results.csv", "swiftshader.json"],
    [],
    [],
  ]);
});

testOn("swiftshader", "a worker does not outlive a parent that is killed", async (driver) => {
  const { child, temp } = await runningForever(driver);
  assert.equal(processesUsing(temp).length, 1);
  child.kill("SIGKILL");
  await finish(child);
  await until(() => processesUsing(temp).length === 0);
});

Deno.test("a scenario that needs allocation callbacks is skipped if the driver never calls them", async () => {
  const allocate = "allocate: { pool: main, layout: one }";
  const results = [];
  for (const step of [allocate, "failHostAllocation: 1", "expect: { findings: { overrun: 0 } }"]) {
    results.push(await runText(await mockLaunch(), simple(LINEAR, step, allocate)));
  }
  assert.deepEqual(results.map(({ status }) => status), ["completed", "skipped", "skipped"]);
  assert.deepEqual([results[0].callbackPass, results[0].pools[0].bytes.host], ["not-called", null]);
});

testOn("swiftshader", "Ctrl-C in the later passes marks the report too", async (driver) => {
  // The measured run is short, and each probe replays all of it.
  const text = `
layouts: { l: { sampler: 1 } }
pools: { p: { maxSets: 2000, sizes: { sampler: 4000 } } }
steps:
  - repeat: { times: 30, steps: [{ allocate: { pool: p, layout: l, count: 2000 } }, { measure: p }, { reset: p }] }`;
  const [folder, temp] = [scratch({ "a.yaml": text }), scratch()];
  const out = join(folder, "out");
  const child = start(["run", folder, "--lab", driver, "--out", out], { env: { TMPDIR: temp } });
  await until(() => list(temp).some((name) => isProbing(join(temp, name))));
  child.kill("SIGINT");
  assert.equal((await finish(child)).code, 130);
  const [{ run, scenarios }] = reportsIn(out);
  assert.deepEqual([run.interrupted, scenarios.length, list(temp)], [true, 1, []]);
});

/** Only a later pass saves a list as its checkpoint. */
function isProbing(folder) {
  try {
    return Array.isArray(deserialize(Deno.readFileSync(join(folder, "checkpoint"))));
  } catch {
    return false;
  }
}
