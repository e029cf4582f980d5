import { join } from "node:path";
import { assert } from "../../../tests/support/assert.ts";
import { CAPTURES, drain } from "../../../tests/support/captures.ts";
import { FakeDevice, OOPM } from "../../../tests/support/fake_device.ts";
import { list, readJson, scratch, utf16 } from "../../../tests/support/scratch.ts";
import { check } from "../../analysis/check/check.ts";
import { ScenarioRun } from "../../engine/run.ts";
import { loadScenario } from "../../model/scenario/file/load.ts";
import { importCapture } from "./import.ts";
import { ArraySplitter, LineSplitter } from "./json/splitters.ts";

function imported(content, name = "app.jsonl") {
  const folder = scratch({ [name]: content });
  const out = join(folder, "out/app.json");
  const { warnings } = drain(importCapture(join(folder, name), out));
  assert.deepEqual(list(join(folder, "out")), ["app.json"]);
  const { layouts, pools, steps } = readJson(out);
  return { warnings, written: { layouts, pools, steps }, scenario: loadScenario(out).scenario };
}

const POOL = 'frame "é"';

const EXPECTED = {
  layouts: {
    camera: { uniform_buffer: 1 },
    "camera (layout-2)": {
      flags: ["update_after_bind_pool"],
      bindings: [
        { binding: 1, type: "inline_uniform_block", count: 16 },
        {
          binding: 4,
          type: "sampled_image",
          count: 100,
          flags: ["update_after_bind", "variable_descriptor_count"],
        },
      ],
    },
    "layout-3": {
      bindings: [
        { type: "combined_image_sampler", count: 1, ycbcr: "g8_b8r8_2plane_420_unorm" },
        { type: "mutable", count: 2, types: ["storage_image"] },
      ],
    },
    "layout-4": {},
  },
  pools: {
    [POOL]: {
      maxSets: 3,
      flags: ["free_descriptor_set", "update_after_bind"],
      sizes: { uniform_buffer: 2, sampled_image: 7, inline_uniform_block: 16 },
      maxInlineUniformBlockBindings: 1,
    },
    "pool-2": { maxSets: 1, device: 2 },
  },
  steps: [
    { create: { pool: POOL, call: 106 } },
    {
      allocate: {
        pool: POOL,
        layouts: ["camera", "camera (layout-2)", "camera"],
        variableCount: [0, 7, 0],
        as: ["s1", "s2", "s3"],
        call: 108,
      },
    },
    { allocate: { pool: POOL, layout: "camera", call: 109 } },
    { free: { sets: ["s3", "s1"], batch: 2, call: 110 } },
    { create: { pool: "pool-2", call: 115 } },
    { allocate: { pool: "pool-2", layout: "layout-4", call: 116 } },
    { reset: { pool: POOL, call: 117 } },
    { destroy: { pool: POOL, call: 119 } },
  ],
};

Deno.test("every form of a capture gives the same scenario, however it was saved", () => {
  for (const [name, text] of Object.entries(CAPTURES)) {
    for (
      const content of [text, `\ufeff${text}`, utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`)]
    ) {
      const { written, warnings } = imported(content, `dossier é/${name.toUpperCase()}`);
      assert.deepEqual([written, warnings], [EXPECTED, []], name);
    }
  }
});

Deno.test("a control character that GFXReconstruct 0.9 leaves unescaped in a name is accepted", () => {
  const { written } = imported(CAPTURES["old.jsonl"].replace("frame", "fr\x01me"));
  assert.equal(Object.keys(written.pools)[0], 'fr\x01me "é"');
});

Deno.test("records are found wherever a stream is split into chunks", () => {
  for (const [name, text] of Object.entries(CAPTURES)) {
    const records = (size) => {
      const splitter = name === "array.json" ? new ArraySplitter() : new LineSplitter();
      return text.match(new RegExp(`[^]{1,${size}}`, "g")).flatMap((piece) => splitter.push(piece));
    };
    assert.equal(records(1e6).length, 21);
    for (const size of [1, 7, 64]) assert.deepEqual(records(size), records(1e6));
  }
});

Deno.test("pools that are created and destroyed repeatedly share their scenario entries", () => {
  const record = (name, args) =>
    JSON.stringify({ function: { name, args: { device: 1, ...args } } });
  const lines = Array.from({ length: 3000 }, (_, i) => [
    record("vkCreateDescriptorPool", {
      pCreateInfo: { flags: 0, maxSets: 1 },
      pDescriptorPool: i + 2,
    }),
    record("vkDestroyDescriptorPool", { descriptorPool: i + 2 }),
  ]);
  const { scenario: { pools, steps } } = imported(lines.flat().join("\n"));
  assert.deepEqual([pools.length, steps.length], [1000, 6000]);
});

Deno.test("a truncated capture is imported as far as it goes, with a warning", () => {
  for (const text of Object.values(CAPTURES)) {
    const { written, warnings } = imported(
      text.slice(0, text.indexOf("vkFreeDescriptorSets") + 40),
    );
    assert.deepEqual([written.steps.length, /truncated/.test(warnings)], [3, true]);
  }
});

Deno.test("a damaged record, a capture without pools and a foreign file each have their own error", () => {
  const text = CAPTURES["old.jsonl"];
  assert.throws(
    () => imported(text.replace('"pDescriptorSets":[32', '"pDescriptorSets":32')),
    /app\.jsonl:12: damaged record/,
  );
  assert.throws(
    () => imported(text.replace('"maxSets":3', '"maxSets":"x"')),
    /:8: damaged record: vkCreateDescriptorPool\.pCreateInfo\.maxSets/,
  );
  assert.throws(
    () => imported(text.split("\n").slice(0, 5).join("\n")),
    /has no descriptor pools;/,
  );
  assert.throws(() => imported(text.replace(/(?<="index":108,).*/, "")), /:10: damaged record/);
  assert.throws(
    () => imported(CAPTURES["array.json"].replace('"commandBuffer": 5', '"commandBuffer": {')),
    /damaged record/,
  );
  assert.throws(() => imported("name: x\nsteps: []"), /not a capture/);
});

Deno.test("check cites the capture's call, and a replay continues after a new failure", () => {
  const { scenario } = imported(CAPTURES["array.json"]);
  assert.deepEqual(
    check(scenario).pools[0].shortfalls.map(({ budget, first }) => [budget, first.captureCall]),
    [["maxSets", 109], ["uniform_buffer", 109]],
  );
  const failing = new FakeDevice({ decide: ({ request }) => request.length > 1 ? OOPM : 0 });
  const { calls, findings } = new ScenarioRun(scenario, failing).execute().read();
  assert.deepEqual(calls, { create: 2, allocate: 3, free: 0, reset: 1, destroy: 1 });
  assert.match(findings[0].message, /capture call 108/);
});
