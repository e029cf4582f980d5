// A sweep forces each failure that a player could meet, and judges by the harm that follows.

import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { poolscope, start } from "./support/cli.ts";
import { virtualDisplay } from "./support/display.ts";
import { testOn } from "./support/lab.ts";
import { asOwnGpu, buildProgram, lineOf, noteIds, underLayer } from "./support/programs.ts";
import { checkSchema } from "./support/reports.ts";
import { list, scratch } from "./support/scratch.ts";

const [OUT_OF_POOL, FRAGMENTED] = ["VK_ERROR_OUT_OF_POOL_MEMORY", "VK_ERROR_FRAGMENTED_POOL"];

async function sweep(name, args = [], { options = [], flags = [], ...more } = {}) {
  const argv = [await buildProgram(name, ...flags), ...args];
  const result = await underLayer("stress", argv, { options: ["--sweep", ...options], ...more });
  checkSchema.parse(JSON.parse(result.out));
  return result;
}

const swept = (behaviour, more) => sweep("swept", [behaviour, join(scratch(), "runs")], more);
const rows = ({ sweep }, call = "allocate") => sweep.filter((row) => row.call === call);
const outcomes = (result, call) =>
  rows(result, call).map(({ when, outcome }) => `${when} ${outcome}`);
const errors = ({ findings }) =>
  findings.filter(({ fails }) => fails).map(({ id, fault }) => `${id} (${fault})`);
const hasLine = ({ stack }, file, text) =>
  stack.some((frame) => frame.file?.endsWith(file) && frame.line === lineOf(file, text));

Deno.test("recovery code that no run reaches is run, and is found broken or proved", async () => {
  const broken = await sweep("retries-the-old-pool");
  assert.deepEqual([broken.code, errors(broken)], [1, ["broken-recovery (application)"]]);
  assert.match(broken.findings[0].message, /made a new pool, asked the full one again/);
  assert.ok(hasLine(broken.findings[0], "retries-the-old-pool.c", "result = take(asked"));
  assert.match(broken.headline, /^1 of 2 places is not safe/);
  const fixed = await sweep("retries-the-old-pool", ["fixed"]);
  assert.deepEqual([fixed.code, outcomes(fixed)], [0, ["more-load recovers"]]);
  assert.doesNotMatch(fixed.err, /finished/, "the output of a run that passes is not shown");
});

Deno.test("a pool that can free is refused with both codes, and at once where it is exposed", async () => {
  const full = await sweep("full-is-fragmented");
  assert.deepEqual([full.code, errors(full)], [1, ["unserved (application)"]]);
  assert.deepEqual(rows(full).map(({ code, outcome }) => [code, outcome]), [
    [OUT_OF_POOL, "recovers"],
    [FRAGMENTED, "stops"],
  ]);
  assert.match(full.findings[0].message, /treat both codes alike/);
  const exposed = await sweep("end-first");
  assert.deepEqual([exposed.code, new Set(errors(exposed))], [
    1,
    new Set(["unserved (application)"]),
  ]);
  assert.ok(
    exposed.findings.some((one) => one.fails && hasLine(one, "end-first.c", "allocate(8)")),
  );
});

Deno.test("dropped work is counted, and the control run gives the true peak", async () => {
  const result = await sweep("drops-draws");
  assert.deepEqual([result.code, errors(result)], [1, ["unserved (application)"]]);
  assert.deepEqual(outcomes(result), ["now loses-work"]);
  assert.match(result.findings[0].message, /2,850 writes, not 3,000: 150 fewer/);
  const { verdict } = result.pools[0];
  assert.equal(verdict.sizes.pool.maxSets, 110);
  assert.ok(!noteIds(verdict).includes("peak-unknown"));
  assert.equal((await sweep("drops-draws", ["fixed"])).code, 0);
});

Deno.test("a place with no answer is a caution, with the room that is left", async () => {
  const result = await sweep("hard-cap");
  assert.deepEqual([result.code, outcomes(result)], [0, ["more-load stops"]]);
  const [finding] = result.findings;
  assert.deepEqual([finding.id, finding.fault], ["no-recovery", "unknown"]);
  assert.match(finding.message, /room for 824 more/);
  assert.ok(hasLine(finding, "hard-cap.c", "VkResult result = take"));
  assert.equal((await sweep("hard-cap", [], { options: ["--fail-on", "no-recovery"] })).code, 1);
  assert.deepEqual(outcomes(await sweep("hard-cap", ["fixed"])), ["more-load recovers"]);
});

Deno.test("a pool's creation is failed, even where only a recovery makes it", async () => {
  const result = await sweep("creation-unchecked");
  assert.deepEqual([result.code, result.findings.map(({ id }) => id)], [0, ["no-recovery"]]);
  assert.match(result.headline, /^1 of \d places has no answer to a failure to make a pool/);
  assert.deepEqual(outcomes(result, "create-pool"), [
    "out-of-memory crashes",
    "out-of-memory stops",
  ]);
  const fixed = await sweep("creation-unchecked", ["fixed"]);
  assert.deepEqual(fixed.findings, []);
  assert.deepEqual(outcomes(fixed, "create-pool"), ["out-of-memory stops", "out-of-memory stops"]);
});

Deno.test("an update-after-bind pool is also failed with VK_ERROR_FRAGMENTATION", async () => {
  const failed = rows(await swept("update-after-bind"), "create-pool");
  assert.deepEqual(failed.slice(0, 2).map(({ code, outcome }) => [code, outcome]), [
    ["VK_ERROR_OUT_OF_DEVICE_MEMORY", "stops"],
    ["VK_ERROR_FRAGMENTATION", "crashes"],
  ]);
});

Deno.test("recovery that loses a single write, or a dispatch, is broken", async () => {
  const result = await swept("skips-one");
  assert.deepEqual(errors(result), ["broken-recovery (application)"]);
  assert.match(result.findings[0].message, /39 writes, not 40/);
  const dispatching = await swept("skips-a-dispatch");
  assert.deepEqual(dispatching.swept.work, { draws: 40, writes: 40 });
  assert.match(dispatching.findings[0].message, /39 draws and dispatches, not 40/);
});

Deno.test("an allocator that counts is not forced", async () => {
  const result = await sweep("counts-its-own");
  assert.deepEqual([result.code, result.findings, rows(result)], [0, [], []]);
  assert.deepEqual(result.swept.places.map(({ state }) => state), ["counted", "stops"]);
});

Deno.test("equal work clears the sound programs that one run leaves in doubt", async () => {
  await using display = await virtualDisplay();
  const inWindow = { flags: ["-Wl,--no-as-needed", "-lxcb"], env: display.env };
  for (const name of ["next-frame", "stocks-up", "three-pools", "grows"]) {
    const result = await sweep(name, [], name === "next-frame" ? inWindow : {});
    assert.deepEqual([name, result.code, new Set(outcomes(result))], [
      name,
      0,
      new Set(["now recovers"]),
    ]);
    assert.ok(result.pools.every(({ verdict }) => verdict.state === "recovers"), name);
  }
});

Deno.test("a hundred places take about ten runs, and the one that fails is found", async () => {
  const workload = ["free", "2", "100", "200", "100", "5", "600", "1"];
  const sound = await sweep("policies", ["grows", ...workload]);
  assert.deepEqual(new Set(outcomes(sound)), new Set(["now recovers"]));
  assert.equal(new Set(rows(sound).map(({ stack }) => stack[2].function)).size, 100);
  assert.ok(sound.swept.runs <= 10, `${sound.swept.runs} runs`);
  const light = ["reset", "1", "9000", "9000", "100", "2", "900", "1"];
  const faulty = await sweep("policies", ["one-place", ...light]);
  const failing = rows(faulty).filter(({ outcome }) => outcome !== "recovers");
  assert.deepEqual(new Set(failing.map(({ stack }) => stack[2].function)), new Set(["place_00"]));
  const cut = await sweep("policies", ["aborts", ...light], { options: ["--max-runs", "5"] });
  assert.equal(cut.swept.runs, 5);
  assert.equal(rows(cut).filter(({ outcome }) => outcome !== "not-reached").length, 3);
  assert.ok(noteIds(cut).includes("max-runs"));
});

Deno.test("places are found again on any thread, and behind deep wrappers", async () => {
  assert.deepEqual(outcomes(await swept("threads")), ["more-load recovers"]);
  const deep = await swept("deep-wrappers");
  assert.deepEqual(outcomes(deep), ["now crashes", "more-load recovers"]);
  assert.ok(hasLine(deep.findings[0], "swept.c", "/* unchecked */"));
});

Deno.test("a failure that is forced before its cause is forced again at the cause", async () => {
  const result = await swept("frees-later");
  assert.deepEqual([result.code, outcomes(result)], [1, ["now stops", "now stops"]]);
  const { force } = rows(result).find(({ force }) => /[a-z]:exposed$/.test(force));
  const argv = [await buildProgram("swept"), "frees-later", join(scratch(), "runs")];
  assert.equal((await underLayer("stress", argv, { options: ["--force", force] })).code, 1);
});

Deno.test("unequal shortfalls are lost work, unless frames were missed too", async () => {
  assert.deepEqual(outcomes(await swept("drops-unevenly")), ["more-load loses-work"]);
  const paced = await swept("misses-frames");
  assert.deepEqual(outcomes(paced), ["more-load unknown"]);
  assert.ok(noteIds(paced).includes("noise"));
});

Deno.test("noise accuses nobody", async () => {
  for (const behaviour of ["varies", "agrees-twice"]) {
    const result = await swept(behaviour);
    assert.deepEqual([result.code, result.swept.repeatable], [0, false], behaviour);
    assert.deepEqual(outcomes(result), ["more-load recovers"], behaviour);
    assert.match(result.notes.find(({ id }) => id === "work").text, /not repeatable/);
  }
  const flaky = await swept("crashes-once");
  assert.deepEqual([flaky.code, outcomes(flaky)], [0, ["more-load recovers"]]);
  assert.ok(noteIds(flaky).includes("noise"));
  const shrinking = await swept("shrinks");
  assert.deepEqual([shrinking.code, outcomes(shrinking).toSorted()], [0, [
    "more-load not-reached",
    "more-load recovers",
  ]]);
});

Deno.test("fewer writes in a batch that was taken in part prove nothing", async () => {
  // In the second, the batch is at another place than the forced failure.
  for (const workload of ["keep 2 48 44 3 6 32 5943", "keep 2 55 98 3 4 51 4923"]) {
    const halving = await sweep("policies", ["batches", ...workload.split(" ")]);
    assert.deepEqual([halving.code, errors(halving)], [0, []], workload);
  }
  const stocking = await swept("stocks-one-by-one");
  assert.deepEqual([stocking.code, outcomes(stocking)], [0, ["now unknown"]]);
  assert.deepEqual(outcomes(await swept("drops-a-pair")), ["now loses-work"]);
});

Deno.test("a second try is held to its pool's budget, and either code may come every time", async () => {
  assert.deepEqual(errors(await swept("overflow-too-small")), ["broken-recovery (application)"]);
  assert.deepEqual(outcomes(await swept("one-spare-for-fragmented")), [
    "now recovers",
    "now stops",
  ]);
});

Deno.test("tidying up, or a pool that is made anyway, is no attempt to recover", async () => {
  for (
    const behaviour of ["tidies-up", "makes-it-anyway", "pool-per-object", "takes-turns", "unwinds"]
  ) {
    const { code, findings } = await swept(behaviour);
    assert.deepEqual([behaviour, code, findings[0].id], [behaviour, 0, "no-recovery"]);
  }
});

Deno.test("an invalid call in recovery code is harm", async () => {
  const result = await swept("destroys-the-old-pool");
  assert.deepEqual(outcomes(result), ["more-load invalid-usage"]);
  assert.deepEqual(errors(result).toSorted(), [
    "broken-recovery (application)",
    "invalid-usage (application)",
  ]);
});

Deno.test("a run that outlasts its control by far hangs, and its output is shown", async () => {
  const result = await swept("sleeps-when-refused");
  assert.deepEqual([result.code, outcomes(result)], [0, ["more-load hangs"]]);
  assert.match(result.err, /last output under --force \S+:\n {2}waiting/);
});

Deno.test("--seconds cuts each run, and then work is not counted", async () => {
  const result = await swept("runs-on", { options: ["--seconds", "2", "--max-runs", "3"] });
  assert.deepEqual([result.code, outcomes(result)], [0, ["more-load recovers"]]);
  assert.match(result.notes.find(({ id }) => id === "work").text, /--seconds/);
});

Deno.test("a program that fails with nothing refused is not swept", async () => {
  const result = await swept("fails-anyway");
  assert.deepEqual([result.code, result.sweep], [4, undefined]);
  assert.ok(noteIds(result).includes("control-failed"));
  assert.match(result.err, /no such level/);
});

testOn(
  "swiftshader",
  "a refusal by the user's own driver in a control run is told",
  async (driver) => {
    const result = await sweep("grows", [], { driver });
    assert.deepEqual([result.code, outcomes(result)], [0, ["now recovers"]]);
    assert.ok(noteIds(result).includes("control-refused"));
  },
);

Deno.test("each process of a launcher is swept, and a failure that it hides is seen", async () => {
  const paths = [await buildProgram("grows"), await buildProgram("retries-the-old-pool")];
  const script = (wrapper) => paths.map((path) => `'${[...wrapper, path].join("' '")}'; `).join("");
  const { code, scenarios } = await underLayer(
    "stress",
    (wrapper) => ["sh", "-c", `${script(wrapper)} true`],
    { options: ["--sweep"] },
  );
  assert.deepEqual([code, scenarios.map(errors)], [1, [[], ["broken-recovery (application)"]]]);
});

Deno.test("the printed command repeats the failing run, which left no core dump", async () => {
  const { wrapper, env } = await asOwnGpu();
  const cwd = scratch();
  const program = [...wrapper, await buildProgram("retries-the-old-pool")];
  const limited = ["sh", "-c", 'ulimit -c > limit; exec "$@"', "it's", ...program];
  const { out } = await poolscope(["stress", "--sweep", "--", ...limited], { env, cwd });
  assert.match(
    out,
    /allocate +retries-the-old-pool\.c:\d+ +sets +stops +cannot occur +under load/,
  );
  assert.deepEqual([list(cwd), Deno.readTextFileSync(join(cwd, "limit"))], [["limit"], "0\n"]);
  const [, words] = /To repeat that run:\n +poolscope (.*)/.exec(out);
  const echoed = await new Deno.Command("sh", { args: ["-c", `printf '%s\\n' ${words}`] }).output();
  const args = new TextDecoder().decode(echoed.stdout).trimEnd().split("\n");
  assert.deepEqual(args.slice(args.indexOf("--") + 1), limited);
  const again = await poolscope(args, { env, cwd });
  assert.equal(again.code, 1);
  assert.match(again.out, /The refusal was forced.*SIGABRT/s);
});

Deno.test("Ctrl-C gives the verdict so far", async () => {
  const { wrapper, env } = await asOwnGpu();
  const program = [...wrapper, await buildProgram("swept"), "sleeps-when-refused"];
  const child = start(["stress", "--sweep", "--json", "--", ...program], { env });
  const reader = child.stderr.pipeThrough(new TextDecoderStream()).getReader();
  for (let seen = ""; !seen.includes("Run 3");) {
    const { value } = await reader.read();
    assert.ok(value, seen);
    seen += value;
  }
  child.kill("SIGINT");
  const [out] = await Promise.all([new Response(child.stdout).text(), child.status]);
  await reader.cancel();
  const [result] = JSON.parse(out).scenarios;
  assert.deepEqual(outcomes(result), ["more-load not-reached"]);
  assert.ok(noteIds(result).includes("interrupted"));
  assert.deepEqual(list(env.TMPDIR), []);
});

Deno.test("options that cannot go with a sweep are refused", async () => {
  const cases = {
    "--sweep --lab radv": /--sweep cannot go with --lab/,
    "--sweep --each-site": /--sweep cannot go with --each-site/,
    "--max-runs 9": /--max-runs needs --sweep/,
    "--force 12:full": /--force expects what a sweep printed.*"12:full"/,
  };
  for (const [options, message] of Object.entries(cases)) {
    const { code, err } = await poolscope(["stress", ...options.split(" "), "--", "true"]);
    assert.equal(code, 2);
    assert.match(err, message);
  }
});
