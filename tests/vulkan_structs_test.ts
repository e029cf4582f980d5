import { join } from "node:path";
import { CAPABILITIES } from "../src/drivers/vulkan/capabilities.ts";
import * as constants from "../src/drivers/vulkan/constants.ts";
import { loaderNames } from "../src/drivers/vulkan/loader_names.ts";
import * as structs from "../src/drivers/vulkan/structs.ts";
import { driverVersionText } from "../src/drivers/vulkan/versions.ts";
import { RESULT } from "../src/model/scenario/result_codes.ts";
import * as words from "../src/model/scenario/vocabulary.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { scratch } from "./support/scratch.ts";

/** Evaluates each key of `expected` as a C expression, and compares the result with its value. */
async function agreeWithC(expected) {
  const lines = Object.keys(expected).map((expression) =>
    `printf("%lld\\n", (long long)(${expression}));`
  );
  const folder = scratch({
    "oracle.c": `#include <stddef.h>\n#include <stdio.h>\n#include <vulkan/vulkan.h>
      int main(void) { ${lines.join("\n")} return 0; }`,
  });
  const program = await compileC(join(folder, "oracle.c"), join(folder, "oracle"));
  const values = new TextDecoder().decode(new Deno.Command(program).outputSync().stdout).split(
    "\n",
  );
  assert.deepEqual(
    expected,
    Object.fromEntries(Object.keys(expected).map((key, i) => [key, Number(values[i])])),
  );
}

Deno.test("struct sizes, offsets and sTypes match the headers", async () => {
  const expected = {};
  for (const [name, { size, offsets, sType }] of Object.entries(structs)) {
    expected[`sizeof(${name})`] = size;
    for (const [field, offset] of Object.entries(offsets)) {
      if (!field.startsWith("_")) expected[`offsetof(${name}, ${field})`] = offset;
    }
    const constant = name.slice(2).replace(/(?<=[a-z0-9])(?=[A-Z0-9])/g, "_").toUpperCase();
    if (sType !== undefined) expected[`VK_STRUCTURE_TYPE_${constant}`] = sType;
  }
  await agreeWithC(expected);
});

Deno.test("constants, result codes and the scenario vocabulary match the headers", async () => {
  const vocabularies = [
    words.TYPE,
    words.POOL_FLAG,
    words.LAYOUT_FLAG,
    words.BINDING_FLAG,
    words.YCBCR_FORMAT,
    words.SHADER_STAGE,
  ];
  const named = vocabularies.flatMap((vocabulary) =>
    Object.entries(vocabulary.values).map((
      [name, value],
    ) => [words.fullName(vocabulary, name), value])
  );
  await agreeWithC({ ...constants, ...RESULT, ...Object.fromEntries(named) });
});

Deno.test("extension names match the headers", async () => {
  const names = CAPABILITIES.flatMap(({ extensions }) => extensions.flatMap(({ names }) => names));
  await agreeWithC(Object.fromEntries(names.map((name) => [name, 1])));
});

Deno.test("each system gets its own loader names", () => {
  assert.deepEqual(loaderNames("windows"), ["vulkan-1.dll"]);
  assert.equal(loaderNames("linux")[0], "libvulkan.so.1");
  assert.ok(loaderNames("darwin", "/sdk").includes("/sdk/lib/libvulkan.1.dylib"));
});

Deno.test("driver versions are decoded by vendor", () => {
  assert.equal(driverVersionText(550 * 2 ** 22 + (54 << 14) + (14 << 6), 4), "550.54.14.0");
  assert.equal(driverVersionText((101 << 14) + 5762, 5), "101.5762");
  assert.equal(driverVersionText(10211, 14), "1.2.11");
  assert.equal(driverVersionText(92286982, 3), "22.3.6");
});
