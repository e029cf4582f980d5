// Environments that could keep our layer out of a program. Either the layer is loaded anyway, or the
// error names the cause.

import { join } from "node:path";
import { onPath } from "../tools/setup.ts";
import { assert } from "./support/assert.ts";
import { finish } from "./support/cli.ts";
import { launchOf, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { buildProgram, underLayer } from "./support/programs.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const OURS = "VK_LAYER_POOLSCOPE_pools";
const VALIDATION = "VK_LAYER_KHRONOS_validation";
const program = await buildProgram("grows");

/** Returns our layer and the validation layer in the loader's order, from the program down to the driver. */
function layerOrder(log) {
  const stack = /vkCreateInstance layer callstack[^]*?<Drivers>/.exec(log)?.[0] ?? "";
  return stack.match(new RegExp(`(?<=\\s)(${OURS}|${VALIDATION})$`, "gm")) ?? [];
}

for (const name of ["lavapipe-22", "lavapipe"]) {
  testOn(name, "the layer is loaded once, and first, whatever a launcher sets", async (driver) => {
    const path = (await launchOf(driver, true)).env.VK_LAYER_PATH;
    const both = [OURS, VALIDATION];
    for (
      const [env, launcher, order] of [
        [{}, [], [OURS]],
        [{}, ["VK_LAYER_PATH=/none"], [OURS]],
        [{}, ["XDG_DATA_DIRS=/none"], [OURS]],
        [{}, ["VK_LOADER_LAYERS_DISABLE=~implicit~"], [OURS]],
        [{ VK_LAYER_PATH: path, VK_INSTANCE_LAYERS: VALIDATION }, [], both],
        [
          { VK_LAYER_PATH: "/none", VK_INSTANCE_LAYERS: VALIDATION },
          [`VK_LAYER_PATH=${path}`],
          both,
        ],
        [{}, [`VK_LAYER_PATH=${path}`, `VK_INSTANCE_LAYERS=${VALIDATION}`], both],
        [{ VK_LOADER_LAYERS_DISABLE: "~implicit~" }, ["VK_LAYER_PATH=/none"], [OURS]],
      ]
    ) {
      const { code, err } = await underLayer(
        "stress",
        (wrapper) => ["env", ...launcher, ...wrapper, program],
        { driver, env: { VK_LOADER_LAYERS_DISABLE: "", VK_LOADER_DEBUG: "layer", ...env } },
      );
      assert.deepEqual([code, layerOrder(err)], [0, order], JSON.stringify([env, launcher]));
    }
  });
}

Deno.test("the error names a missing driver", async () => {
  const none = { VK_DRIVER_FILES: "/none.json", VK_ICD_FILENAMES: "/none.json" };
  const assignments = Object.entries(none).map((pair) => pair.join("="));
  for (
    const { code, err } of [
      await underLayer("stress", [program], { env: none }),
      await underLayer("stress", (wrapper) => ["env", ...assignments, ...wrapper, program]),
    ]
  ) {
    assert.equal(code, 2);
    assertMentions(err, /no Vulkan (device|loader)/i);
  }
});

Deno.test("the error names a 32-bit layer, which is rebuilt once the compiler is fixed", async () => {
  // Few machines can link 32-bit code, so this compiler only marks its output as 32-bit.
  const folder = scratch({
    cc: `#!/bin/sh
      ${onPath("cc")} "$@" || exit
      for output; do :; done
      printf '\\001' | dd of="$output" bs=1 seek=4 conv=notrunc`,
  });
  Deno.chmodSync(join(folder, "cc"), 0o755);
  const env = { POOLSCOPE_CACHE: scratch(), CC: "", PATH: `${folder}:${Deno.env.get("PATH")}` };
  const wrong = await underLayer("stress", [program], { env });
  assert.equal(wrong.code, 2);
  assertMentions(wrong.err, "64-bit", "CC");
  Deno.removeSync(join(folder, "cc"));
  assert.equal((await underLayer("stress", [program], { env })).code, 0);
});

Deno.test("the error names a colon in the cache's path", async () => {
  const env = { POOLSCOPE_CACHE: join(scratch(), "a:b") };
  const { code, err } = await underLayer("stress", [program], { env });
  assert.equal(code, 3);
  assertMentions(err, '":"', "POOLSCOPE_CACHE");
});

Deno.test("the error names a file size limit that is too low", async () => {
  // Deno's own caches would exceed the limit.
  const deno = [Deno.execPath(), "run", "-A", "--no-code-cache", join(ROOT, "main.ts")];
  const { code, err } = await finish(new Deno.Command("sh", {
    args: ["-c", 'ulimit -f 4096 && exec "$@"', "sh", ...deno, "stress", "--", program],
    env: { POOLSCOPE_CACHE: scratch() },
    stdout: "piped",
    stderr: "piped",
  }).spawn());
  assert.equal(code, 3, err);
  assertMentions(err, "ulimit -f");
});
