// Whole programs, captured with GFXReconstruct on a driver that enforces pool limits and on one that does not.

import { join } from "node:path";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { checkJson, poolscope, reportsIn } from "./support/cli.ts";
import { assertMentions } from "./support/mentions.ts";
import { buildProgram, findingIds, noteIds, noteText } from "./support/programs.ts";
import { casePath } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

/** Returns the result of `record`, after asserting that `check` finds the same in the capture. */
async function recorded(driver, name, ...args) {
  const { wrapper, env } = (await captureTools(driver)).launch;
  const file = join(scratch(), "app.gfxr");
  const argv = [...wrapper, await buildProgram(name), ...args];
  const { code, out } = await poolscope(["record", "--json", "--out", file, "--", ...argv], {
    env,
  });
  const [result] = JSON.parse(out).scenarios;
  const again = await checkJson(file);
  assert.deepEqual([again.code, findingIds(again)], [code, findingIds(result)]);
  return { code, file, ...result };
}

Deno.test("an allocator that adds a pool after each failure passes every command", async () => {
  const { code, file, refusals, findings, programAllocators: [{ peakPools, ratios }] } =
    await recorded("swiftshader", "grows");
  assert.deepEqual([code, refusals, findings], [0, { total: 120, recovered: 120 }, []]);
  assert.deepEqual([peakPools, ratios], [3, { uniform_buffer: 2 }]);

  const out = scratch();
  const failOn = ["--fail-on", "exhaustion,overcommit"];
  assert.equal(
    (await poolscope(["run", file, "--lab", "radv-22", "--out", out, ...failOn])).code,
    0,
  );
  assert.equal(reportsIn(out)[0].scenarios[0].advice[0].verdict.state, "recovers");
  const sized = await poolscope(["size", file, "--lab", "radv-22"]);
  assert.deepEqual([sized.code, /VkDescriptorPoolCreateInfo/.test(sized.out)], [0, false]);
  await poolscope(["import", file, "--out", `${file}.json`]);
  assert.deepEqual((await checkJson(`${file}.json`)).refusals, refusals);
});

Deno.test("size reports an invalid free, which no pool size fixes", async () => {
  const { file } = await recorded("lavapipe-22", "frees-without-the-flag");
  const { code, out } = await poolscope(["size", file, "--lab", "lavapipe-22"]);
  assert.deepEqual([code, /invalid-usage[^]*descriptorPool-00312/.test(out)], [0, true]);
});

Deno.test("if no allocation fails, exceeding a pool's limits fails the check, and the advice suggests stress", async () => {
  const { code, findings: [finding] } = await recorded("lavapipe-22", "grows");
  assert.deepEqual([code, finding.id, /poolscope stress/.test(finding.advice)], [
    1,
    "overcommit",
    true,
  ]);
});

Deno.test("a program that aborts on FRAGMENTED_POOL fails, and passes once fixed", async () => {
  const { code, program, findings: [finding] } = await recorded("swiftshader", "one-code-only");
  assert.deepEqual([code, program.signal, finding.id], [1, "SIGABRT", "unserved"]);
  assert.equal(finding.endedProgram, true);
  assertMentions(finding.message, "VK_ERROR_FRAGMENTED_POOL", "SIGABRT");
  const fixed = await recorded("swiftshader", "one-code-only", "fixed");
  assert.deepEqual([fixed.code, fixed.findings], [0, []]);
});

/** Each program's exit code and finding, and the tokens that the finding's message must contain. */
const ON_A_GROWING_DRIVER = {
  "frees-without-the-flag": [1, "invalid-usage", "VUID-vkFreeDescriptorSets-descriptorPool-00312"],
  "strands-pools": [0, "pool-leak", /\b2 pools \w+ submit/, 3],
  "never-frees": [0, "leak", /\b1 set \w+ submit/],
  "leaks-each-level": [0, "leak", 30, 10],
  "ignores-the-result": [1, "overcommit", "storage_buffer"],
};

for (const [name, [exitCode, id, ...tokens]] of Object.entries(ON_A_GROWING_DRIVER)) {
  Deno.test(`${name} gets ${id}, and no finding once fixed`, async () => {
    const result = await recorded("lavapipe-22", name);
    assert.deepEqual([result.code, findingIds(result)], [exitCode, [id]]);
    assertMentions(result.findings[0].message, ...tokens);
    assert.equal(result.usage, id === "invalid-usage" ? "invalid" : "valid");
    const fixed = await recorded("lavapipe-22", name, "fixed");
    assert.deepEqual([fixed.code, fixed.findings], [0, []]);
  });
}

Deno.test("a cache that is still filling is not reported as a leak", async () => {
  const { code, findings, pools: [{ verdict }] } = await recorded("lavapipe-22", "fills-a-cache");
  assert.deepEqual([code, findings, verdict.state, verdict.sizes], [0, [], "fits", undefined]);
});

Deno.test("a --gpu file is read in the form that real ones have", async () => {
  const onGpu = (name) =>
    checkJson(casePath(`advice/${name}`), "--gpu", casePath("advice/gpu.json"));
  const mutable = await onGpu("mutable");
  const lacking = noteText(mutable, "gpu-lacks-feature");
  assertMentions(lacking, "Example GPU", "mutableDescriptorType");
  assert.ok(mutable.untold.includes(lacking));
  const bindless = await onGpu("bindless");
  assert.deepEqual(
    [bindless.code, bindless.findings, noteIds(bindless)],
    [0, [], ["gpu-limit-unknown"]],
  );
});

Deno.test("the first set of a batch is freed by its own handle in a replay", async () => {
  const { file } = await recorded("lavapipe-22", "behaviours", "frees-a-batch");
  const out = scratch();
  await poolscope(["run", file, "--lab", "radv-22", "--out", out]);
  const [{ status, findings, calls }] = reportsIn(out)[0].scenarios;
  assert.deepEqual([status, findings, calls.free], ["completed", [], 1]);
});
