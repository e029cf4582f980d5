import { assert } from "../../../../tests/support/assert.ts";
import { otherKindOfFile } from "./other_files.ts";
import { parseScenario } from "./parse.ts";

const read = (name) =>
  Deno.readTextFileSync(new URL(`../../../../tests/cases/advice/${name}`, import.meta.url));

const FILES = [
  [read("pasted-source.cpp"), /C\+\+ source.*poolscope record -- PROGRAM/],
  ["VkDescriptorPoolSize sizes[] = {\n  { VK_DESCRIPTOR_TYPE_SAMPLER, 9 } };", /C\+\+ source/],
  ["info.maxSets = 16;", /C\+\+ source/],
  [read("pasted-api-dump.txt"), /api_dump/],
  [read("pasted-layer-warning.log"), /validation layer/],
  [read("player-gpu.json"), /JSON output of vulkaninfo.*--gpu FILE/],
  ['{ "comments": {}, "VkPhysicalDeviceProperties": { "limits": {} } }', /JSON output/],
  ["==========\nVULKANINFO\n==========\n\nVulkan Instance Version: 1.3.239", /text output/],
];

Deno.test("other kinds of file are recognised, whatever their extension", () => {
  for (const [text, expected] of FILES) {
    for (const file of ["s.yaml", "s.json", "s.txt"]) {
      assert.throws(() => parseScenario(file, text), expected);
    }
  }
});

Deno.test("a scenario that quotes another kind of file is not mistaken for one", () => {
  for (const [text] of FILES) {
    for (
      const scenario of [
        `${text.replace(/^/gm, "# ")}\nstpes: [`,
        `description: |\n${text.replace(/^/gm, "  ")}\nstpes: []`,
        JSON.stringify({ description: text, stpes: [] }),
        `${text}\n\`\`\`\nsteps: [x]\n\`\`\``,
      ]
    ) assert.equal(otherKindOfFile(scenario), undefined, scenario);
  }
});
