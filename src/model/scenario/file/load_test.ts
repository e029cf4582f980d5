import { join } from "node:path";
import { assert } from "../../../../tests/support/assert.ts";
import { loadScenarios } from "../../../../tests/support/scenarios.ts";
import { scratch, utf16 } from "../../../../tests/support/scratch.ts";
import { loadScenario } from "./load.ts";

const PLAIN = `name: café
layouts:
  a: { uniform_buffer: 1 }
  b: { uniform_buffer: 1 }
pools:
  main: { maxSets: 10000, flags: [free_descriptor_set], sizes: { uniform_buffer: 16 } }
steps:
  - allocate: { pool: main, layout: a, count: 2 }
`;

const JSON_FORM = `{ // a comment
  "name": "café",
  "layouts": { "a": { "uniform_buffer": 1 }, "b": { "uniform_buffer": 1, }, },
  /* another */ "pools": { "main": { "maxSets": 10_000, "flags": ["free_descriptor_set"],
    "sizes": [{ "type": "uniform_buffer", "count": "16" }] } },
  "steps": [{ "allocate": { "pool": "main", "layout": "a", "count": 2 } },],
}`;

const load = (name, content) => loadScenario(join(scratch({ [name]: content }), name));

Deno.test("a scenario is the same however it was saved", () => {
  const variants = {
    "bom.yaml": `\ufeff${PLAIN}`,
    "crlf.yaml": PLAIN.replaceAll("\n", "\r\n"),
    "little.yaml": utf16(`\ufeff${PLAIN}`),
    "big.yaml": utf16(`\ufeff${PLAIN}`, true),
    "unmarked.yaml": utf16(PLAIN),
    "dossier été/my pools.YML": PLAIN,
    "anchors.yaml": PLAIN.replace("a: {", "a: &same {").replace(
      "b: { uniform_buffer: 1 }",
      "b: *same",
    ),
    "numbers.yaml": PLAIN.replace("10000", "10_000").replace("16", '"16"'),
    "long-names.yaml": PLAIN.replace("uniform_buffer: 16", "VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER: 16")
      .replace("free_descriptor_set", "vk_descriptor_pool_create_free_descriptor_set_bit"),
    "formatted.yaml": PLAIN.replace("main: { ", "main: {\n    ").replace("16 } }", "16 },\n  }"),
    "commented.JSON": JSON_FORM,
    "powershell.json": utf16(`\ufeff${JSON_FORM.replaceAll("\n", "\r\n")}`),
  };
  const { scenario, hash } = load("plain.yaml", PLAIN);
  assert.equal(scenario.pools[0].maxSets, 10_000);
  for (const [name, content] of Object.entries(variants)) {
    const loaded = load(name, content);
    assert.deepEqual([loaded.scenario, loaded.hash], [scenario, hash], name);
  }
});

Deno.test("an unknown encoding is reported, not guessed", () => {
  const latin1 = Uint8Array.from(`# pools\n${PLAIN}`, (character) => character.charCodeAt(0));
  assert.throws(() => load("a.yaml", latin1), /a\.yaml:2: unknown encoding.*save it as UTF-8/);
  assert.throws(() => load("a.yaml", Uint8Array.of(0xff, 0xfe, 0, 0, 97, 0, 0, 0)), /UTF-32/);
});

Deno.test("the hash depends only on what a scenario does", () => {
  const { hash } = load("a.yaml", PLAIN);
  assert.equal(
    load("b.yaml", `# note\ndescription: new\nseed: 9\n${PLAIN.replace("café", "tea")}`).hash,
    hash,
  );
  assert.notEqual(load("a.yaml", PLAIN.replace("count: 2", "count: 3")).hash, hash);
});

Deno.test("a file over the size limit is rejected without being read", () => {
  const path = join(scratch({ "big.yaml": "" }), "big.yaml");
  Deno.truncateSync(path, 17 * 2 ** 20);
  assert.throws(() => loadScenario(path), /the file is 17 MiB; the limit is 16 MiB/);
});

Deno.test("a folder's scenario files are loaded in name order", () => {
  const folder = scratch({ "b.YAML": "steps: []", "a.json": '{ "steps": [] }', "notes.txt": "" });
  assert.deepEqual(loadScenarios([folder]).map(({ scenario }) => scenario.name), ["a", "b"]);
  assert.throws(() => loadScenarios([scratch()]), /no YAML or JSON file/);
});
