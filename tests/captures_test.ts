// Real captures, which these tests record with GFXReconstruct on lab drivers.

import { join } from "node:path";
import { PARTIAL_NOTES } from "../src/report/phrases.ts";
import { howToInstall } from "../src/trace/capture/layer.ts";
import { compileC } from "../tools/c.ts";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { checkJson, finish, poolscope, reportsIn, start } from "./support/cli.ts";
import { virtualDisplay } from "./support/display.ts";
import { launchOf, runProgram } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { noteText } from "./support/programs.ts";
import { casePath } from "./support/scenarios.ts";
import { list, ROOT, scratch } from "./support/scratch.ts";

const lavapipe = await captureTools("lavapipe-22");
const swiftshader = await captureTools("swiftshader");
const build = (path, ...flags) => compileC(join(ROOT, path), join(scratch(), "app"), ...flags);
const game = await build("docs/examples/game.c");
const capture = (tools, argv, env) => tools.capture(join(scratch(), "app.gfxr"), argv, env);

async function replay(file, drivers, ...args) {
  const out = scratch();
  const { code } = await poolscope(["run", file, "--lab", drivers, "--out", out, ...args]);
  return Object.assign(reportsIn(out).map(({ scenarios }) => scenarios[0]), { code });
}

async function imported(file) {
  const { code, err } = await poolscope(["import", file, "--out", `${file}.json`], {
    env: { PATH: scratch() },
  });
  assert.equal(code, 0, err);
  return `${file}.json`;
}

async function assertReplaysAndFits(file) {
  const { out: text } = await runProgram(lavapipe.launch, [
    lavapipe.tool("gfxrecon-convert"),
    "--output",
    "stdout",
    file,
  ]);
  const count = (name) => text.split(`"name":"vk${name}"`).length - 1;
  const calls = {
    create: count("CreateDescriptorPool"),
    allocate: count("AllocateDescriptorSets"),
    free: count("FreeDescriptorSets"),
    reset: count("ResetDescriptorPool"),
    destroy: count("DestroyDescriptorPool"),
  };
  assert.ok(calls.allocate >= 3);
  const results = [
    ...await replay(file, "lavapipe-22,swiftshader"),
    ...await replay(await imported(file), "radv-22"),
  ];
  assert.deepEqual(
    results.map((result) => [result.calls, result.allocations.outcomes.ok]),
    Array(3).fill([calls, calls.allocate]),
  );
  assert.equal((await poolscope(["check", file, "--fail-on", "leak"])).code, 0);
}

Deno.test("vkcube is imported, replays the same number of calls, and fits its pools", async () => {
  await using display = await virtualDisplay();
  await assertReplaysAndFits(
    await capture(lavapipe, [lavapipe.tool("vkcube"), "--c", "40"], display.env),
  );
});

Deno.test("Deno's WebGPU is imported, replays the same number of calls, and fits its pools", async () => {
  const folder = scratch({
    "app.js": `
      const device = await (await navigator.gpu.requestAdapter()).requestDevice();
      const layout = device.createBindGroupLayout({ entries: [{ binding: 0, visibility: GPUShaderStage.COMPUTE, buffer: {} }] });
      const buffer = device.createBuffer({ size: 256, usage: GPUBufferUsage.UNIFORM });
      for (let i = 0; i < 150; i++) device.createBindGroup({ layout, entries: [{ binding: 0, resource: { buffer } }] });
      await device.queue.onSubmittedWorkDone();
      device.destroy();`,
  });
  const argv = [Deno.execPath(), "run", "--no-config", "--unstable-webgpu", join(folder, "app.js")];
  await assertReplaysAndFits(
    await capture(lavapipe, argv, {
      DENO_WEBGPU_BACKEND: "vulkan",
      GFXRECON_CAPTURE_FILE_FLUSH: "true",
    }),
  );
});

Deno.test("the walk-through: an undersized pool is found, and the advised sizes fix it", async () => {
  const attempt = async (...defines) => {
    const program = await build("docs/examples/undersized.c", ...defines);
    const file = await capture(lavapipe, [program]);
    const { code, pools: [pool] } = await checkJson(file);
    const [{ allocations, findings }] = await replay(file, "radv-22");
    const onRadv = await runProgram(await launchOf("radv-22"), [program]);
    return { verdicts: [code, allocations.outcomes.exhausted, onRadv.code], pool, findings };
  };
  const { verdicts, pool: { needs: { maxSets, sizes } }, findings } = await attempt();
  assert.deepEqual(verdicts, [1, 3, 1]);
  const [{ id, pool, first }] = findings;
  assert.deepEqual([id, pool, first.frame], ["exhaustion", "scene", 1]);
  assert.ok(first.captureCall > 0);
  assertMentions(first.request, "widget");
  const fixed = await attempt(
    `-DMAX_SETS=${maxSets}`,
    `-DUNIFORM_BUFFERS=${sizes.uniform_buffer}`,
    `-DSAMPLERS=${sizes.combined_image_sampler}`,
  );
  assert.deepEqual(fixed.verdicts, [0, 0, 0]);
});

Deno.test("a leak is found in a capture, its import and its replay, and loading assets is not a leak", async () => {
  const file = await capture(swiftshader, [game, "200", "5", "leak"]);
  for (const input of [file, await imported(file)]) {
    const { code, pools: [perFrame, textures] } = await checkJson(input);
    assert.deepEqual([code, perFrame.leak, textures.oversized, textures.leak], [0, null, [], {
      rate: 1,
      per: "frame",
      seen: { ticks: 200 },
      layouts: ["texture"],
      pools: 1,
      runsOut: { at: null, after: 3897, budget: "maxSets" },
    }]);
  }
  assert.equal((await replay(file, "radv-22", "--fail-on", "leak")).code, 1);
  const withoutLeak = await capture(swiftshader, [game, "60", "5", "free"]);
  for (const input of [withoutLeak, await imported(withoutLeak)]) {
    assert.equal((await checkJson(input, "--fail-on", "leak")).code, 0);
  }
});

Deno.test("a trimmed capture gets only the verdicts that it supports", async () => {
  const program = await build("tests/cases/captures/trimmed.c", "-w");
  const complete = await checkJson(casePath("captures/per-stage.json"));
  const trimmed = async (mode, fits = true) => {
    const folder = scratch();
    await swiftshader.capture(join(folder, "t.gfxr"), [program, mode], {
      GFXRECON_CAPTURE_FRAMES: "3-4",
    });
    const file = join(folder, list(folder)[0]);
    const { code, out } = await poolscope(["check", file, "--headroom", "10"]);
    const { partial, pools: [pool] } = await checkJson(await imported(file));
    assert.deepEqual([code, partial, pool.fits, pool.oversized], [+!fits, "trimmed", fits, []]);
    const result = await checkJson(file, "--headroom", "10");
    assert.equal(result.pools[0].verdict.sizes, undefined);
    // The headline of a complete capture says that every pool fits.
    assert.ok(!result.headline.includes(complete.headline), result.headline);
    assertMentions(out, result.headline, PARTIAL_NOTES.trimmed);
    return { ...result, out };
  };
  await trimmed("1");
  const canFree = await trimmed("2");
  assertMentions(canFree.out, noteText(canFree.pools[0].verdict, "exposure-unknown"));
  const { findings: [finding], pools: [{ failedInCapture }] } = await trimmed("3", false);
  assert.deepEqual(
    [finding.id, failedInCapture.first.frame, failedInCapture.code],
    ["unserved", 3, "VK_ERROR_FRAGMENTED_POOL"],
  );
  assertMentions(finding.message, "frame 3", "VK_ERROR_FRAGMENTED_POOL", /present/);
});

Deno.test("converted JSON is marked if it is partial, and rejected if it starts after the pools were created", async () => {
  const checked = (name) => checkJson(casePath(`captures/${name}`));
  const results = await Promise.all(
    ["cut-array.json", "trimmed-redirected.jsonl", "per-stage.json"].map(checked),
  );
  assert.deepEqual(results.map(({ code, partial }) => [code, partial]), [[0, "cut-off"], [
    0,
    "trimmed",
  ], [0, undefined]]);
  const { code, err } = await poolscope(["check", casePath("captures/one-frame.json")]);
  assert.equal(code, 2);
  assertMentions(err, "created before", ".gfxr");
});

/** Starts `record` of a shell command in which GAME stands for the game on SwiftShader. */
function recording(command, ...options) {
  const temp = scratch();
  const { wrapper, env } = swiftshader.launch;
  const script = command.replaceAll("GAME", `'${[...wrapper, game].join("' '")}'`);
  return {
    temp,
    child: start(["record", ...options, "--", "sh", "-c", script, "--help"], {
      env: { ...env, TMPDIR: temp },
    }),
  };
}

async function recorded(command, ...options) {
  const { temp, child } = recording(command, "--json", ...options);
  const result = await finish(child);
  assert.deepEqual(list(temp), []);
  return { ...result, scenarios: result.out && JSON.parse(result.out).scenarios };
}

Deno.test("record checks a program, and keeps its capture only when asked", async () => {
  const out = join(scratch(), "kept/game.gfxr");
  assert.equal(
    (await recorded("echo noise; GAME 100 3 leak", "--fail-on", "leak", "--out", out)).code,
    1,
  );
  assert.deepEqual(list(join(out, "..")), ["game.gfxr"]);
  assert.equal((await checkJson(out)).pools[1].leak.rate, 1);
  assert.equal((await recorded("GAME 100 3", "--fail-on", "leak")).code, 0);
});

Deno.test("record checks a crashed program up to its crash, and each process of a script", async () => {
  const crashed = await recorded("exec GAME 30 3 crash");
  assert.deepEqual([
    crashed.code,
    crashed.scenarios[0].partial,
    crashed.scenarios[0].pools[1].needs.maxSets,
  ], [0, "cut-off", 20]);
  assert.equal(crashed.scenarios[0].program.signal, "SIGABRT");
  assertMentions(crashed.err, "SIGABRT");
  const { scenarios } = await recorded("GAME 2 3; GAME 2 4; GAME 2 5");
  assert.deepEqual(scenarios.map(({ pools }) => pools[0].needs.maxSets), [3, 4, 5]);
});

Deno.test("record checks what was captured before Ctrl-C", async () => {
  const { temp, child } = recording("exec GAME 30 3 forever", "--json");
  const reader = child.stderr.getReader();
  for (let seen = ""; !seen.includes("game over");) {
    seen += new TextDecoder().decode((await reader.read()).value);
  }
  reader.releaseLock();
  child.kill("SIGINT");
  const { code, out } = await finish(child);
  assert.deepEqual([code, JSON.parse(out).scenarios[0].partial, list(temp)], [0, "cut-off", []]);
});

Deno.test("record reports a program that does not use Vulkan, a missing program and a missing layer", async () => {
  const idle = await recorded("true");
  assert.equal(idle.code, 2);
  assertMentions(idle.err, "vkCreateInstance");
  const missing = await poolscope(["record", "--", "./none"], { env: swiftshader.launch.env });
  assert.equal(missing.code, 2);
  assertMentions(missing.err, "run ./none");
  const { code, err } = await poolscope(["record", "--", "true"], {
    env: { VK_LAYER_PATH: scratch(), GFXRECON_LOG_LEVEL: "error" },
  });
  assert.equal(code, 3);
  assertMentions(err, "VK_LAYER_LUNARG_gfxreconstruct", /install/i);
  assert.match(howToInstall("linux", "VERSION_CODENAME=bookworm"), /apt install gfxreconstruct/);
  assert.doesNotMatch(howToInstall("linux", "VERSION_CODENAME=trixie"), /apt/);
});
