import { dirname, join, resolve } from "node:path";
import { exists } from "../src/base/system/files.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { poolscope, run } from "./support/cli.ts";
import { launchOf } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { CHECKERBOARD } from "./support/scenarios.ts";
import { readJson, ROOT, scratch } from "./support/scratch.ts";

const { wrapper, env: lab } = await launchOf("swiftshader", true);
const SWIFTSHADER = resolve(
  dirname(lab.VK_DRIVER_FILES),
  readJson(lab.VK_DRIVER_FILES).ICD.library_path,
);
const MOCK = join(dirname(SWIFTSHADER), "libVkICD_mock_icd.so");

/** The library search path. It holds the loader, a link to SwiftShader and a copy of SwiftShader. */
const libraries = scratch();
Deno.symlinkSync(
  join(wrapper[2].split(":")[0], "libvulkan.so.1"),
  join(libraries, "libvulkan.so.1"),
);
Deno.symlinkSync(SWIFTSHADER, join(libraries, "liblink.so"));
Deno.copyFileSync(SWIFTSHADER, join(libraries, "libcopy.so"));
const DROP = await compileC(
  join(ROOT, "tests/oracles/drop_driver_files.c"),
  join(libraries, "drop.so"),
  "-shared",
  "-fPIC",
);

const manifestText = (library_path) =>
  JSON.stringify({ file_format_version: "1.0.0", ICD: { library_path, api_version: "1.3.0" } });

function manifestFor(library) {
  const path = join(libraries, `${crypto.randomUUID()}.json`);
  Deno.writeTextFileSync(path, manifestText(library));
  return path;
}

/** Returns the options for a machine with these drivers, which may ignore VK_DRIVER_FILES. */
function machine(installed, ignoresDriverFiles) {
  const data = scratch(
    Object.fromEntries(installed.map((one, i) => [`vulkan/icd.d/${i}.json`, manifestText(one)])),
  );
  const env = { LD_LIBRARY_PATH: libraries, XDG_DATA_DIRS: data, XDG_DATA_HOME: libraries };
  return {
    env: {
      ...env,
      VK_LAYER_PATH: lab.VK_LAYER_PATH,
      ...ignoresDriverFiles && { LD_PRELOAD: DROP },
    },
  };
}

Deno.test("--icd exits 3 and writes no report if the loader picks another driver", async () => {
  const icd = ["--icd", manifestFor(SWIFTSHADER)];
  // The loader finds no driver, the wrong one, both drivers, or only a copy of the right one.
  for (const installed of [[], [MOCK], [SWIFTSHADER, MOCK], [join(libraries, "libcopy.so")]]) {
    const { code, err, folder } = await run([CHECKERBOARD], icd, machine(installed, true));
    assert.deepEqual([code, exists(folder)], [3, false]);
    assertMentions(err, "--icd", icd[1], "VK_DRIVER_FILES");
  }
  const file = join(scratch({ "s.yaml": CHECKERBOARD }), "s.yaml");
  for (const command of [["devices"], ["size", file], ["hunt", "--out", scratch()]]) {
    const { code, out } = await poolscope([...command, ...icd], machine([MOCK], true));
    assert.deepEqual([code, out], [3, ""], command[0]);
  }
});

Deno.test("--icd accepts any form of library_path, with layers too", async () => {
  // A loader that ignores VK_DRIVER_FILES is accepted if it finds only the right driver.
  for (const options of [machine([MOCK], false), machine([SWIFTSHADER], true)]) {
    options.env.VK_INSTANCE_LAYERS = "VK_LAYER_KHRONOS_validation";
    for (const library of [SWIFTSHADER, "./liblink.so", "liblink.so"]) {
      const args = ["devices", "--json", "--icd", manifestFor(library)];
      const { code, out, err } = await poolscope(args, options);
      assert.equal(code, 0, err);
      assert.deepEqual(JSON.parse(out).devices.map(({ kind }) => kind), ["software"]);
    }
  }
});

Deno.test("--icd says why the driver's library cannot be loaded", async () => {
  const manifest = manifestFor(join(libraries, "not-built.so"));
  const { code, err } = await poolscope(["devices", "--icd", manifest], machine([]));
  assert.equal(code, 3);
  assertMentions(err, manifest, "not-built.so", /No such file/);
  assert.doesNotMatch(err, /--lab|Install/);
});
