// Programs with one bug or none, under `stress` on a driver that never fails an allocation by itself.

import { join } from "node:path";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { testOn } from "./support/lab.ts";
import { assertMentions, numbersIn } from "./support/mentions.ts";
import {
  buildProgram,
  findingIds,
  lineOf,
  noteIds,
  noteText,
  underLayer,
} from "./support/programs.ts";
import { scratch } from "./support/scratch.ts";

const stress = async (name, args = [], ...options) =>
  underLayer("stress", [await buildProgram(name), ...args], { options });
const behaviour = (name, ...options) => stress("behaviours", [name], ...options);

/** Returns the function and line of the innermost frame in the program's own file. */
function callSiteIn(name, { stack }) {
  const frame = stack.find(({ file }) => file?.endsWith(`/${name}.c`));
  return [frame.function, frame.line];
}

/** Returns how many call sites --each-site injected a failure at, and how many it skipped. */
function eachSiteCounts(result) {
  const [injected, skipped = 0] = numbersIn(noteText(result, "each-site"));
  return { injected, skipped };
}

/** Each program's exit code and finding, the text of the line to blame, and the tokens of the message. */
const BUGS = {
  "ignores-the-result": [1, "unserved", "take(pool", "storage_buffer", 33, 32, "SIGSEGV"],
  "one-code-only": [1, "unserved", "VkResult result = take", "VK_ERROR_FRAGMENTED_POOL", "SIGABRT"],
  "endless-pools": [1, "unserved", "while (take", "poolscope", "storage_buffer", /empty/],
  "frees-without-the-flag": [1, "invalid-usage", "vkFreeDescriptorSets", "descriptorPool-00312"],
  "strands-pools": [0, "pool-leak", "= make_pool(", /\b2 pools \w+ submit/, 3],
  "never-frees": [0, "leak", "take(pool", /\b1 set \w+ submit/],
  "leaks-each-level": [0, "leak", "take(pool", 30, 10],
};

for (const [name, [code, id, line, ...tokens]] of Object.entries(BUGS)) {
  Deno.test(`${name} gets ${id} at the right line, and passes once fixed`, async () => {
    const result = await stress(name);
    assert.deepEqual([result.code, findingIds(result)], [code, [id]]);
    const [finding] = result.findings;
    assertMentions(finding.message, ...tokens);
    assert.deepEqual([finding.fault, ...callSiteIn(name, finding)], [
      "application",
      "main",
      lineOf(`${name}.c`, line),
    ]);
    const fixed = await stress(name, ["fixed"], "--each-site");
    assert.deepEqual([fixed.code, fixed.findings, fixed.program], [0, [], {
      exitCode: 0,
      signal: null,
    }]);
  });
}

Deno.test("a correct allocator passes, and its pools are grouped under their creation site", async () => {
  const { code, name, refusals, findings, pools, programAllocators } = await stress(
    "grows",
    [],
    "--each-site",
  );
  assert.deepEqual([code, name, refusals, findings], [
    0,
    "grows",
    { total: 120, recovered: 120 },
    [],
  ]);
  assert.deepEqual(pools.map((pool) => pool.refusals.recovered), [60, 60, 0]);
  assert.deepEqual(programAllocators.map(({ name, pools, ratios }) => [name, pools, ratios]), [
    [`make_pool in main:${lineOf("grows.c", "make_pool(")}`, 3, { uniform_buffer: 2 }],
  ]);
});

Deno.test("a run in which no pool runs out says that recovery was not exercised", async () => {
  const result = await stress("fills-a-cache");
  assert.deepEqual([result.code, result.findings, noteIds(result)], [0, [], [
    "ending",
    "not-exercised",
  ]]);
  assertMentions(noteText(result, "not-exercised"), "--sweep");
});

Deno.test("--each-site finds the call site that ignores its result, and marks the failure as injected", async () => {
  const name = "one-path-unchecked";
  assert.deepEqual(findingIds(await stress(name)), []);
  const { code, findings: [finding] } = await stress(name, [], "--each-site");
  assert.deepEqual([code, finding.id, finding.forced, ...callSiteIn(name, finding)], [
    ...[1, "unserved", true],
    ...["resize", lineOf(`${name}.c`, "&& fixed")],
  ]);
  const fixed = await stress(name, ["fixed"], "--each-site");
  assert.deepEqual([fixed.code, fixed.refusals], [0, { total: 2, recovered: 2 }]);
  assert.equal(eachSiteCounts(fixed).injected, 1);
});

Deno.test("--each-site injects no failure into a pool that has just been reset", async () => {
  const { code, refusals, notes } = await behaviour("counts-on-a-new-pool", "--each-site");
  assert.deepEqual([code, refusals], [0, { total: 5, recovered: 5 }]);
  assert.deepEqual(eachSiteCounts({ notes }), { injected: 0, skipped: 1 });
});

for (const name of ["counts-on-fixed-passes", "keeps-to-its-allocator", "replaces-a-set"]) {
  Deno.test(`--each-site passes ${name}, unless it allocates one more set`, async () => {
    const correct = await behaviour(name, "--each-site");
    assert.deepEqual([correct.code, correct.findings], [0, []]);
    const { code, findings: [finding] } = await stress("behaviours", [name, "more"], "--each-site");
    assert.deepEqual([code, finding.id, finding.forced], [1, "unserved", true]);
  });
}

Deno.test("endless retries are ended, and retries that make progress are not", async () => {
  for (const name of ["retries-one-pool", "doubles-the-wrong-size"]) {
    const { code, findings: [finding], pools } = await behaviour(name);
    assert.deepEqual([code, finding.id, pools.length < 20], [1, "unserved", true]);
    // The program never exits by itself, and the message says who ended it.
    assertMentions(finding.message, "poolscope");
  }
  const { code, refusals } = await behaviour("doubles-until-it-fits");
  assert.deepEqual([code, refusals], [0, { total: 4, recovered: 4 }]);
});

Deno.test("an allocator that creates pools endlessly is advised a pool that fits its layout", async () => {
  const { programAllocators: [{ verdict }] } = await stress("endless-pools");
  assert.deepEqual(verdict.sizes.pool.sizes, [
    { type: "uniform_buffer", count: 100 },
    { type: "storage_buffer", count: 100 },
  ]);
});

Deno.test("a program that fails by itself gets no finding, and does not pass", async () => {
  const { code, findings, program, outcome } = await behaviour("fails-by-itself");
  assert.deepEqual([code, findings, program.exitCode, outcome], [4, [], 7, "program-failed"]);
});

Deno.test("an invalid pool is a finding, and the run goes on", async () => {
  const { code, findings, refusals, usage } = await behaviour("invalid-pool");
  assert.deepEqual([code, findings[0].id, refusals.recovered], [1, "invalid-usage", 1]);
  assert.deepEqual([usage, findings[0].vuid], [
    "invalid",
    "VkDescriptorPoolSize-descriptorCount-00302",
  ]);
  assert.equal(
    callSiteIn("behaviours", findings[0])[1],
    lineOf("behaviours.c", "0, 0, 4, 2, sizes"),
  );
});

Deno.test("a line that misuses many pools is one finding", async () => {
  const { findings: [many, other, ...rest] } = await behaviour("frees-to-many-pools");
  const vuid = "vkFreeDescriptorSets-descriptorPool-00312";
  assert.deepEqual([many.vuid, other.vuid, rest], [vuid, vuid, []]);
  assertMentions(many.message, "40 times", "20 pools");
  assert.doesNotMatch(other.message, /\d (times?|pools?)\b/);
});

Deno.test("a pool with an unknown struct passes through to the driver, with a warning", async () => {
  const { code, err, usage, refusals, warnings } = await behaviour("unknown-struct");
  assert.deepEqual([code, usage, refusals.total], [0, "unknown", 0]);
  for (const text of [warnings.join(), err]) assertMentions(text, "pool", "1999999001");
});

Deno.test("the one call that leaks is found among a hundred with the same layout", async () => {
  const { findings: [finding] } = await behaviour("leaks-among-many");
  assert.deepEqual([finding.id, callSiteIn("behaviours", finding)[1]], [
    "leak",
    lineOf("behaviours.c", "This one leaks"),
  ]);
});

Deno.test("under record, the program gets the error that the user's own driver returns", async () => {
  const program = await buildProgram("one-code-only");
  const { code, refusals, pools } = await underLayer("record", [program, "fixed"], {
    driver: "swiftshader",
  });
  assert.deepEqual([code, refusals, pools[0].needs.maxSets], [0, { total: 1, recovered: 1 }, 128]);
});

testOn(["radv-22", "swiftshader"], "--lab returns that driver's own error codes", async () => {
  // RADV 22 returns OUT_OF_POOL_MEMORY for a fragmented pool, the only code that this program handles.
  const onRadv = await stress("one-code-only", [], "--lab", "radv-22");
  assert.deepEqual([onRadv.code, onRadv.refusals, onRadv.findings], [
    0,
    { total: 1, recovered: 1 },
    [],
  ]);
  const onSwiftShader = await stress("one-code-only", [], "--lab", "swiftshader");
  assert.deepEqual([onSwiftShader.code, findingIds(onSwiftShader)], [1, ["unserved"]]);
});

Deno.test("a correct allocator is not blamed if a lab driver lets it exceed a pool's limits", async () => {
  const { code, findings, pools, notes } = await stress("grows", [], "--lab", "lavapipe-22");
  assert.deepEqual([code, pools[0].verdict.state, findings[0].id], [0, "undecided", "overcommit"]);
  assertMentions(findings[0].advice, "--lab");
  // Only a run in which no pool ran out is advised to add --sweep.
  assert.doesNotMatch(noteText({ notes }, "not-exercised"), /--sweep/);
  const strictly = await stress("grows", [], "--lab", "lavapipe-22", "--fail-on", "overcommit");
  assert.equal(strictly.code, 1);
});

Deno.test("a failure of the user's own driver is not attributed to the lab driver", async () => {
  const result = await underLayer("stress", [await buildProgram("grows")], {
    options: ["--lab", "lavapipe-22"],
    driver: "swiftshader",
  });
  assert.deepEqual(numbersIn(noteText(result, "own-driver")), [120]);
});

testOn(
  "radv",
  "a lab driver's crash is a driver bug, and the program continues",
  async (driver) => {
    const { code, findings, program, refusals, notes } = await behaviour(
      "pool-with-no-sizes",
      "--lab",
      driver,
    );
    assert.deepEqual(findings.map(({ id, fault }) => [id, fault]), [["crash", "driver"]]);
    assert.deepEqual([code, program.exitCode, refusals], [0, 0, { total: 2, recovered: 2 }]);
    assertMentions(noteText({ notes }, "lab"), "strict device", /SIG[A-Z]+/);
    assert.equal(
      (await behaviour("pool-with-no-sizes", "--lab", driver, "--fail-on", "crash")).code,
      1,
    );
  },
);

Deno.test("--lab takes one driver", async () => {
  const { code, err } = await stress("grows", [], "--lab", "all");
  assert.equal(code, 2);
  assertMentions(err, "--lab", /\b(one|single) (lab )?driver/);
});

Deno.test("record reaches the same verdict through our layer and through GFXReconstruct", async () => {
  const verdictOf = ({ code, headline, refusals, findings, pools }) => ({
    code,
    headline,
    refusals,
    findings: findings.map(({ id }) => id),
    pools: pools.map((
      { verdict, needs, leak },
    ) => [verdict.state, verdict.least, needs, leak?.rate]),
  });
  const cases = {
    "lavapipe-22": ["ignores-the-result", "leaks-each-level"],
    swiftshader: ["grows", "one-code-only"],
  };
  for (const [driver, names] of Object.entries(cases)) {
    const { wrapper, env } = (await captureTools(driver)).launch;
    for (const name of names) {
      const program = await buildProgram(name);
      const record = (options, more) =>
        underLayer("record", () => ["env", ...wrapper, program], {
          options,
          driver,
          env: { ...env, ...more },
        });
      const own = await record([]);
      assert.deepEqual(
        verdictOf(own),
        verdictOf(await record(["--out", join(scratch(), "a.gfxr")])),
      );
      assert.deepEqual([own.name, own.findings.every(({ stack }) => stack[0].line)], [name, true]);
    }
  }
});
