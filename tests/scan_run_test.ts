// Scans on real drivers: each run must give what the plain scenario gives in a fresh process.

import { join } from "node:path";
import { prepareRun } from "../src/cli/prepare_run.ts";
import { MachineLock } from "../src/drivers/measure/machine_lock.ts";
import { ScenarioRuns } from "../src/drivers/measure/scenario_runs.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { recordOf } from "../src/model/format/runs.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { finish, poolscope, reportsIn, run, start, untilEndless } from "./support/cli.ts";
import { BUG_MARKER, faultyLaunch, launchOf, LIMITS, runProgram, testOn } from "./support/lab.ts";
import { simple } from "./support/scenarios.ts";
import { list, scratch } from "./support/scratch.ts";

const fileOf = (text) => join(scratch({ "scan.yaml": text }), "scan.yaml");

/** Runs a scan with all its passes in one worker, and returns its planned runs and its result. */
async function scanOn(launch, text, settings = {}) {
  const input = await prepareRun(fileOf(text), LIMITS);
  const runs = new ScenarioRuns(input, {
    device: 0,
    limits: LIMITS,
    machine: new MachineLock(),
    hasSpareCore: true,
    runProgress: () => () => {},
    ...settings,
  });
  await using runner = new ScenarioRunner(launch);
  await runs.measure(runner);
  await runs.finish(runner);
  return { planned: input.runs, ...runs.result() };
}

const churn = (occupancy, count = 2000) => `
layouts: { small: { sampled_image: 1 }, large: { sampled_image: 40 } }
pools: { main: { maxSets: 1024, flags: [free_descriptor_set], sizes: { sampled_image: 2048 } } }
steps:
  - churn: { pool: main, layouts: { small: 9, large: 1 }, count: ${count}, occupancy: ${occupancy} }
`;

testOn("honeykrisp", "a run does not get the larger buffer of an earlier pool", async (driver) => {
  const launch = await launchOf(driver);
  const text = "params: { size: [2000, 1500] }\nseeds: 2" + simple(
    "maxSets: 16, sizes: { uniform_buffer: $size }",
    "allocate: { pool: main, layout: four, count: 5000, untilFailure: true }",
  );
  const { planned, scan } = await scanOn(launch, text);
  const measure = async (runner, { scenario, combination }) =>
    recordOf((await runner.measure(scenario, 0, LIMITS)).result, combination);

  await using fresh = new ScenarioRunner(launch);
  assert.deepEqual(scan.runs[3], await measure(fresh, planned[3]));
  assert.deepEqual(scan.runs[2].outcomes, scan.runs[3].outcomes);

  // The same two pools on one device show that the driver does reuse the buffer.
  await using used = new ScenarioRunner(launch);
  assert.deepEqual(scan.runs[0], await measure(used, planned[0]));
  assert.notDeepEqual(scan.runs[3].outcomes, (await measure(used, planned[3])).outcomes);
});

Deno.test("a crash that needs the calls of earlier runs is not reported", async () => {
  const text = "params: { count: [6, 7, 12, 8] }" + simple(
    "maxSets: 16, sizes: { uniform_buffer: 16 }",
    "allocate: { pool: main, layout: one, count: $count }",
  );
  const { scan, findings, status } = await scanOn(await faultyLaunch("crash", 10), text);
  assert.deepEqual(
    [status, scan.detailedRun, scan.runs.map(({ status, outcomes }) => [status, outcomes.ok])],
    ["crashed", 2, [["completed", 6], ["completed", 7], ["crashed", 9], ["completed", 8]]],
  );
  assert.deepEqual(
    findings.map(({ id, fault, run, runs }) => [id, fault, run, runs]),
    [["crash", "driver", { params: { count: 12 }, seed: 1 }, 1]],
  );
});

testOn("radv-22", "each run has its own time limit, leak check and expects", async (driver) => {
  const text = "params: { times: [4000000000, 1, 500] }" + simple(
    "maxSets: 1000, sizes: { uniform_buffer: 1000 }, flags: [free_descriptor_set]",
    `repeat: { times: $times, steps: [
      { allocate: { pool: main, layout: one, as: freed } }, { free: { sets: freed } },
      { allocate: { pool: main, layout: one } }] }`,
    "expect: { outcomes: { ok: 2 } }",
  );
  const limits = { ...LIMITS, timeoutMs: 2000 };
  const { scan, findings, expectations } = await scanOn(await launchOf(driver), text, { limits });
  assert.deepEqual(scan.runs.map(({ status }) => status), ["timed-out", "completed", "completed"]);
  assert.deepEqual(findings.find(({ id }) => id === "leak").run.params, { times: 500 });
  assert.deepEqual(
    expectations.failed.map(({ message }) => /times=(\d+)/.exec(message)[1]),
    ["4000000000", "500"],
  );
});

testOn("radv", "--fail-on examines every run, and one seed shows free blocks", async (driver) => {
  const text = `params: { occupancy: [30%, 95%, 100%] }\nseeds: 2${churn("$occupancy")}`;
  const { code, reports } = await run([text], ["--lab", driver, "--fail-on", "driver-leak"]);
  const [{ scan, findings, callbackPass }] = reports[0].scenarios;
  assert.deepEqual([code, callbackPass, scan.detailedRun], [1, "whole", 2]);
  assert.equal(findings.find(({ id }) => id === "driver-leak").runs, 4);
  assert.deepEqual(
    scan.runs.map(({ driverBugs, pools }) => [driverBugs?.[0], pools[0].atFirstFailure?.length]),
    [
      [undefined, undefined],
      [undefined, undefined],
      ["driver-leak", 1],
      ["driver-leak", undefined],
      ["driver-leak", 1],
      ["driver-leak", undefined],
    ],
  );
  assert.ok(scan.runs.every((record) => JSON.stringify(record).length < 1000));
});

testOn("radv", "a crash's advice has the options that export it", async (driver) => {
  const text = `
params: { layout: [empty, buffer] }
layouts: { empty: {}, buffer: { uniform_buffer: 1 } }
pools: { main: { maxSets: 4, flags: [free_descriptor_set] } }
steps: [{ allocate: { pool: main, layout: $layout } }]`;
  const { reports } = await run([text], ["--lab", driver, "--seed", "5"]);
  const [{ scan, findings }] = reports[0].scenarios;
  assert.deepEqual(scan.runs.map(({ status }) => status), ["completed", "crashed"]);
  const { advice } = findings.find(({ id }) => id === "crash");
  const options = /--param \S+ --seed 5/.exec(advice)[0].replaceAll('"', "").split(" ");
  const folder = scratch();
  await poolscope(["export", fileOf(text), ...options, "--out", join(folder, "crash.c")]);
  const program = await compileC(join(folder, "crash.c"), join(folder, "crash"));
  const { code, out, err } = await runProgram(await launchOf(driver), [program]);
  assert.deepEqual([code, BUG_MARKER.test(out + err)], [1, true]);
});

testOn("radv-22", "Ctrl-C keeps the finished runs, beside an earlier report", async (driver) => {
  const file = fileOf(`params: { count: [10, 20] }${churn("90%", "$count")}`);
  const [out, temp] = [scratch(), scratch()];
  const args = ["run", file, "--lab", driver, "--out", out];
  const reports = () => list(out).filter((name) => name.endsWith(".json")).length;
  for (const [seeds, expected] of [["2", 1], ["2", 1], ["3", 2]]) {
    await poolscope([...args, "--seeds", seeds]);
    assert.equal(reports(), expected);
  }

  const child = start([...args, "--seeds", "2", "--param", "count=10,20,4000000000"], {
    env: { TMPDIR: temp },
  });
  await untilEndless(temp);
  child.kill("SIGINT");
  assert.equal((await finish(child)).code, 130);
  const { scenarios: [{ scan }] } = reportsIn(out).find(({ run }) => run.interrupted);
  assert.deepEqual(
    [reports(), scan.runs.map(({ params, seed }) => [params.count, seed])],
    [3, [[10, 1], [20, 1]]],
  );
});

testOn("lavapipe-22", "a scan shows the run that grew the most", async (driver) => {
  const text = "params: { count: [200, 9000, 5000] }" + simple(
    "maxSets: 100, sizes: { uniform_buffer: 100 }",
    "allocate: { pool: main, layout: one, count: $count }",
  );
  const { reports: [{ scenarios: [{ pools, findings }] }] } = await run([text], ["--lab", driver]);
  assert.equal(pools[0].exceeded[0].peak, 9000);
  const { run: { params }, runs } = findings.find(({ id }) => id === "silent-growth");
  assert.deepEqual([params.count, runs], [9000, 3]);
});
