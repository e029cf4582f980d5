// How `record --out` gets the capture layer into a program, on real loaders and with the real validation layer.

import { join, resolve } from "node:path";
import { layerEnvironment } from "../src/trace/program/loader/layer_environment.ts";
import { whyLayerSkipped } from "../src/trace/program/loader/layer_problems.ts";
import { compileC } from "../tools/c.ts";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { CACHES, poolscope } from "./support/cli.ts";
import { launchOf, runProgram, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { readJson, ROOT, scratch } from "./support/scratch.ts";

const CAPTURE = "VK_LAYER_LUNARG_gfxreconstruct";
const VALIDATION = "VK_LAYER_KHRONOS_validation";
const SETTINGS = "vulkan/loader_settings.d/vk_loader_settings.json";

/** Debian 12's loader orders layers as it finds them, and the recent loader as they are listed. */
const [OLD_LOADER, RECENT_LOADER] = ["lavapipe-22", "lavapipe"];

const program = await compileC(join(ROOT, "docs/examples/undersized.c"), join(scratch(), "app"));

const { launch: tools } = await captureTools(OLD_LOADER);
const toolLibraries = tools.wrapper[2].split(":").slice(-2);
const validationFolder = (await launchOf(OLD_LOADER, true)).env.VK_LAYER_PATH;
const LIBRARIES = {
  [CAPTURE]: join(toolLibraries[0], "libVkLayer_gfxreconstruct.so"),
  [VALIDATION]: resolve(
    validationFolder,
    readJson(validationFolder, "validation.json").layer.library_path,
  ),
};

const manifest = (name, more = { library_path: LIBRARIES[name] }) =>
  JSON.stringify({
    file_format_version: "1.2.0",
    layer: {
      name,
      type: "GLOBAL",
      api_version: "1.3.0",
      implementation_version: "1",
      description: "",
      ...more,
    },
  });

/** Creates a folder like /usr/share, with these layers installed in it. */
const installed = (...names) =>
  scratch(
    Object.fromEntries(
      names.map((name) => [`vulkan/explicit_layer.d/${name}.json`, manifest(name)]),
    ),
  );
const layersIn = (root) => join(root, "vulkan/explicit_layer.d");

/** Returns the program's command line on a driver, and an environment that inherits nothing. */
async function machine(driver, additions) {
  const { wrapper, env } = await launchOf(driver);
  const empty = scratch();
  return {
    argv: [...wrapper.with(2, [wrapper[2], ...toolLibraries].join(":")), program],
    env: {
      ...CACHES,
      ...env,
      HOME: empty,
      XDG_CONFIG_DIRS: empty,
      XDG_DATA_DIRS: empty,
      VK_LOADER_DEBUG: "layer",
      ...additions,
    },
  };
}

/** Returns the capture and validation layers in the loader's order, from the program down to the driver. */
function layerOrder(log) {
  const stack = /vkCreateInstance layer callstack[^]*?<Drivers>/.exec(log)?.[0] ?? "";
  return stack.match(new RegExp(`(?<=\\s)(${CAPTURE}|${VALIDATION})$`, "gm")) ?? [];
}

async function recorded(driver, additions) {
  const { argv, env } = await machine(driver, additions);
  return await poolscope(["record", "--out", join(scratch(), "app.gfxr"), "--", ...argv], {
    env,
    clearEnv: true,
  });
}

async function orderUnrecorded(driver, additions) {
  const { argv, env } = await machine(driver, {
    ...additions,
    GFXRECON_CAPTURE_FILE: join(scratch(), "c"),
  });
  return layerOrder((await runProgram({ wrapper: [], baseEnv: {}, env }, argv)).err);
}

for (const name of [OLD_LOADER, RECENT_LOADER]) {
  testOn(
    name,
    "the capture layer is above the validation layer, wherever each is installed",
    async (driver) => {
      const [first, second] = [installed(VALIDATION), installed(CAPTURE)];
      const listed = { VK_INSTANCE_LAYERS: `${VALIDATION}:${CAPTURE}` };
      const onSystem = { XDG_DATA_DIRS: `${first}:${second}`, ...listed };
      assert.deepEqual(await orderUnrecorded(driver, onSystem), [VALIDATION, CAPTURE]);
      for (
        const env of [
          onSystem,
          { XDG_DATA_DIRS: installed(VALIDATION, CAPTURE), ...listed },
          { XDG_DATA_DIRS: installed(CAPTURE, VALIDATION), ...listed },
          { VK_LAYER_PATH: `${layersIn(first)}:${layersIn(second)}`, ...listed },
          {
            VK_ADD_LAYER_PATH: layersIn(first),
            XDG_DATA_DIRS: second,
            VK_LOADER_LAYERS_ENABLE: "*validation",
          },
        ]
      ) {
        const { code, err } = await recorded(driver, env);
        assert.deepEqual(
          [code, layerOrder(err)],
          [1, [CAPTURE, VALIDATION]],
          Object.keys(env).join(),
        );
      }
    },
  );

  testOn(
    name,
    "a filter that disables layers does not keep the capture layer out",
    async (driver) => {
      const env = { XDG_DATA_DIRS: installed(CAPTURE), VK_LOADER_LAYERS_DISABLE: "~all~" };
      assert.equal((await recorded(driver, env)).code, 1);
    },
  );
}

testOn(
  OLD_LOADER,
  "a layer in a folder of its own is found without VK_ADD_LAYER_PATH",
  async (driver) => {
    const own = { XDG_DATA_DIRS: installed(VALIDATION), VK_INSTANCE_LAYERS: VALIDATION };
    const added = layerEnvironment({ name: CAPTURE, paths: [layersIn(installed(CAPTURE))] }, own);
    assert.deepEqual(await orderUnrecorded(driver, { ...own, ...added }), [CAPTURE, VALIDATION]);
    // Loaders before 1.3.207 ignore VK_ADD_LAYER_PATH, and use the listed order.
    const { VK_ADD_LAYER_PATH: _, ...known } = added;
    assert.deepEqual((await orderUnrecorded(driver, { ...own, ...known })).sort(), [
      VALIDATION,
      CAPTURE,
    ]);
  },
);

Deno.test("an installed layer that is the only one enabled leaves the search paths alone", () => {
  const root = installed(CAPTURE, VALIDATION);
  const layer = { name: CAPTURE, paths: [join(layersIn(root), `${CAPTURE}.json`)] };
  assert.deepEqual(layerEnvironment(layer, { XDG_DATA_DIRS: root }), {
    VK_INSTANCE_LAYERS: CAPTURE,
  });
});

/** Returns what poolscope printed after the loader's last debug line. */
function afterLoaderLog(err) {
  const lines = err.split("\n");
  const isFromLoader = (line) => /^(\[Vulkan Loader\] )?(ERROR|WARNING|INFO|LAYER)\b/.test(line);
  return lines.slice(lines.findLastIndex(isFromLoader) + 1).join("\n");
}

/** Asserts that the loader skipped the capture layer, and that the error names the cause as certain. */
function assertSkipped({ code, err }, ...cause) {
  assert.deepEqual([code, layerOrder(err).includes(CAPTURE)], [2, false], err);
  assertMentions(afterLoaderLog(err), ...cause);
  // Only an error with no certain cause guesses that the program never used Vulkan.
  assert.doesNotMatch(afterLoaderLog(err), /never used Vulkan/);
}

/** Returns whether poolscope warned that this file orders the validation layer above the capture layer. */
function warnsOfOrder(err, file) {
  return err.split("\n").some((line) => line.includes(file) && line.includes("vkconfig"));
}

testOn(OLD_LOADER, "record names a library or a manifest that cannot be loaded", async (driver) => {
  const folder = scratch({ "gone.c": "int gone;", "layer.c": "extern int gone; int *p = &gone;" });
  const build = (name, ...flags) =>
    compileC(
      join(folder, `${name}.c`),
      join(folder, `lib${name}.so`),
      "-shared",
      "-fPIC",
      ...flags,
    );
  const gone = await build("gone", "-Wl,-soname,libgone.so");
  const library_path = await build("layer", "-Wl,--no-as-needed", gone);
  for (
    const [text, ...cause] of [
      [manifest(CAPTURE, { library_path }), "libgone.so"],
      [manifest(CAPTURE, { library_path: "./missing.so" }), "missing.so"],
      [manifest(CAPTURE).slice(0, -1), "layer.json", /valid/],
    ]
  ) {
    assertSkipped(
      await recorded(driver, { VK_LAYER_PATH: scratch({ "layer.json": text }) }),
      ...cause,
    );
  }
});

function withSettings(...layers) {
  const root = installed(CAPTURE, VALIDATION);
  const entries = layers.map(([name, control]) => ({
    control,
    ...name && { name, path: join(layersIn(root), `${name}.json`) },
  }));
  const text = JSON.stringify({ file_format_version: "1.0.0", settings: { layers: entries } });
  return { XDG_DATA_DIRS: root, XDG_DATA_HOME: scratch({ [SETTINGS]: text }) };
}
const OTHERS = [undefined, "unordered_layer_location"];

testOn(
  RECENT_LOADER,
  "record names a settings file that disables the capture layer or puts validation above it",
  async (driver) => {
    for (const env of [withSettings([CAPTURE, "off"], OTHERS), withSettings([VALIDATION, "on"])]) {
      assertSkipped(await recorded(driver, env), join(env.XDG_DATA_HOME, SETTINGS));
    }
    const ordered = async (env) => {
      const { code, err } = await recorded(driver, env);
      return [code, layerOrder(err), warnsOfOrder(err, SETTINGS)];
    };
    assert.deepEqual(await ordered(withSettings([VALIDATION, "on"], OTHERS)), [1, [
      VALIDATION,
      CAPTURE,
    ], true]);
    // With a settings file, this filter turns explicit layers off too.
    const below = {
      ...withSettings(OTHERS, [VALIDATION, "on"]),
      VK_LOADER_LAYERS_DISABLE: "~implicit~",
    };
    assert.deepEqual(await ordered(below), [1, [CAPTURE, VALIDATION], false]);
  },
);

testOn(
  OLD_LOADER,
  "record names an override layer that disables the capture layer or puts validation above it",
  async (driver) => {
    const withOverride = (more) => ({
      XDG_DATA_DIRS: installed(CAPTURE, VALIDATION),
      XDG_DATA_HOME: scratch({
        "vulkan/implicit_layer.d/override.json": manifest("VK_LAYER_LUNARG_override", {
          component_layers: [VALIDATION],
          disable_environment: { DISABLE_VK_LAYER_LUNARG_override: "1" },
          ...more,
        }),
      }),
    });
    assertSkipped(
      await recorded(driver, withOverride({ blacklisted_layers: [CAPTURE] })),
      "override.json",
    );
    const { err } = await recorded(driver, withOverride({}));
    assert.deepEqual(layerOrder(err), [VALIDATION, CAPTURE]);
    assert.ok(warnsOfOrder(err, "override.json"), err);
  },
);

Deno.test("a 32-bit program, a setuid program and a layer filter are each a reason for a skipped layer", () => {
  // Any library that loads will do.
  const folder = scratch({
    "layer.json": manifest(CAPTURE, { library_path: LIBRARIES[VALIDATION] }),
  });
  const reasons = (file, env = {}) =>
    whyLayerSkipped({ name: CAPTURE, paths: [folder] }, file, { XDG_DATA_DIRS: folder, ...env });
  assert.deepEqual(reasons(program), []);

  const bytes = Deno.readFileSync(program);
  const copies = scratch({ narrow: bytes.with(4, 1), privileged: bytes });
  Deno.chmodSync(join(copies, "privileged"), 0o4700);
  assertMentions(reasons("narrow", { PATH: copies })[0].text, "narrow", "32-bit");
  assertMentions(reasons(join(copies, "privileged"))[0].text, "privileged", "setuid");

  const reasonCount = (VK_LOADER_LAYERS_DISABLE) =>
    reasons(program, { VK_LOADER_LAYERS_DISABLE }).length;
  assert.deepEqual(
    ["*", "a,*GFX*", "~explicit~", "~implicit~", "*validation", "VK_LAYER"].map(reasonCount),
    [1, 1, 1, 0, 0, 0],
  );
});
