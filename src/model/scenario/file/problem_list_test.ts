import { assert } from "../../../../tests/support/assert.ts";
import { parseScenario } from "./parse.ts";

function errors(text) {
  try {
    parseScenario("s.yaml", text);
  } catch (error) {
    return error.lines;
  }
}
const lineNumbers = (text) => errors(text).map((line) => Number(line.split(":")[1]));

Deno.test("schema errors and usage errors are reported together, in line order", () => {
  const text = `steps:
  - allocate: { pool: mian, layout: a, count: -1, as: g }
  - free: { sets: g }
  - allocate: { pool: p, layout: nope }
layouts:
  a:
    uniform_bufer: 1
    inline_uniform_block: 6
pools:
  p:
    maxsets: 1
    flags: [free_set]
    sizes: { sampler: 0 }`;
  assert.deepEqual(lineNumbers(text), [2, 2, 4, 7, 8, 11, 12, 13]);
});

Deno.test("one mistake causes one error", () => {
  const text = `forEachType: core
layouts:
  a: { each: 1 }
pools:
  p: { maxSets: 4, flags: [free_descriptor_set], sizes: { each: 4 } }
steps:
  - create: p
  - repeat:
      times: 2
      steps:
        - allocate: { pool: p, layout: a, as: g }
        - free: { sets: g }
  - destroy: p
  - create: p`;
  assert.equal(errors(text), undefined);
  for (
    const [right, wrong] of [
      ["forEachType", "foreachtype"],
      ["core", "cor"],
      ["layouts", "layout"],
      ["pools", "pool"],
      ["  a: {", "a: {"],
      ["flags", "flag"],
      ["free_descriptor_set", "free"],
      ["each: 4", "each: 0"],
      ["create", "craete"],
      ["destroy", "destory"],
      ["allocate", "alocate"],
      ["as:", "ass:"],
      ["pool: p", "pool: q"],
      ["pool: p, ", ""],
      ["layout: a, ", ""],
      ["times: 2", "times: x"],
      ["as: g", "as: g, batch: 0"],
      ["maxSets: 4, ", ""],
      ["layout: a", "layot: a"],
    ]
  ) {
    assert.equal(
      errors(text.replace(right, wrong)).length,
      1,
      `${wrong}: ${errors(text.replace(right, wrong))}`,
    );
  }
});

Deno.test("errors after the twentieth are only counted", () => {
  const lines = errors(`steps:\n${"  - reset: a\n".repeat(23)}`);
  assert.equal(lines.length, 21);
  assert.equal(lines[20], "s.yaml: and 3 more errors; only the first 20 are shown");
  assert.match(errors(`steps:\n${"  - reset: a\n".repeat(5000)}`)[20], /at least 980 more/);
});
