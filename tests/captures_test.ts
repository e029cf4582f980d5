// Real captures, made here with GFXReconstruct on lavapipe-22.

import { join } from "node:path";
import { install } from "../src/lab/install.ts";
import { libraryFolders } from "../src/lab/launch.ts";
import { CAPTURE_TOOLS } from "../tools/bundles.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { poolscope, reportsIn } from "./support/cli.ts";
import { launchOf, runProgram } from "./support/lab.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const { folder: bundle } = await install(CAPTURE_TOOLS);
const tool = (name) => join(bundle, "root/usr/bin", name);
const lavapipe = await launchOf("lavapipe-22");
const [linker, option, libraries] = lavapipe.wrapper;
const withTools = {
  ...lavapipe,
  wrapper: [linker, option, [libraries, ...libraryFolders(bundle)].join(":")],
};

const bin = scratch({
  "gfxrecon-convert": `#!/bin/sh\nexec '${
    [...withTools.wrapper, tool("gfxrecon-convert")].join("' '")
  }' "$@"\n`,
});
Deno.chmodSync(join(bin, "gfxrecon-convert"), 0o755);

async function capture(argv, env = {}) {
  const file = join(scratch(), "app.gfxr");
  const { code, err } = await runProgram(withTools, argv, {
    env: {
      VK_LAYER_PATH: join(bundle, "root/usr/share/vulkan/explicit_layer.d"),
      VK_INSTANCE_LAYERS: "VK_LAYER_LUNARG_gfxreconstruct",
      GFXRECON_CAPTURE_FILE: file,
      GFXRECON_CAPTURE_FILE_TIMESTAMP: "false",
      GFXRECON_CAPTURE_FILE_FLUSH: "true",
      ...env,
    },
  });
  assert.equal(code, 0, err);
  return file;
}

async function importFile(file) {
  const result = await poolscope(["import", file, "--out", `${file}.json`], { env: { PATH: bin } });
  assert.equal(result.code, 0, result.err);
  return { ...result, scenario: `${file}.json` };
}

async function replay(scenario, drivers) {
  const out = scratch();
  await poolscope(["run", scenario, "--lab", drivers, "--out", out]);
  return reportsIn(out).map(({ scenarios }) => scenarios[0]);
}

async function assertReplaysAndFits(file) {
  const { out: text } = await runProgram(withTools, [
    tool("gfxrecon-convert"),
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
  const { scenario } = await importFile(file);
  const results = await replay(scenario, "lavapipe-22,radv-22,swiftshader");
  assert.deepEqual(
    results.map((result) => [result.calls, result.allocations.outcomes.ok]),
    Array(3).fill([calls, calls.allocate]),
  );
  assert.equal((await poolscope(["check", scenario])).code, 0);
}

Deno.test("vkcube imports, replays with its own number of calls, and fits", async () => {
  const server = new Deno.Command("Xvfb", {
    args: ["-displayfd", "1", "-nolisten", "tcp"],
    stdout: "piped",
    stderr: "null",
  }).spawn();
  const reader = server.stdout.getReader();
  try {
    const DISPLAY = `:${new TextDecoder().decode((await reader.read()).value).trim()}`;
    await assertReplaysAndFits(await capture([tool("vkcube"), "--c", "3"], { DISPLAY }));
  } finally {
    server.kill();
    await Promise.all([server.status, reader.cancel()]);
  }
});

Deno.test("Deno's WebGPU imports, replays with its own number of calls, and fits", async () => {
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
  await assertReplaysAndFits(await capture(argv, { DENO_WEBGPU_BACKEND: "vulkan" }));
});

Deno.test("the walk-through: an undersized pool is found, and the advised sizes mend it", async () => {
  const attempt = async (...defines) => {
    const program = await compileC(
      join(ROOT, "docs/examples/undersized.c"),
      join(scratch(), "app"),
      ...defines,
    );
    const file = await capture([program]);
    const { scenario } = await importFile(file);
    const checked = await poolscope(["check", scenario, "--json"]);
    const [{ allocations }] = await replay(scenario, "radv-22");
    const onRadv = await runProgram(await launchOf("radv-22"), [program]);
    return {
      file,
      verdicts: [checked.code, allocations.outcomes.exhausted, onRadv.code],
      pool: JSON.parse(checked.out).scenarios[0].pools[0],
    };
  };
  const { file, verdicts, pool: { name, needs: { maxSets, sizes } } } = await attempt();
  assert.deepEqual([name, verdicts], ["scene", [1, 3, 1]]);
  const mended = await attempt(
    `-DMAX_SETS=${maxSets}`,
    `-DUNIFORM_BUFFERS=${sizes.uniform_buffer}`,
    `-DSAMPLERS=${sizes.combined_image_sampler}`,
  );
  assert.deepEqual(mended.verdicts, [0, 0, 0]);

  Deno.truncateSync(file, Deno.statSync(file).size - 300);
  assert.match((await importFile(file)).err, /cut off/);
  const { code, err } = await poolscope(["import", file, "--out", `${file}.json`], {
    env: { PATH: scratch() },
  });
  assert.deepEqual([code, /gfxrecon-convert is not on the PATH.*gfxreconstruct/.test(err)], [
    2,
    true,
  ]);
});
