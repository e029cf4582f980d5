// Whole programs, captured with GFXReconstruct on a driver that refuses and on one that never does.

import { join } from "node:path";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { checkJson, poolscope, reportsIn } from "./support/cli.ts";
import { buildProgram, findingIds } from "./support/programs.ts";
import { casePath } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

/** Gives what `record` says, after making sure that `check` says the same of the capture. */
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

Deno.test("an allocator that grows passes where it is refused, in every command", async () => {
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

Deno.test("size tells of an invalid free, which no size cures", async () => {
  const { file } = await recorded("lavapipe-22", "frees-without-the-flag");
  const { code, out } = await poolscope(["size", file, "--lab", "lavapipe-22"]);
  assert.deepEqual([code, /invalid-usage[^]*descriptorPool-00312/.test(out)], [0, true]);
});

Deno.test("where it is never refused, its overdraft is a failure that stress can clear", async () => {
  const { code, findings: [finding] } = await recorded("lavapipe-22", "grows");
  assert.deepEqual([code, finding.id, /poolscope stress/.test(finding.advice)], [
    1,
    "overcommit",
    true,
  ]);
});

Deno.test("a program that aborts on FRAGMENTED_POOL fails, and passes once mended", async () => {
  const { code, program, findings: [finding] } = await recorded("swiftshader", "one-code-only");
  assert.deepEqual([code, program.signal, finding.id], [1, "SIGABRT", "unserved"]);
  assert.match(
    finding.message,
    /FRAGMENTED_POOL.*The program was ended by SIGABRT/,
  );
  const mended = await recorded("swiftshader", "one-code-only", "fixed");
  assert.deepEqual([mended.code, mended.findings], [0, []]);
});

const ON_A_GROWING_DRIVER = {
  "frees-without-the-flag": [1, "invalid-usage", /VUID-vkFreeDescriptorSets-descriptorPool-00312/],
  "strands-pools": [0, "pool-leak", /adds 2 pools a submit.* while 3 would hold all its sets/],
  "never-frees": [0, "leak", /leaks 1 set a submit/],
  "leaks-each-level": [0, "leak", /about 30 sets are left behind on each of 10 occasions/],
  "ignores-the-result": [1, "overcommit", /storage_buffer/],
};

for (const [name, [exitCode, id, message]] of Object.entries(ON_A_GROWING_DRIVER)) {
  Deno.test(`${name} gets ${id}, and no finding once mended`, async () => {
    const result = await recorded("lavapipe-22", name);
    assert.deepEqual([result.code, findingIds(result)], [exitCode, [id]]);
    assert.match(result.findings[0].message, message);
    assert.equal(result.headline.startsWith("invalid usage"), id === "invalid-usage");
    const mended = await recorded("lavapipe-22", name, "fixed");
    assert.deepEqual([mended.code, mended.findings], [0, []]);
  });
}

Deno.test("a cache that fills gets a caution at most", async () => {
  const { code, findings, pools: [{ verdict }] } = await recorded("lavapipe-22", "fills-a-cache");
  assert.deepEqual([code, findings, verdict.state, verdict.sizes], [0, [], "fits", undefined]);
});

Deno.test("a GPU's file is read as real ones are written", async () => {
  const onGpu = (name) =>
    checkJson(casePath(`advice/${name}`), "--gpu", casePath("advice/gpu.json"));
  assert.match((await onGpu("mutable")).untold.join(), /"Example GPU" lacks mutableDescriptorType/);
  const { code, findings, untold } = await onGpu("bindless");
  assert.deepEqual([code, findings, /lacks/.test(untold)], [0, [], false]);
});

Deno.test("the first set of a batch is freed by its own handle in a replay", async () => {
  const { file } = await recorded("lavapipe-22", "behaviours", "frees-a-batch");
  const out = scratch();
  await poolscope(["run", file, "--lab", "radv-22", "--out", out]);
  const [{ status, findings, calls }] = reportsIn(out)[0].scenarios;
  assert.deepEqual([status, findings, calls.free], ["completed", [], 1]);
});
