// Programs with one fault or none, under `stress` on a driver that never refuses by itself.

import { join } from "node:path";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { testOn } from "./support/lab.ts";
import { buildProgram, findingIds, lineOf, noteIds, underLayer } from "./support/programs.ts";
import { scratch } from "./support/scratch.ts";

const stress = async (name, args = [], ...options) =>
  underLayer("stress", [await buildProgram(name), ...args], { options });
const behaviour = (name, ...options) => stress("behaviours", [name], ...options);

/** The innermost frame that is in the program's own file. */
function placeIn(name, { stack }) {
  const frame = stack.find(({ file }) => file?.endsWith(`/${name}.c`));
  return [frame.function, frame.line];
}

const FAULTS = {
  "ignores-the-result": [1, "unserved", /storage_buffer 33 of 32.*SIGSEGV/, "take(pool"],
  "one-code-only": [1, "unserved", /FRAGMENTED_POOL.*SIGABRT/, "VkResult result = take"],
  "endless-pools": [1, "unserved", /still trying.*for want of storage_buffer/, "while (take"],
  "frees-without-the-flag": [1, "invalid-usage", /descriptorPool-00312/, "vkFreeDescriptorSets"],
  "strands-pools": [0, "pool-leak", /2 pools a submit.*while 3 would/, "= make_pool("],
  "never-frees": [0, "leak", /1 set a submit/, "take(pool"],
  "leaks-each-level": [0, "leak", /30 sets .* 10 occasions/, "take(pool"],
};

for (const [name, [code, id, message, line]] of Object.entries(FAULTS)) {
  Deno.test(`${name} gets ${id} at the right line, and passes once mended`, async () => {
    const result = await stress(name);
    assert.deepEqual([result.code, findingIds(result)], [code, [id]]);
    const [finding] = result.findings;
    assert.match(finding.message, message);
    assert.deepEqual([finding.fault, ...placeIn(name, finding)], [
      "application",
      "main",
      lineOf(`${name}.c`, line),
    ]);
    const mended = await stress(name, ["fixed"], "--each-site");
    assert.deepEqual([mended.code, mended.findings, mended.program], [0, [], {
      exitCode: 0,
      signal: null,
    }]);
  });
}

Deno.test("a sound allocator passes, as one allocator that is named after its code", async () => {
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

Deno.test("a run in which no pool runs out says that it proves nothing of recovery", async () => {
  const result = await stress("fills-a-cache");
  assert.deepEqual([result.code, result.findings, noteIds(result)], [0, [], [
    "ending",
    "not-exercised",
  ]]);
});

Deno.test("--each-site finds the path that is not checked, and says that it forced the refusal", async () => {
  const name = "one-path-unchecked";
  assert.deepEqual(findingIds(await stress(name)), []);
  const { code, findings: [finding] } = await stress(name, [], "--each-site");
  assert.deepEqual([code, finding.id, finding.forced, ...placeIn(name, finding)], [
    ...[1, "unserved", true],
    ...["resize", lineOf(`${name}.c`, "&& fixed")],
  ]);
  assert.match(finding.message, /refusal was forced/);
  const mended = await stress(name, ["fixed"], "--each-site");
  assert.deepEqual([mended.code, mended.refusals], [0, { total: 2, recovered: 2 }]);
  assert.match(mended.notes.at(-1).text, /forced a refusal at 1 call site/);
});

Deno.test("--each-site forces nothing on a pool that has just been reset", async () => {
  const { code, refusals, notes } = await behaviour("counts-on-a-new-pool", "--each-site");
  assert.deepEqual([code, refusals], [0, { total: 5, recovered: 5 }]);
  assert.match(notes.at(-1).text, /at 0 call sites\. It forced none at 1 more/);
});

for (const name of ["counts-on-fixed-passes", "keeps-to-its-allocator", "replaces-a-set"]) {
  Deno.test(`--each-site spares a program that ${name}, unless it takes one set more`, async () => {
    const sound = await behaviour(name, "--each-site");
    assert.deepEqual([sound.code, sound.findings], [0, []]);
    const { code, findings: [finding] } = await stress("behaviours", [name, "more"], "--each-site");
    assert.deepEqual([code, finding.id, finding.forced], [1, "unserved", true]);
  });
}

Deno.test("endless retries are ended, and those that get somewhere are not", async () => {
  for (const name of ["retries-one-pool", "doubles-the-wrong-size"]) {
    const { code, findings: [finding], pools } = await behaviour(name);
    assert.deepEqual([code, finding.id, pools.length < 20], [1, "unserved", true]);
    assert.match(finding.message, /still trying when poolscope ended it/);
  }
  const { code, refusals } = await behaviour("doubles-until-it-fits");
  assert.deepEqual([code, refusals], [0, { total: 4, recovered: 4 }]);
});

Deno.test("an endless allocator is advised pools that hold its layout", async () => {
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
  const { code, findings, refusals, headline } = await behaviour("invalid-pool");
  assert.deepEqual([code, findings[0].id, refusals.recovered], [1, "invalid-usage", 1]);
  assert.match(`${headline} ${findings[0].message}`, /^invalid usage.*descriptorCount-00302/);
  assert.equal(placeIn("behaviours", findings[0])[1], lineOf("behaviours.c", "0, 0, 4, 2, sizes"));
});

Deno.test("a line that misuses many pools is one finding", async () => {
  const { findings: [many, other, ...rest] } = await behaviour("frees-to-many-pools");
  assert.match(many.message, /descriptorPool-00312.* That happened 40 times, on 20 pools\.$/);
  assert.deepEqual([other.vuid, /happened/.test(other.message), rest], [many.vuid, false, []]);
});

Deno.test("what is not understood is let through, and that is said", async () => {
  const { code, err, usage, refusals } = await behaviour("unknown-struct");
  assert.deepEqual([code, usage, refusals.total], [0, "unknown", 0]);
  assert.match(err, /pool was let through.*1999999001/);
});

Deno.test("one leaking call among a hundred of its layout is the one that is named", async () => {
  const { findings: [finding] } = await behaviour("leaks-among-many");
  assert.deepEqual([finding.id, placeIn("behaviours", finding)[1]], [
    "leak",
    lineOf("behaviours.c", "This one leaks"),
  ]);
});

Deno.test("where the user's own driver refuses first, the program gets that answer", async () => {
  const program = await buildProgram("one-code-only");
  const { code, refusals, pools } = await underLayer("record", [program, "fixed"], {
    driver: "swiftshader",
  });
  assert.deepEqual([code, refusals, pools[0].needs.maxSets], [0, { total: 1, recovered: 1 }, 128]);
});

testOn(["radv-22", "swiftshader"], "--lab gives the program that driver's own codes", async () => {
  // RADV 22 calls a fragmented pool full, which is the one code that this program handles.
  const onRadv = await stress("one-code-only", [], "--lab", "radv-22");
  assert.deepEqual([onRadv.code, onRadv.refusals, onRadv.findings], [
    0,
    { total: 1, recovered: 1 },
    [],
  ]);
  const onSwiftShader = await stress("one-code-only", [], "--lab", "swiftshader");
  assert.deepEqual([onSwiftShader.code, findingIds(onSwiftShader)], [1, ["unserved"]]);
});

Deno.test("an overdraft that a lab driver allows accuses no sound allocator", async () => {
  const { code, findings, pools, notes } = await stress("grows", [], "--lab", "lavapipe-22");
  assert.deepEqual([code, pools[0].verdict.state, findings[0].id], [0, "undecided", "overcommit"]);
  assert.match(`${findings[0].advice} ${notes[1].text}`, /without --lab.*Nothing was refused/);
  const strictly = await stress("grows", [], "--lab", "lavapipe-22", "--fail-on", "overcommit");
  assert.equal(strictly.code, 1);
});

Deno.test("a refusal by the user's own driver is not put down to the lab's", async () => {
  const result = await underLayer("stress", [await buildProgram("grows")], {
    options: ["--lab", "lavapipe-22"],
    driver: "swiftshader",
  });
  assert.match(result.notes.find(({ id }) => id === "own-driver").text, /refused 120 calls/);
});

testOn("radv", "a lab driver's crash is the driver's, and the program goes on", async (driver) => {
  const { code, findings, program, refusals, notes } = await behaviour(
    "pool-with-no-sizes",
    "--lab",
    driver,
  );
  assert.deepEqual(findings.map(({ id, fault }) => [id, fault]), [["crash", "driver"]]);
  assert.deepEqual([code, program.exitCode, refusals], [0, 0, { total: 2, recovered: 2 }]);
  assert.match(notes.at(-1).text, /strict device took over/);
  assert.equal(
    (await behaviour("pool-with-no-sizes", "--lab", driver, "--fail-on", "crash")).code,
    1,
  );
});

Deno.test("--lab takes one driver", async () => {
  const { code, err } = await stress("grows", [], "--lab", "all");
  assert.deepEqual([code, /one driver/.test(err)], [2, true]);
});

Deno.test("record gives the same verdict through our layer and through GFXReconstruct", async () => {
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
