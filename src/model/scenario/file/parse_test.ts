import { assert } from "../../../../tests/support/assert.ts";
import {
  caseText,
  CHECKERBOARD,
  FREEABLE,
  LINEAR,
  simple,
} from "../../../../tests/support/scenarios.ts";
import { readText } from "../../../base/system/files.ts";
import { InputError } from "../../../base/text/errors.ts";
import { requiredFeatures } from "../features.ts";
import { stepToFile } from "../steps/kinds.ts";
import { parseScenario } from "./parse.ts";

function errorOf(text, file = "s.yaml") {
  try {
    parseScenario(file, text);
  } catch (error) {
    assert.ok(error instanceof InputError, error);
    return error.message;
  }
  assert.fail("it was accepted");
}

const withLayout = (layout, pool = LINEAR, step = "") =>
  `layouts: { l: ${layout} }\npools: { p: { ${pool} } }\nsteps: [{ allocate: { pool: p, layout: l${step} } }]`;
const bindings = (list, flags = "") => withLayout(`{ flags: [${flags}], bindings: [${list}] }`);
const pool = (spec) => withLayout("{}", spec);
const mutable = (types) => `{ type: mutable, count: 1, types: [${types}] }`;
const VARIABLE = "flags: [variable_descriptor_count]";
const AFTER_BIND = "flags: [update_after_bind]";

const INVALID_USAGE = {
  "VkDescriptorPoolCreateInfo-descriptorPoolOverallocation-09227": pool("maxSets: 0"),
  "VkDescriptorPoolCreateInfo-flags-04607": pool(
    "maxSets: 1, flags: [host_only, update_after_bind]",
  ),
  "VkDescriptorPoolCreateInfo-pPoolSizes-04787": pool(
    `maxSets: 1, sizes: [${mutable("sampler, sampled_image")}, ${mutable("sampler")}]`,
  ),
  "VkDescriptorPoolCreateInfo-pPoolSizes-09424": pool(
    "maxSets: 1, sizes: { inline_uniform_block: 4 }",
  ),
  "VkDescriptorPoolSize-descriptorCount-00302": pool("maxSets: 1, sizes: { sampler: 0 }"),
  "VkDescriptorPoolSize-type-02218": pool("maxSets: 1, sizes: { inline_uniform_block: 6 }"),
  "VkDescriptorSetLayoutCreateInfo-binding-00279": bindings(
    "{ type: sampler }, { binding: 0, type: sampler }",
  ),
  "VkDescriptorSetLayoutCreateInfo-flags-03000": bindings(`{ type: sampler, ${AFTER_BIND} }`),
  "VkDescriptorSetLayoutCreateInfo-descriptorType-03001": bindings(
    `{ type: sampler, ${AFTER_BIND} }, { type: uniform_buffer_dynamic }`,
    "update_after_bind_pool",
  ),
  "VkDescriptorSetLayoutCreateInfo-flags-04592": bindings(
    "",
    "update_after_bind_pool, host_only_pool",
  ),
  "VkDescriptorSetLayoutCreateInfo-pBindings-07303": withLayout("{ mutable: 1 }"),
  "VkDescriptorSetLayoutCreateInfo-descriptorType-04594": bindings(
    "{ type: mutable, types: [sampler], immutableSamplers: true }",
  ),
  "VkDescriptorSetLayoutBinding-descriptorType-02209": withLayout("{ inline_uniform_block: 6 }"),
  "VkDescriptorSetLayoutBinding-descriptorType-12215": bindings(
    "{ type: sampler, ycbcr: g8_b8r8_2plane_420_unorm }",
  ),
  "VkDescriptorSetLayoutBindingFlagsCreateInfo-pBindingFlags-03004": bindings(
    `{ type: sampler, ${VARIABLE} }, { type: sampler }`,
  ),
  "VkDescriptorSetLayoutBindingFlagsCreateInfo-None-03011": bindings(
    `{ type: input_attachment, ${AFTER_BIND} }`,
    "update_after_bind_pool",
  ),
  "VkDescriptorSetLayoutBindingFlagsCreateInfo-pBindingFlags-03015": bindings(
    `{ type: storage_buffer_dynamic, ${VARIABLE} }`,
  ),
  "VkMutableDescriptorTypeListEXT-descriptorTypeCount-04597": bindings(mutable("")),
  "VkMutableDescriptorTypeListEXT-pDescriptorTypes-04598": bindings(mutable("sampler, sampler")),
  "VkMutableDescriptorTypeListEXT-descriptorTypeCount-04599": bindings(
    "{ type: sampler, types: [sampler] }",
  ),
  "VkMutableDescriptorTypeListEXT-pDescriptorTypes-04600": bindings(mutable("mutable")),
  "VkMutableDescriptorTypeListEXT-pDescriptorTypes-04601": bindings(
    mutable("storage_buffer_dynamic"),
  ),
  "VkMutableDescriptorTypeListEXT-pDescriptorTypes-04602": bindings(
    mutable("uniform_buffer_dynamic"),
  ),
  "VkMutableDescriptorTypeListEXT-pDescriptorTypes-04603": bindings(
    mutable("inline_uniform_block"),
  ),
  "VkDescriptorSetAllocateInfo-pSetLayouts-03044": bindings("", "update_after_bind_pool"),
  "VkDescriptorSetAllocateInfo-pSetLayouts-04610": bindings("", "host_only_pool"),
  "VkDescriptorSetAllocateInfo-pSetLayouts-09380": withLayout(
    `{ bindings: [{ type: sampler, count: 4, ${VARIABLE} }] }`,
    LINEAR,
    ", variableCount: 5",
  ),
  "VkDescriptorSetAllocateInfo-descriptorSetCount-arraylength": withLayout(
    "{}",
    LINEAR,
    ", batch: 0",
  ),
  "VkDescriptorSetVariableDescriptorCountAllocateInfo-descriptorSetCount-03045": withLayout(
    "{}",
    LINEAR,
    ", variableCount: [1, 2]",
  ),
  "VkDescriptorSetAllocateInfo-descriptorPool-parameter": simple(
    LINEAR,
    "destroy: main",
    "allocate: { pool: main, layout: one }",
  ),
  "vkDestroyDescriptorPool-descriptorPool-parameter": simple(
    LINEAR,
    "repeat: { times: 2, steps: [{ destroy: main }] }",
  ),
  "vkResetDescriptorPool-descriptorPool-parameter": simple(LINEAR, "reset: main", "create: main"),
  "vkFreeDescriptorSets-descriptorPool-00312": simple(
    LINEAR,
    "allocate: { pool: main, layout: one, as: g }",
    "free: { sets: g }",
  ),
  "vkFreeDescriptorSets-descriptorSetCount-arraylength": simple(
    FREEABLE,
    "allocate: { pool: main, layout: one, as: g }",
    "free: { sets: g, batch: 0 }",
  ),
};

Deno.test("invalid usage is rejected with its position, its VUID and a remedy", () => {
  for (const [vuid, text] of Object.entries(INVALID_USAGE)) {
    assert.match(errorOf(text), new RegExp(`^s\\.yaml:\\d+:\\d+: .+ \\(VUID-${vuid}\\); \\w`));
  }
});

Deno.test("a loop is checked for the effect of its first iteration on its second", () => {
  const text = `
layouts: { l: {} }
pools: { linear: { maxSets: 9 }, freeable: { maxSets: 9, flags: free_descriptor_set } }
steps:
  - repeat:
      times: TIMES
      steps:
        - allocate: { pool: freeable, layout: l, as: g }
        - free: { sets: g }
        - allocate: { pool: linear, layout: l, as: g }`;
  assert.equal(parseScenario("s.yaml", text.replace("TIMES", "1")).steps.length, 1);
  assert.match(errorOf(text.replace("TIMES", "2")), /^s\.yaml:9:25: .*00312/);
});

Deno.test("an error points at the mistake, and suggests a correction", () => {
  const cases = [
    [
      "layouts:\n  a: { uniform_bufer: 1 }\nsteps: []",
      '2:8: unknown descriptor type "uniform_bufer"; did you mean "uniform_buffer"?',
    ],
    [
      "pools:\n  a: { maxsets: 1 }\nsteps: []",
      '2:8: unknown key "maxsets"; did you mean "maxSets"?',
    ],
    ["pools:\n  a: { sizes: {} }\nsteps: []", '2:6: missing key "maxSets"'],
    [
      "pools:\n  a:\n    maxSets: 1\n    sizes: { sampler: 2, storage_image: 0 }\nsteps: []",
      "4:41: the pool size for storage_image is 0",
    ],
    [
      "layouts:\n  a: { bindings: [], flag: [] }\nsteps: []",
      '2:22: unknown key "flag"; did you mean "flags"?',
    ],
    ["steps:\n  - alocate: {}", '2:5: unknown step "alocate"; did you mean "allocate"?'],
    ["steps:\n  - reset: a\n    destroy: a", "2:5: expected one action in a step"],
    [simple(LINEAR, "reset: mian"), '5:12: unknown pool "mian"; did you mean "main"?'],
    [simple(LINEAR, "free: { sets: g }"), '5:19: unknown group "g"; none is defined'],
    [
      pool("maxSets: 4294967296"),
      "2:24: expected a whole number from 0 to 4,294,967,295 (32 bits), found 4294967296",
    ],
    [pool("maxSets: -1"), "2:24: expected a whole number from 0"],
    [pool("maxSets: 1.5"), "2:24: expected a whole number, found 1.5"],
    [pool("maxSets: 1.000"), '2:24: "1.000" is ambiguous'],
    [
      pool("maxSets: 1, sizes: { sampler: 1, VK_DESCRIPTOR_TYPE_SAMPLER: 2 }"),
      "2:76: duplicate key",
    ],
    [
      simple(LINEAR, "allocate: { pool: main, layout: one, untilFailure: true }"),
      '5:15: untilFailure needs "count"',
    ],
    ["name: a\nname: b", '2:1: duplicate key "name"'],
    ["steps:\n\t- reset: a", "2:1: a tab is used for indentation"],
    ["steps: [\n", "2:1: invalid YAML"],
    ["version: 2\nsteps: []", "1:10: this scenario format is newer"],
    ["# nothing", "1:1: the file is empty"],
  ];
  for (const [text, expected] of cases) {
    assert.equal(errorOf(text).slice(0, expected.length + 7), `s.yaml:${expected}`);
  }
  assert.match(
    errorOf('{ "steps": [],\n  "steps": [] }', "s.json"),
    /^s\.json:2:3: duplicate key "steps"/,
  );
  assert.match(
    errorOf('{ "steps": [\n  { "reset": "a" } ] }', "s.json"),
    /^s\.json:2:14: unknown pool "a"/,
  );
  assert.match(errorOf('{ "steps": [ { "reset', "s.json"), /truncated/);
});

Deno.test("input that would expand without end is rejected, and the limit is named", () => {
  const laughs = Array.from(
    { length: 12 },
    (_, i) => `k${i + 1}: &k${i + 1} [${Array(9).fill(`*k${i}`)}]`,
  );
  assert.match(errorOf(["k0: &k0 x", ...laughs].join("\n")), /aliases expand .* limit/);
  assert.match(errorOf("steps: &a [*a]"), /inside its own anchor/);
  for (const file of ["s.yaml", "s.json"]) {
    assert.match(errorOf("[".repeat(100_000), file), /limit of 64 levels/);
  }
  assert.match(
    errorOf(simple(FREEABLE, "allocate: { pool: main, layout: one, count: 20_000_000, as: g }")),
    /limit is 10,000,000 live sets/,
  );
});

Deno.test("a strategy that cannot allocate long-lived sets is rejected before the run", () => {
  const text = (strategy) => `
layouts: { l: {} }
allocators: { a: { strategy: ${strategy}, pool: { maxSets: 4 } } }
steps: [{ frames: { allocator: a, count: 9, longLived: { l: { sets: 1, life: 5 } } } }]`;
  for (const strategy of ["ring", "per-frame"]) {
    assert.match(errorOf(text(strategy)), /cannot .* long-lived sets/);
  }
  assert.equal(parseScenario("s.yaml", text("[grow, overflow, buckets]")).allocators.length, 3);
});

Deno.test("names such as constructor have no special meaning", () => {
  const text =
    "layouts: { constructor: {} }\npools: { toString: { maxSets: 1 } }\nsteps:\n  - allocate: { pool: toString, layout: constructor }";
  assert.equal(parseScenario("s.yaml", text).pools[0].name, "toString");
  assert.match(errorOf(text.replace("pool: toString", "pool: valueOf")), /unknown pool "valueOf"/);
  assert.match(errorOf(text.replaceAll("toString", "__proto__")), /reserved/);
});

Deno.test("a scenario requires only the features that it uses", () => {
  const features = (text) => requiredFeatures(parseScenario("s.yaml", text));
  assert.deepEqual(features(simple(FREEABLE, "reset: main")), []);
  assert.deepEqual(features(bindings(`{ type: sampler, ${VARIABLE} }`)), [
    "descriptorBindingVariableDescriptorCount",
  ]);
  assert.deepEqual(features(pool("maxSets: 0, flags: [allow_overallocation_sets, host_only]")), [
    "descriptorPoolOverallocation",
    "mutableDescriptorType",
  ]);
});

Deno.test("an error points at the user's own line, whatever the names and merges", () => {
  const cases = [
    [caseText("exit-codes/numeric-name"), 6],
    ["layouts:\n  a: {}\n  1: { inline_uniform_block: 6 }\nsteps: []", 3],
    [
      "pools:\n  p:\n    maxSets: 1\n    sizes:\n      <<: { sampler: 1, storage_image: 1 }\n      sampled_image: 0\n      uniform_buffer: 1\nsteps: []",
      6,
    ],
    [
      "forEachType: [sampler, inline_uniform_block]\nlayouts:\n  a: {}\n  b: { each: 3 }\nsteps: []",
      4,
    ],
    [
      "layouts: { 2: {} }\npools: { p: { maxSets: 1, flags: free_descriptor_set } }\nsteps:\n  - churn:\n      pool: p\n      count: 1\n      layouts:\n        nope: 1\n        2: 1",
      8,
    ],
  ];
  for (const [text, line] of cases) assert.match(errorOf(text), new RegExp(`^s\\.yaml:${line}:`));
});

Deno.test("tagged numbers and block scalars are read", () => {
  assert.equal(parseScenario("s.yaml", caseText("exit-codes/tagged-number")).pools[0].maxSets, 16);
  const text = caseText("exit-codes/block-text");
  for (const variant of [text, text.replace("16 } } }", "16 } }\n}")]) {
    assert.equal(parseScenario("s.yaml", variant).description, "] x\nb");
  }
});

Deno.test("a scenario that was copied from a bug report is read, with its own line numbers", () => {
  const fenced = (text) => `It fails on my GPU:\n\n\`\`\`yaml${text}\`\`\`\nAny ideas?`;
  const plain = parseScenario("s.yaml", CHECKERBOARD);
  for (
    const text of [
      fenced(CHECKERBOARD),
      CHECKERBOARD.replaceAll("  ", "\u00a0 "),
      fenced(CHECKERBOARD).replaceAll(" ", "\u00a0"),
    ]
  ) {
    assert.deepEqual(parseScenario("s.yaml", text), plain);
  }
  assert.match(errorOf(fenced(CHECKERBOARD.replace("256", "0"))), /^s\.yaml:10:14: maxSets is 0/);
  const quoting = "description: |\n  ```\n  steps: x\u00a0y\n  ```\nsteps: []";
  assert.equal(parseScenario("s.yaml", quoting).description, "```\nsteps: x\u00a0y\n```");
});

Deno.test("every kind of step is the same after it is written back", () => {
  const text = readText(
    new URL("../../../../tests/fixtures/v1/everything.yaml", import.meta.url),
    Infinity,
  ).replace(/^forEachType:.*/m, "").replaceAll(/\beach\b/g, "sampler");
  const { steps } = parseScenario("s.yaml", text);
  const rewritten = `${text.slice(0, text.search(/^steps:/m))}steps: ${
    JSON.stringify(steps.map(stepToFile))
  }`;
  assert.deepEqual(parseScenario("s.yaml", rewritten).steps, steps);
});
