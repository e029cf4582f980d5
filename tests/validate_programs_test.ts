// `stress --validate` and `record --validate`, with a recent validation layer and with the system's.

import { join } from "node:path";
import { exists } from "../src/base/system/files.ts";
import { assert } from "./support/assert.ts";
import { assertMentions } from "./support/mentions.ts";
import {
  asOwnGpu,
  buildProgram,
  findingIds,
  lineOf,
  noteIds,
  noteText,
  underLayer,
} from "./support/programs.ts";
import { scratch } from "./support/scratch.ts";

const RESET_IN_USE = "VUID-vkResetDescriptorPool-descriptorPool-00313";
const SYSTEM_LAYER = "/usr/share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json";
const recent = (await asOwnGpu("lavapipe-22", true)).env.VK_LAYER_PATH;

async function validated(line, { command = "stress", layer = recent, options = [], env } = {}) {
  const [name, ...args] = line.split(" ");
  return underLayer(command, [await buildProgram(name), ...args], {
    options: ["--validate", ...options],
    env: { VK_LAYER_PATH: layer, ...env },
  });
}

const lineIn = (file, stack) => stack.find((frame) => frame.file?.endsWith(`/${file}`)).line;

for (const [which, layer] of [["a recent layer", recent], ["the system's layer", SYSTEM_LAYER]]) {
  const ignore = !exists(layer);
  const why = ignore ? " (SKIPPED: vulkan-validationlayers is not installed)" : "";
  const test = (title, fn) => Deno.test({ name: `${which}: ${title}${why}`, ignore, fn });

  test("resetting a pool in use is shown at its line, with the failure that led to it", async () => {
    const { code, usage, findings } = await validated("resets-in-flight", { layer });
    const { id, vuid, stack, related, message, pool } = findings[0];
    assert.deepEqual([code, usage, id, vuid], [1, "invalid", "invalid-usage", RESET_IN_USE]);
    assert.deepEqual(
      [stack, related.stack].map((one) => lineIn("resets-in-flight.c", one)),
      ["vkResetDescriptorPool", "while (take"].map((text) => lineOf("resets-in-flight.c", text)),
    );
    assert.match(pool, /make_pool/);
    assertMentions(message, "VK_ERROR_OUT_OF_POOL_MEMORY", "maxSets", 17, 16);
    // The validation layer's own text has handles and links, which must be removed.
    assert.doesNotMatch(message, /0x|https?:/);

    const fixed = await validated("resets-in-flight fixed", { layer });
    assert.deepEqual([fixed.code, fixed.findings, fixed.validated], [0, [], true]);
    assert.match(fixed.headline, /\bvalid/i);
    assert.ok(!noteIds(fixed).includes("suggest-validate"));
  });

  test("the program's own layer and messenger keep working", async () => {
    const { code, findings, err } = await validated("misuses own_messenger", { layer });
    const vuid = "VUID-vkFreeDescriptorSets-pDescriptorSets-00309";
    assert.deepEqual([code, findings.map((one) => one.vuid)], [1, [vuid]]);
    assert.equal(err.split(`heard ${vuid}`).length, 2);
    const printing = await validated("misuses other_errors", {
      layer,
      env: { VALIDATES_ITSELF: "1" },
    });
    assert.equal(printing.err.match(/vkCreateFence/g).length, 20);
  });

  test("a set that is reset while a command buffer records it is reported at its next use", async () => {
    const { findings } = await validated("misuses resets_while_recording", { layer });
    assert.deepEqual(findings.map(({ stack }) => lineIn("misuses.c", stack)), [
      lineOf("misuses.c", "vkCmdDispatch(commands, 2"),
    ]);
  });
}

Deno.test("repeated errors are merged, and do not hide a second call site", async () => {
  const { code, findings } = await validated("misuses two_places", { command: "record" });
  assert.deepEqual([code, ...findings.map(({ stack }) => lineIn("misuses.c", stack))], [
    1,
    lineOf("misuses.c", "/* often */"),
    lineOf("misuses.c", "/* once */"),
  ]);
  assertMentions(findings[0].message, "30 times");
});

Deno.test("errors that are not about pools are counted in one note, and do not fail the run", async () => {
  const { code, findings, notes, err } = await validated("misuses other_errors");
  assert.deepEqual([code, findings], [0, []]);
  assert.doesNotMatch(err, /vkCreateFence/);
  assertMentions(noteText({ notes }, "other-validation"), 20, /VUID-VkFence/);
});

Deno.test("concurrent use of one pool is detected, even if no call reaches the driver", async () => {
  const { code, findings: [{ vuid, related }] } = await validated("misuses two_threads");
  assert.deepEqual([code, vuid], [1, "UNASSIGNED-Threading-MultipleThreads"]);
  assert.equal(lineIn("misuses.c", related.stack), lineOf("misuses.c", "result = take(pool"));
  assert.deepEqual((await validated("misuses two_threads locks")).findings, []);
});

Deno.test("an error that both poolscope and the validation layer detect is reported once", async () => {
  assert.deepEqual(findingIds(await validated("frees-after-destroy")), ["invalid-usage"]);
  assert.equal((await validated("null-later")).findings.length, 1);
});

Deno.test("without --validate the headline claims no valid usage, and a recovery by reset suggests the flag", async () => {
  const run = async (name) => underLayer("stress", [await buildProgram(name), "fixed"]);
  const resets = await run("resets-in-flight");
  assert.deepEqual([resets.code, resets.usage, resets.validated], [0, "valid", undefined]);
  assert.doesNotMatch(resets.headline, /\bvalid/i);
  assert.ok(noteIds(resets).includes("suggest-validate"));
  assert.ok(!noteIds(await run("one-code-only")).includes("suggest-validate"));
});

Deno.test("a run does not pass if the validation layer is missing or is not loaded", async () => {
  const missing = await validated("grows", { layer: scratch() });
  assert.deepEqual([missing.code, missing.out], [3, ""]);
  assert.match(missing.err, /apt install vulkan-validationlayers/);

  const program = await buildProgram("grows");
  const onlyOurs = ["VK_INSTANCE_LAYERS", "VK_LOADER_LAYERS_ENABLE"].map((name) =>
    `${name}=VK_LAYER_POOLSCOPE_pools`
  );
  const hidden = await underLayer(
    "stress",
    (wrapper) => ["env", ...onlyOurs, ...wrapper, program],
    { options: ["--validate"], env: { VK_LAYER_PATH: recent } },
  );
  assert.equal(hidden.code, 3);
  assertMentions(hidden.err, "--validate", "VK_INSTANCE_LAYERS");
});

Deno.test("record rejects --validate if it cannot use poolscope's own layer", async () => {
  const options = ["--out", join(scratch(), "game.gfxr")];
  const kept = await validated("grows", { command: "record", options });
  assert.equal(kept.code, 2);
  assertMentions(kept.err, "--validate", "--out");
  const bare = await validated("grows", { command: "record", env: { CC: "no-such-compiler" } });
  assert.equal(bare.code, 3);
  assertMentions(bare.err, "C compiler", "no-such-compiler");
});

Deno.test("in a sweep, a validation error is a symptom only if the baseline run did not have it", async () => {
  const sweep = (name) => validated(`misuses ${name}`, { options: ["--sweep"] });
  const outcomes = ({ sweep }) =>
    new Set(sweep.filter(({ call }) => call === "allocate").map(({ outcome }) => outcome));
  const injected = await sweep("resets_when_refused");
  assert.deepEqual([injected.code, outcomes(injected)], [1, new Set(["invalid-usage"])]);
  assert.ok(findingIds(injected).includes("broken-recovery"));
  const { stack } = injected.findings.find(({ vuid }) => vuid === RESET_IN_USE);
  assert.equal(lineIn("misuses.c", stack), lineOf("misuses.c", "/* injected */"));

  const always = await sweep("always_invalid");
  assert.deepEqual(outcomes(always), new Set(["recovers"]));
  assert.deepEqual(always.findings.filter(({ fails }) => fails).map(({ id }) => id), [
    "invalid-usage",
  ]);
});
