// Intel's drivers, and the shim that poolscope compiles for them.

import { join } from "node:path";
import { exists } from "../src/base/system/files.ts";
import { exportC } from "../src/drivers/export/program.ts";
import { I915_SHIM, KNOWN_DRIVERS } from "../src/drivers/lab/catalog.ts";
import { labFolder } from "../src/drivers/lab/platform.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { finish, poolscope } from "./support/cli.ts";
import { launchOf, LIMITS, runProgram, runText, testOn } from "./support/lab.ts";
import { buildProgram, underLayer } from "./support/programs.ts";
import { list, ROOT, scratch } from "./support/scratch.ts";

const FILLS = `
layouts: { one: { uniform_buffer: 1 } }
pools:
  a: { maxSets: 16, sizes: { uniform_buffer: 1024 } }
  b: { maxSets: 1024, sizes: { uniform_buffer: 16 } }
steps:
  - allocate: { pool: a, layout: one, count: 2000, untilFailure: true }
  - allocate: { pool: b, layout: one, count: 2000, untilFailure: true }`;

const textOf = (path) => Deno.readTextFileSync(join(ROOT, path));
const CHECKERBOARD = textOf("scenarios/08-checkerboard.yaml");
const CHURN = textOf("tests/cases/churn/straight-at-88.yaml").replace("y: 88%", "y: 90%");

/** Measured with C programs. `largeFailures` is the failure rate of the churn's large sets. */
const EXPECTED = {
  anv: { fills: [320, 434], largeFailures: [0, 0], bugs: [] },
  "anv-arc": { fills: [175, 864], largeFailures: [0, 0], bugs: [] },
  hasvk: { fills: [320, 448], largeFailures: [0.72, 0.86], bugs: ["handles-not-null"] },
};

for (const [name, { fills, largeFailures: [low, high], bugs }] of Object.entries(EXPECTED)) {
  testOn(name, "pools fill and fragment as they do in C, and only bugs are blamed", async () => {
    await using runner = new ScenarioRunner(await launchOf(name));
    assert.deepEqual((await runner.listDevices()).devices.map(({ kind }) => kind), ["shim"]);
    const run = async (text) =>
      (await runner.measure(parseScenario("test.yaml", text), 0, LIMITS)).result;

    const results = [await run(FILLS), await run(CHECKERBOARD), await run(CHURN)];
    const [filled, checkerboard, churn] = results;
    assert.deepEqual(filled.pools.map(({ budgets }) => budgets[0].peak), fills);
    assert.deepEqual(checkerboard.allocations.codes, {
      VK_SUCCESS: 256,
      VK_ERROR_FRAGMENTED_POOL: 64,
    });
    const { failures, attempts } = churn.pools[0].layouts.find(({ name }) => name === "large");
    assert.ok(failures >= low * attempts && failures <= high * attempts, `${failures}/${attempts}`);

    const blamed = results.flatMap(({ findings }) => findings).filter((f) => f.fault === "driver");
    assert.deepEqual([...new Set(blamed.map(({ id }) => id))], bugs);
  });
}

testOn("hasvk", "stress gives a program that driver's failures", async () => {
  const program = await buildProgram("grows");
  const { code, refusals } = await underLayer("stress", [program], { options: ["--lab", "hasvk"] });
  assert.equal(code, 0);
  assert.ok(refusals.total > 0);
  assert.equal(refusals.recovered, refusals.total);
});

/** Runs a scenario, and then the C program that is exported for its finding with this id. */
async function reproduce(driver, text, id) {
  const launch = await launchOf(driver);
  const bug = (await runText(launch, text)).findings.find((finding) => finding.id === id);
  const folder = scratch({ "a.c": exportC(parseScenario("test.yaml", text), bug) });
  const program = await compileC(join(folder, "a.c"), join(folder, "a"), "-O0");
  return { bug, ...await runProgram(launch, [program]) };
}

testOn("hasvk", "an exported program falls back to an extension's older name", async () => {
  const text = textOf("docs/faults/sparse-mutable.yaml");
  const { code, err } = await reproduce("hasvk", text, "broken-guarantee");
  assert.deepEqual([code, /guaranteed/.test(err)], [1, true]);
});

testOn("anv-arc", "drm-shim's 4 GiB excuses no crash, in a run or in exported C", async () => {
  // The driver's sum of these counts wraps round, so the pool is huge only by its declared sizes.
  const text = `
layouts: { a: { sampler: 1 } }
pools: { main: { maxSets: 1, sizes: { uniform_buffer: 2, sampled_image: 4294967295 } } }
steps: [{ allocate: { pool: main, layout: a } }]`;
  const { bug, code } = await reproduce("anv-arc", text, "crash");
  assert.deepEqual([bug?.fault, code], ["driver", 1]);
});

Deno.test("the shim reuses handles and ranges on several threads, and compiles cleanly", async () => {
  const source = join(ROOT, "tests/oracles/i915_shim_user.c");
  const program = await compileC(source, join(scratch(), "user"), "-std=gnu11", "-pthread");
  const { code, err } = await finish(
    new Deno.Command(program, { stdout: "piped", stderr: "piped" }).spawn(),
  );
  assert.equal(code, 0, err);
});

/** Returns a lab that has the recent Mesa but no shim, in a folder whose name has a space. */
function labWithoutShim() {
  const cache = join(scratch(), "my cache");
  const folder = join(cache, "lab");
  const { bundle } = KNOWN_DRIVERS.find(({ name }) => name === "anv");
  Deno.mkdirSync(folder, { recursive: true });
  Deno.symlinkSync(join(labFolder(), bundle.name), join(folder, bundle.name));
  const command = (args, env) => poolscope(args, { env: { POOLSCOPE_CACHE: cache, ...env } });
  return { folder, shim: join(folder, "i915-shim"), command };
}

const NO_COMPILER = { PATH: "", CC: "" };
const installedIn = ({ out }) => JSON.parse(out).drivers.map(({ installed }) => installed);

testOn("anv", "without a compiler it exits 3, and other drivers are unaffected", async () => {
  const { command } = labWithoutShim();
  const install = await command(["lab", "install", "anv", "radv", "--json"], NO_COMPILER);
  assert.deepEqual([install.code, installedIn(install)], [3, [false, true]]);
  assert.match(install.err, /anv: the lab's Intel shim needs a C compiler/);
  const { code, out } = await command(["devices", "--lab", "anv,radv"], NO_COMPILER);
  assert.deepEqual([code, /RADV/.test(out)], [3, true]);
});

testOn("anv", "a built shim needs no compiler, and a stale or broken one is not kept", async () => {
  const { folder, shim, command } = labWithoutShim();
  assert.equal((await command(["lab", "install", "anv"])).code, 0);
  assert.match((await command(["devices", "--lab", "hasvk"], NO_COMPILER)).out, /BDW/);

  Deno.writeTextFileSync(join(shim, "packages.json"), JSON.stringify({ [I915_SHIM]: "older" }));
  assert.deepEqual(installedIn(await command(["lab", "list", "anv", "--json"])), [false]);

  // This compiler reports success, but writes no library to its last argument.
  const tools = scratch({ "cc.sh": 'for last; do :; done; echo nonsense > "$last"' });
  const broken = await command(["lab", "install", "anv"], { CC: `sh ${join(tools, "cc.sh")}` });
  assert.deepEqual([broken.code, exists(shim)], [3, false]);
  assert.match(broken.err, /Set CC/);
  assert.deepEqual(list(folder).filter((name) => name.includes("staging")), []);
});
