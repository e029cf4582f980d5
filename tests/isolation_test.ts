import { join } from "node:path";
import { exists } from "../src/base/system/files.ts";
import { CHROMIUM } from "../src/drivers/lab/catalog.ts";
import { installed } from "../src/drivers/lab/install.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { assert } from "./support/assert.ts";
import { CACHES, run } from "./support/cli.ts";
import { launchOf, runText, testOn } from "./support/lab.ts";
import { LINEAR, simple } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

const SCENARIO = simple(LINEAR, "allocate: { pool: main, layout: one, count: 1 }");
const LAYER = "VK_LAYER_TEST_intruder";

/** A working layer: the validation layer, under another name. */
function manifest() {
  const library = "root/usr/lib/chromium/libVkLayer_khronos_validation.so";
  return JSON.stringify({
    file_format_version: "1.2.0",
    layer: {
      name: LAYER,
      type: "GLOBAL",
      library_path: join(installed(CHROMIUM).folder, library),
      api_version: "1.4.0",
      implementation_version: "1",
      description: "",
      disable_environment: { NO_INTRUDER: "1" },
    },
  });
}

/** Creates a folder that has the layer's manifest at `path`. */
const layerAt = (path) => scratch({ [join(path, "layer.json")]: manifest() });

function loaderSettings(folder) {
  const layers = [{ name: LAYER, path: join(layerAt("."), "layer.json"), control: "on" }];
  const text = JSON.stringify({ file_format_version: "1.0.0", settings: { layers } });
  return scratch({ [join(folder, "vulkan/loader_settings.d/vk_loader_settings.json")]: text });
}

/** Returns environments that each enable the layer in a different way. */
const waysForAnyLoader = () => [
  { HOME: layerAt(".local/share/vulkan/implicit_layer.d") },
  { HOME: layerAt(".config/vulkan/implicit_layer.d") },
  ...["XDG_CONFIG_HOME", "XDG_CONFIG_DIRS", "XDG_DATA_HOME", "XDG_DATA_DIRS"]
    .map((name) => ({ [name]: layerAt("vulkan/implicit_layer.d") })),
  { VK_LAYER_PATH: layerAt("."), VK_INSTANCE_LAYERS: LAYER },
  { VK_ADD_LAYER_PATH: layerAt("."), VK_LOADER_LAYERS_ENABLE: "*intruder" },
];

const waysForRecentLoader = () => [
  { VK_IMPLICIT_LAYER_PATH: layerAt("."), VK_LOADER_LAYERS_ALLOW: "*intruder" },
  { VK_ADD_IMPLICIT_LAYER_PATH: layerAt(".") },
  { HOME: loaderSettings(".local/share") },
  { XDG_DATA_HOME: loaderSettings(".") },
];

async function labReport(driver, env, args = [], options = {}) {
  const { code, err, reports } = await run([SCENARIO], ["--lab", driver, ...args], {
    env: { ...CACHES, ...env },
    ...options,
  });
  assert.equal(code, 0, err);
  return reports[0];
}

/** Launches the same driver and loader in this process's environment, with `env` added. */
async function withoutIsolation(driver, env) {
  const launch = await launchOf(driver);
  return { ...launch, baseEnv: undefined, env: { ...launch.env, ...CACHES, ...env } };
}

for (const name of ["radv-22", "radv"]) {
  testOn(name, "a lab run loads none of the machine's layers", async (driver) => {
    for (const env of [...waysForAnyLoader(), ...driver === "radv" ? waysForRecentLoader() : []]) {
      const [outside, inside] = await Promise.all([
        runText(await withoutIsolation(driver, env), SCENARIO),
        labReport(driver, env),
      ]);
      // Outside the lab, the machine's own implicit layers are on too.
      assert.deepEqual(
        [outside.layers.includes(LAYER), inside.scenarios[0].layers],
        [true, []],
        Object.keys(env).join(),
      );
    }
  });

  testOn(name, "a lab run loads no implicit layer from a system folder", async (driver) => {
    // A test cannot write to /etc, so it has the lab's loader search another folder as well.
    const launch = await launchOf(driver);
    const env = { ...launch.env, XDG_CONFIG_DIRS: layerAt("vulkan/implicit_layer.d") };
    assert.deepEqual((await runText({ ...launch, env }, SCENARIO)).layers, []);
  });

  testOn(
    name,
    "loader filters and Mesa's variables are ignored, and recorded by name",
    async (driver) => {
      const variables = {
        MESA_VK_VERSION_OVERRIDE: "1.1",
        VK_ADD_DRIVER_FILES: "/secret/icd.json",
        VK_LOADER_DEVICE_SELECT: "0x1:0x1",
        VK_LOADER_DRIVERS_DISABLE: "*",
        VK_LOADER_DRIVERS_SELECT: "secret",
      };
      await assert.rejects(
        runText(await withoutIsolation(driver, variables), SCENARIO),
        /no Vulkan device/,
      );
      const report = await labReport(driver, variables);
      assert.match(report.device.apiVersion, /^1\.[3-9]/);
      const { isolated, active, ignored } = report.run.settings;
      assert.deepEqual([isolated, active.variables], [true, []]);
      assert.deepEqual(
        ignored.variables.filter((name) => name in variables),
        Object.keys(variables),
      );
      assert.doesNotMatch(JSON.stringify(report.run), /secret|poolscope-test/);
    },
  );
}

testOn("nvk", "the user's drirc is ignored, in every form", async (driver) => {
  const text = `<driconf><device><application name="all">
    <option name="force_vk_vendor" value="4660"/>
  </application></device></driconf>`;
  const folder = scratch({ ".drirc": text, "mine.conf": text });
  for (const env of [{ HOME: folder }, { DRIRC_CONFIGDIR: folder }, { force_vk_vendor: "4660" }]) {
    await using runner = new ScenarioRunner(await withoutIsolation(driver, env));
    const [{ devices }, { device, run }] = await Promise.all([
      runner.listDevices(),
      labReport(driver, env),
    ]);
    assert.deepEqual([devices[0].vendorId, device.vendorId], [4660, 0x10de]);
    if (env.HOME) assert.ok(run.settings.ignored.files.includes(".drirc"));
  }
});

testOn("radv-22", "no layer settings file changes what --validate does", async (driver) => {
  const log = join(scratch(), "log.txt");
  const text = `khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG
    khronos_validation.log_filename = ${log}`;
  const folder = scratch({
    "vk_layer_settings.txt": text,
    ".local/share/vulkan/settings.d/vk_layer_settings.txt": text,
  });
  const { run: { settings } } = await labReport(driver, { HOME: folder }, ["--validate"], {
    cwd: folder,
  });
  assert.deepEqual([exists(log), settings.ignored.files], [false, ["vk_layer_settings.txt"]]);

  const launch = await launchOf(driver, true);
  const env = { ...launch.env, ...CACHES, HOME: folder };
  await runText({ ...launch, baseEnv: undefined, env }, SCENARIO, { validate: true });
  assert.ok(exists(log));
});

testOn("swiftshader", "a run outside the lab records what was active", async (driver) => {
  const { wrapper: [, , LD_LIBRARY_PATH], env: { VK_DRIVER_FILES } } = await launchOf(driver);
  const loader = scratch();
  Deno.symlinkSync(
    join(LD_LIBRARY_PATH.split(":")[0], "libvulkan.so.1"),
    join(loader, "libvulkan.so.1"),
  );
  const HOME = layerAt(".local/share/vulkan/implicit_layer.d");
  const { reports: [report] } = await run([SCENARIO], ["--icd", VK_DRIVER_FILES], {
    env: {
      ...CACHES,
      HOME,
      LD_LIBRARY_PATH: loader,
      VK_LOADER_DEBUG: "error",
      VK_DRIVER_FILES: "/no",
    },
  });
  const { isolated, active, ignored } = report.run.settings;
  assert.ok(report.scenarios[0].layers.includes(LAYER));
  assert.ok(!isolated && active.variables.includes("VK_LOADER_DEBUG"));
  assert.ok(ignored.variables.includes("VK_DRIVER_FILES"));
});
