import { join } from "node:path";
import { exportC, exportFile, MAX_LINES } from "../src/drivers/export/program.ts";
import { KNOWN_DRIVERS } from "../src/drivers/lab/catalog.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { EXPECTED_BEHAVIOUR } from "../src/model/format/driver_bugs.ts";
import { loadScenario } from "../src/model/scenario/file/load.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import {
  BUG_MARKER,
  faultyLaunch,
  launchOf,
  LIMITS,
  runProgram,
  runText,
  testOn,
} from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { caseText, FREEABLE, LINEAR, simple } from "./support/scenarios.ts";
import { list, ROOT, scratch } from "./support/scratch.ts";

function build(source) {
  const folder = scratch({ "a.c": source });
  return compileC(join(folder, "a.c"), join(folder, "a"), "-O0", "-pedantic");
}

function buildShort(source) {
  const lines = source.trimEnd().split("\n");
  assert.ok(lines.length <= MAX_LINES, `${lines.length} lines`);
  assert.deepEqual(lines.filter((line) => line.length > 120), []);
  return build(source);
}

/** Adds a second pool, so that the exported program includes the ledger's runtime. */
const withLedger = (scenario) => ({
  ...scenario,
  pools: [...scenario.pools, { ...scenario.pools[0], name: "spare" }],
});

const exitCode = async (launch, program) => (await runProgram(launch, [program, "0"])).code;

/** Drops the punctuation, line breaks and comment markers that differ between text and C. */
const wordsOf = (text) => text.match(/\w+/g).join(" ");

/** Returns the confirmed and the disputable driver bugs that `run` finds. */
async function bugsOf(launch, scenario) {
  await using runner = new ScenarioRunner(launch);
  const { findings } = await runner.run(scenario, 0, LIMITS);
  return findings.filter(({ fault, readings }) => fault === "driver" || readings);
}

const NATIVE = KNOWN_DRIVERS.filter(({ bundle }) => !bundle.architecture).map(({ name }) => name);

for (const file of list(join(ROOT, "docs/faults"))) {
  const text = Deno.readTextFileSync(join(ROOT, "docs/faults", file));
  const listed = /^# \S+ on (.*)\./.exec(text)[1].split(", ");
  // No C is compiled for an emulated driver, so its scenarios run on radv, which has their features.
  const driver = NATIVE.find((name) => listed.includes(name)) ?? "radv";
  testOn(driver, `the programs for ${file} are short, and agree with run`, async () => {
    const { scenario } = loadScenario(join(ROOT, "docs/faults", file));
    const [launch, other] = [await launchOf(driver), await launchOf("lavapipe-22")];
    const bugs = await bugsOf(launch, scenario);
    const general = await buildShort(exportFile(scenario, text));
    // A program ignores a disputable code, and sees memory bugs only with allocation callbacks.
    const visible = bugs.filter(({ id, readings }) =>
      !(readings && id === "wrong-code") &&
      (scenario.allocationCallbacks || !["overrun", "driver-leak"].includes(id))
    );
    assert.equal(await exitCode(launch, general), visible.length > 0 ? 1 : 0);
    if ((await bugsOf(other, scenario)).length === 0) {
      assert.notEqual(await exitCode(other, general), 1);
    }
    for (const finding of bugs) {
      const source = exportC(scenario, finding);
      const explanation = [finding.rule, EXPECTED_BEHAVIOUR[finding.id], finding.message];
      assertMentions(wordsOf(source), ...explanation.map(wordsOf));
      assert.equal(await exitCode(launch, await buildShort(source)), 1, finding.id);
    }
  });
}

const WITH_CALLBACKS = {
  "driver-leak": `
allocationCallbacks: true
layouts: { a: { uniform_buffer: 5 } }
pools: { pool: { maxSets: 2, flags: [free_descriptor_set], sizes: { uniform_buffer: 1 } } }
steps: [{ allocate: { pool: pool, layout: a } }]`,
  "overrun": `
allocationCallbacks: true
layouts:
  a:
    flags: [host_only_pool]
    bindings:
      - { type: sampler, count: 64, flags: [variable_descriptor_count], immutableSamplers: true }
pools: { pool: { maxSets: 1, flags: [host_only], sizes: { sampler: 1 } } }
steps: [{ allocate: { pool: pool, layout: a, variableCount: 1 } }]`,
};

for (const [id, text] of Object.entries(WITH_CALLBACKS)) {
  testOn("radv", `a short program shows ${id}`, async (driver) => {
    const scenario = parseScenario("s.yaml", text);
    const launch = await launchOf(driver);
    const finding = (await bugsOf(launch, scenario)).find((one) => one.id === id);
    const program = await buildShort(exportC(scenario, finding));
    const { code, err } = await runProgram(launch, [program]);
    assert.equal(code, 1, err);
    assertMentions(err, BUG_MARKER, /overrun|leak/);
    assert.equal(await exitCode(launch, await build(exportC(scenario))), 1);
    const fromFile = await buildShort(exportFile(scenario, `# ${id} on a driver.\n${text}`));
    assert.equal(await exitCode(launch, fromFile), 1);
    assert.notEqual(await exitCode(await launchOf("swiftshader"), program), 1);
  });
}

testOn("lavapipe-22", "a program judges a failed host allocation as run does", async (driver) => {
  const launch = await launchOf(driver);
  const steps = (nth) => [
    `failHostAllocation: ${nth}`,
    "create: main",
    "allocate: { pool: main, layout: four, count: 2, batch: 2 }",
    "allocate: { pool: main, layout: four, count: 2 }",
  ];
  for (const nth of [1, 2, 3]) {
    const scenario = parseScenario("s.yaml", simple(LINEAR, ...steps(nth)));
    const code = (await bugsOf(launch, scenario)).length > 0 ? 1 : 0;
    for (
      const program of [await build(exportC(scenario)), await build(exportC(withLedger(scenario)))]
    ) {
      assert.equal(await exitCode(launch, program), code);
    }
  }
});

Deno.test("a crash or an unknown code exits 1, and a missing device 3", async () => {
  const text = simple(FREEABLE, "allocate: { pool: main, layout: four, count: 5 }");
  const program = await buildShort(exportC(parseScenario("s.yaml", text)));
  assert.equal(await exitCode(await faultyLaunch("crash", 2), program), 1);
  assert.equal(await exitCode(await faultyLaunch("strange-code", 2), program), 1);
  const launch = await launchOf("lavapipe-22");
  assert.equal(await exitCode(launch, program), 0);
  assert.equal((await runProgram(launch, [program, "5"])).code, 3);
});

/** Prints each pool call with the allocation order of its sets, so that two programs can be compared. */
const TRACE = `
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <vulkan/vulkan.h>
static VkDescriptorSet traced[1 << 16];
static int traced_count;
static inline VkResult trace_allocate(VkDevice d, const VkDescriptorSetAllocateInfo *info, VkDescriptorSet *sets) {
  VkResult code = vkAllocateDescriptorSets(d, info, sets);
  printf("> allocate %u: %d\\n", info->descriptorSetCount, code);
  for (uint32_t i = 0; !code && i < info->descriptorSetCount; i++) traced[traced_count++] = sets[i];
  return fflush(stdout), code;
}
static inline VkResult trace_free(VkDevice d, VkDescriptorPool pool, uint32_t count, const VkDescriptorSet *sets) {
  for (uint32_t i = 0; i < count; i++) {
    int age = traced_count - 1;
    while (traced[age] != sets[i]) age--;
    printf("> free %d of %u\\n", age, count);
  }
  return fflush(stdout), vkFreeDescriptorSets(d, pool, count, sets);
}
#define vkAllocateDescriptorSets trace_allocate
#define vkFreeDescriptorSets trace_free
`;

const PICKS = simple(
  "maxSets: 60, flags: [free_descriptor_set], sizes: { uniform_buffer: 120 }",
  `repeat: { times: 9, steps: [${
    [
      "allocate: { pool: main, layouts: [one, four], count: 41, batch: 3, as: sets }",
      "free: { sets: sets, pick: random, share: 40%, batch: 4 }",
      "free: { sets: sets, pick: newest, count: 5 }",
      "allocate: { pool: main, layout: empty }",
      "free: { sets: sets, pick: oldest, count: 3, batch: 2 }",
      "free: { sets: sets, pick: random, count: 9 }",
      "free: { sets: sets, pick: every-other }",
    ].map((step) => `{ ${step} }`).join(", ")
  }] }`,
  "reset: main",
  "allocate: { pool: main, layout: one, count: 20, as: sets }",
  "free: { sets: sets, pick: random, count: 9 }",
);

testOn(
  "radv-22",
  "plain programs make the calls that the ledger's runtime makes",
  async (driver) => {
    const launch = await launchOf(driver);
    const plain = parseScenario("s.yaml", PICKS);
    const traces = [];
    for (const scenario of [plain, withLedger(plain)]) {
      const { code, out } = await runProgram(launch, [await build(TRACE + exportC(scenario))]);
      traces.push([code, ...out.match(/^> .*/gm)]);
    }
    // Only the ledger's runtime has the type Group, so two different programs are compared.
    assert.deepEqual([plain, withLedger(plain)].map((one) => /Group/.test(exportC(one))), [
      false,
      true,
    ]);
    assert.ok(traces[0].length > 300);
    assert.deepEqual(traces[0], traces[1]);
  },
);

testOn(
  "swiftshader",
  "a program exits 3 for a layout that exceeds the device's limits",
  async (driver) => {
    const scenario = parseScenario(
      "s.yaml",
      `
layouts:
  a: { bindings: [{ type: input_attachment, count: 1000, flags: [variable_descriptor_count] }] }
pools: { pool: { maxSets: 1 } }
steps: [{ allocate: { pool: pool, layout: a } }]`,
    );
    for (const one of [scenario, withLedger(scenario)]) {
      assert.equal(await exitCode(await launchOf(driver), await build(exportC(one))), 3);
    }
  },
);

testOn("radv", "a program exits 3 for a pool that the device need not support", async (driver) => {
  const exceedsLimit = `
layouts: { a: { storage_buffer: 1 } }
pools: { pool: { maxSets: 1, flags: [update_after_bind], sizes: { storage_buffer: 268435456 } } }
steps: [{ allocate: { pool: pool, layout: a } }]`;
  for (const text of [exceedsLimit, caseText("blame/mutable-pool-list-unsupported")]) {
    const scenario = parseScenario("s.yaml", text);
    for (const one of [scenario, withLedger(scenario)]) {
      assert.equal(await exitCode(await launchOf(driver), await build(exportC(one))), 3);
    }
  }
});

/** Returns what `run` finds and, for each kind of program, its exit code and whether it reports a bug. */
async function verdicts(driver, text) {
  const [launch, scenario] = [await launchOf(driver), parseScenario("s.yaml", text)];
  const found = (await runText(launch, text)).findings.map(({ id, fault }) => `${id} ${fault}`);
  const programs = [];
  for (const one of [scenario, withLedger(scenario)]) {
    const { code, out, err } = await runProgram(launch, [await build(exportC(one)), "0"]);
    programs.push([code, BUG_MARKER.test(out + err)]);
  }
  return { found, programs };
}

const DRIVER_NOT_BLAMED = [[3, false], [3, false]];

testOn("honeykrisp", "a program blames no driver where run says lab-limit", async (driver) => {
  // At this driver's 64 bytes for a descriptor, the pool is just under 4 GiB.
  const onePool = `
layouts: { l: { bindings: [{ type: combined_image_sampler, immutableSamplers: true }] } }
pools: { p: { maxSets: 1, sizes: { combined_image_sampler: 67108000 } } }
steps: [{ allocate: { pool: p, layout: l } }]`;
  const expected = { found: ["lab-limit nobody"], programs: DRIVER_NOT_BLAMED };
  assert.deepEqual(await verdicts(driver, onePool), expected);

  const manyPools = parseScenario("s.yaml", caseText("blame/bindless-many-pools"));
  const { code, err } = await runProgram(await launchOf(driver), [await build(exportC(manyPools))]);
  assert.deepEqual([code, /drm-shim/.test(err), BUG_MARKER.test(err)], [3, true, false]);
});

testOn("nvk", "a program applies the same limits to a host-only layout as run", async (driver) => {
  const text = `
layouts: { l: { flags: [host_only_pool], bindings: [{ type: uniform_buffer_dynamic, count: 297 }] } }
pools: { p: { maxSets: 4, flags: [host_only], sizes: { uniform_buffer_dynamic: 1188 } } }
steps: [{ allocate: { pool: p, layout: l, count: 4 } }]`;
  assert.deepEqual(await verdicts(driver, text), {
    found: ["crash unknown", "device-limit application"],
    programs: DRIVER_NOT_BLAMED,
  });
});

Deno.test("without drm-shim, a crash is a driver bug however much memory the pools used", async () => {
  const text = simple(
    "maxSets: 1, sizes: { uniform_buffer: 1 }",
    "repeat: { times: 70000, steps: [{ create: main }, { destroy: main }] }",
    "create: main",
    "allocate: { pool: main, layout: one }",
  );
  const scenario = parseScenario("s.yaml", text);
  assert.match(exportC(scenario), /drm-shim/);
  for (const one of [scenario, withLedger(scenario)]) {
    assert.equal(await exitCode(await faultyLaunch("crash"), await build(exportC(one))), 1);
  }
});
