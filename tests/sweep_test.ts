// A sweep injects allocation failures at each call site, and compares each run with baseline runs.

import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { poolscope, start } from "./support/cli.ts";
import { virtualDisplay } from "./support/display.ts";
import { testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import {
  asOwnGpu,
  buildProgram,
  lineOf,
  noteIds,
  noteText,
  underLayer,
} from "./support/programs.ts";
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
/** Returns a call's rows for the errors that the specification allows. */
const rows = ({ sweep }, call = "allocate") =>
  sweep.filter((row) => row.call === call && !row.nonConforming);
const outcomes = (result, call) =>
  rows(result, call).map(({ when, outcome }) => `${when} ${outcome}`);
const states = ({ swept }) => swept.places.map(({ call, state }) => `${call} ${state}`);
const errors = ({ findings }) =>
  findings.filter(({ fails }) => fails).map(({ id, fault }) => `${id} (${fault})`);
const hasLine = ({ stack }, file, text) =>
  stack.some((frame) => frame.file?.endsWith(file) && frame.line === lineOf(file, text));

Deno.test("a sweep runs recovery code that a normal run never reaches, and tells whether it works", async () => {
  const broken = await sweep("retries-the-old-pool");
  assert.deepEqual([broken.code, errors(broken)], [1, ["broken-recovery (application)"]]);
  assertMentions(broken.findings[0].message, "new pool", /the one that had failed/);
  assert.deepEqual(
    rows(broken).map(({ code, when, outcome }) => [code, when, outcome]),
    [[OUT_OF_POOL, "more-load", "stops"]],
  );
  assert.ok(hasLine(broken.findings[0], "retries-the-old-pool.c", "result = take(asked"));
  assert.deepEqual(broken.swept.places.map(({ state }) => state === "unsafe"), [true, false]);
  assertMentions(broken.headline, "1 error", "1 of 1");
  const fixed = await sweep("retries-the-old-pool", ["fixed"]);
  assert.deepEqual([fixed.code, outcomes(fixed)], [0, ["more-load recovers"]]);
  assert.doesNotMatch(fixed.err, /finished/, "the output of a run that passes is not shown");
});

Deno.test("a pool that can free sets fails with both codes, and can fail at any load once it can fragment", async () => {
  const full = await sweep("full-is-fragmented");
  assert.deepEqual([full.code, errors(full)], [1, ["unserved (application)"]]);
  assert.deepEqual(rows(full).map(({ code, outcome }) => [code, outcome]), [
    [OUT_OF_POOL, "recovers"],
    [FRAGMENTED, "stops"],
  ]);
  assertMentions(full.findings[0].message, FRAGMENTED, OUT_OF_POOL);
  const fragmenting = await sweep("end-first");
  assert.deepEqual([fragmenting.code, new Set(errors(fragmenting))], [
    1,
    new Set(["unserved (application)"]),
  ]);
  assert.ok(
    fragmenting.findings.some((one) => one.fails && hasLine(one, "end-first.c", "allocate(8)")),
  );
});

Deno.test("dropped work is counted, and the baseline run shows the true peak", async () => {
  const result = await sweep("drops-draws");
  assert.deepEqual([result.code, errors(result)], [1, ["unserved (application)"]]);
  assert.deepEqual(outcomes(result), ["now loses-work"]);
  assert.equal(result.swept.work.writes, 3000);
  assertMentions(result.findings[0].message, /writes/, 2850, 3000, 150);
  const { verdict } = result.pools[0];
  assert.equal(verdict.sizes.pool.maxSets, 110);
  assert.ok(!noteIds(verdict).includes("peak-unknown"));
  assert.equal((await sweep("drops-draws", ["fixed"])).code, 0);
});

Deno.test("a call site with no recovery code is a warning, with the pool's remaining capacity", async () => {
  const result = await sweep("hard-cap");
  assert.deepEqual([result.code, outcomes(result)], [0, ["more-load stops"]]);
  const [finding] = result.findings;
  assert.deepEqual([finding.id, finding.fault], ["no-recovery", "unknown"]);
  assert.equal(result.swept.places.find(({ id }) => id === finding.place).room, 824);
  assertMentions(finding.message, 824);
  assert.ok(hasLine(finding, "hard-cap.c", "VkResult result = take"));
  assert.equal((await sweep("hard-cap", [], { options: ["--fail-on", "no-recovery"] })).code, 1);
  assert.deepEqual(outcomes(await sweep("hard-cap", ["fixed"])), ["more-load recovers"]);
});

Deno.test("a failure is injected into pool creation, even if only recovery code creates the pool", async () => {
  const result = await sweep("creation-unchecked");
  assert.deepEqual([result.code, result.findings.map(({ id }) => id)], [0, ["no-recovery"]]);
  assert.deepEqual(states(result).filter((one) => one.endsWith("no-recovery")), [
    "create-pool no-recovery",
  ]);
  assert.deepEqual(outcomes(result, "create-pool"), [
    "out-of-memory crashes",
    "out-of-memory stops",
  ]);
  const fixed = await sweep("creation-unchecked", ["fixed"]);
  assert.deepEqual(fixed.findings, []);
  assert.deepEqual(outcomes(fixed, "create-pool"), ["out-of-memory stops", "out-of-memory stops"]);
});

Deno.test("creating an update-after-bind pool also fails with VK_ERROR_FRAGMENTATION", async () => {
  const failed = rows(await swept("update-after-bind"), "create-pool");
  const { place } = failed.find(({ code }) => code === "VK_ERROR_FRAGMENTATION");
  // The failed call leaves the handle of the program's earlier pool in place.
  assert.deepEqual(failed.filter((row) => row.place === place).map(({ outcome }) => outcome), [
    "stops",
    "recovers",
  ]);
});

Deno.test("recovery that loses a single set is broken, and one count alone is inconclusive", async () => {
  const result = await swept("skips-one");
  assert.deepEqual(errors(result), ["broken-recovery (application)"]);
  assertMentions(result.findings[0].message, /writes/, 39, 40);
  const dispatching = await swept("skips-a-dispatch");
  assert.deepEqual(dispatching.swept.work, { draws: 40, writes: 40 });
  assert.deepEqual([dispatching.code, rows(dispatching)[0].counts], [0, { sets: 40, work: 39 }]);
  const { message } = dispatching.findings.find(({ id }) => id === "inconclusive");
  assertMentions(message, /dispatches/, 39, 40);
});

Deno.test("no failure is injected into an allocator that counts its sets", async () => {
  const result = await sweep("counts-its-own");
  assert.deepEqual([result.code, result.findings, rows(result)], [0, [], []]);
  assert.deepEqual(result.swept.places.map(({ state }) => state), ["counted", "stops"]);
});

Deno.test("equal work clears the correct programs that a single run leaves in doubt", async () => {
  await using display = await virtualDisplay();
  const inWindow = { flags: ["-Wl,--no-as-needed", "-lxcb"], env: display.env };
  for (const name of ["next-frame", "three-pools", "grows"]) {
    const result = await sweep(name, [], name === "next-frame" ? inWindow : {});
    assert.deepEqual([name, result.code, new Set(outcomes(result))], [
      name,
      0,
      new Set(["now recovers"]),
    ]);
    assert.ok(result.pools.every(({ verdict }) => verdict.state === "recovers"), name);
  }
});

Deno.test("a hundred call sites take about ten runs, and the one broken call site is found", async () => {
  const workload = ["free", "2", "100", "200", "100", "5", "600", "1"];
  const correct = await sweep("policies", ["grows", ...workload]);
  assert.deepEqual(new Set(outcomes(correct)), new Set(["now recovers"]));
  assert.equal(new Set(rows(correct).map(({ stack }) => stack[2].function)).size, 100);
  assert.ok(correct.swept.runs <= 10, `${correct.swept.runs} runs`);
  const light = ["reset", "1", "9000", "9000", "100", "2", "900", "1"];
  const buggy = await sweep("policies", ["one-place", ...light], {
    options: ["--inject", "pool-full"],
  });
  assert.deepEqual(new Set(buggy.sweep.map(({ code }) => code)), new Set([OUT_OF_POOL]));
  const failing = rows(buggy).filter(({ outcome }) => outcome !== "recovers");
  assert.deepEqual(new Set(failing.map(({ stack }) => stack[2].function)), new Set(["place_00"]));
  const cut = await sweep("policies", ["aborts", ...light], { options: ["--max-runs", "5"] });
  assert.equal(cut.swept.runs, 5);
  assert.equal(rows(cut).filter(({ outcome }) => outcome !== "not-reached").length, 3);
  assert.ok(noteIds(cut).includes("max-runs"));
  assert.ok(cut.findings.some(({ id }) => id === "incomplete"));
});

Deno.test("call sites are recognised across runs on any thread, and behind deep wrappers", async () => {
  assert.deepEqual(outcomes(await swept("threads")), ["more-load recovers"]);
  const deep = await swept("deep-wrappers");
  assert.deepEqual(outcomes(deep), ["now crashes", "more-load recovers"]);
  assert.ok(hasLine(deep.findings[0], "swept.c", "/* unchecked */"));
});

Deno.test("equal findings are merged, and what follows a suppressed failure is untested", async () => {
  const workload = ["aborts", "reset", "1", "9000", "9000", "3", "2", "30", "1"];
  const { findings, swept: { places } } = await sweep("policies", workload);
  assert.equal(places.filter(({ state }) => state === "no-recovery").length, 3);
  const merged = findings.filter(({ id }) => id === "no-recovery");
  assert.ok(merged.length < 3);
  assert.equal(merged.flatMap(({ place, otherPlaces = [] }) => [place, ...otherPlaces]).length, 3);

  const rules = join(scratch(), "rules");
  const { findings: [{ suppressWith }] } = await swept("aborts-before-growing");
  Deno.writeTextFileSync(rules, suppressWith);
  const result = await swept("aborts-before-growing", { options: ["--suppress", rules] });
  assert.deepEqual([result.code, rows(result).map(({ notTested }) => notTested)], [0, [
    undefined,
    "after-suppressed",
  ]]);
  assert.ok(result.findings.some(({ id }) => id === "incomplete"));
});

Deno.test("a fragmentation failure injected before the first free is injected again after it", async () => {
  const result = await swept("frees-later");
  assert.deepEqual([result.code, outcomes(result)], [1, ["now stops", "now stops"]]);
  const { force } = rows(result).find(({ force }) => /[a-z]:exposed$/.test(force));
  const argv = [await buildProgram("swept"), "frees-later", join(scratch(), "runs")];
  assert.equal((await underLayer("stress", argv, { options: ["--force", force] })).code, 1);
});

Deno.test("lost work need not be the same in every run", async () => {
  assert.deepEqual(outcomes(await swept("drops-unevenly")), ["more-load loses-work"]);
});

Deno.test("a program is not blamed for variation between its runs", async () => {
  for (const [behaviour, outcome] of [["varies", "recovers"], ["agrees-twice", "unknown"]]) {
    const result = await swept(behaviour);
    assert.deepEqual([result.code, result.swept.repeatable], [0, false], behaviour);
    assert.deepEqual(outcomes(result), [`more-load ${outcome}`], behaviour);
    assertMentions(noteText(result, "work"), 40, 39);
  }
  const flaky = await swept("crashes-once");
  assert.deepEqual([flaky.code, rows(flaky)[0].inconclusive], [0, "unconfirmed"]);
  assert.ok(noteIds(flaky).includes("noise"));
  const shrinking = await swept("shrinks");
  assert.deepEqual([shrinking.code, outcomes(shrinking).toSorted()], [0, [
    "more-load not-reached",
    "more-load unknown",
  ]]);
});

Deno.test("fewer writes after a partly allocated batch do not count as lost work", async () => {
  // In the second workload, the batch and the injected failure are at different call sites.
  for (const workload of ["keep 2 48 44 3 6 32 5943", "keep 2 55 98 3 4 51 4923"]) {
    const halving = await sweep("policies", ["batches", ...workload.split(" ")]);
    assert.deepEqual([halving.code, errors(halving)], [0, []], workload);
  }
  const stocking = await swept("stocks-one-by-one");
  assert.deepEqual([stocking.code, outcomes(stocking)], [0, ["now unknown"]]);
  assert.deepEqual(outcomes(await swept("drops-a-pair")), ["now loses-work"]);
});

Deno.test("a retry must stay within its pool's limits, and the same error code may come every time", async () => {
  assert.deepEqual(errors(await swept("overflow-too-small")), ["broken-recovery (application)"]);
  assert.deepEqual(outcomes(await swept("one-spare-for-fragmented")), [
    "now recovers",
    "now stops",
  ]);
});

Deno.test("cleaning up, or creating a pool that is created anyway, is not an attempt to recover", async () => {
  for (
    const behaviour of ["tidies-up", "makes-it-anyway", "pool-per-object", "takes-turns", "unwinds"]
  ) {
    const { code, findings } = await swept(behaviour, { options: ["--inject", "pool-full"] });
    assert.deepEqual([behaviour, code, findings[0].id], [behaviour, 0, "no-recovery"]);
  }
});

Deno.test("an invalid call in recovery code is a symptom", async () => {
  const result = await swept("destroys-the-old-pool");
  assert.deepEqual(outcomes(result), ["more-load invalid-usage"]);
  assert.deepEqual(errors(result).toSorted(), [
    "broken-recovery (application)",
    "invalid-usage (application)",
  ]);
});

Deno.test("a run that stalls until --seconds is a hang, and its output is shown", async () => {
  const result = await swept("sleeps-when-refused", { options: ["--seconds", "3"] });
  assert.deepEqual([result.code, outcomes(result)], [0, ["more-load hangs"]]);
  assert.match(result.err, /--force \S+.*\n +waiting/);
});

Deno.test("--seconds cuts each run short, and then work is not counted", async () => {
  const result = await swept("runs-on", { options: ["--seconds", "2", "--max-runs", "3"] });
  assert.deepEqual([result.code, outcomes(result)], [0, ["more-load recovers"]]);
  assertMentions(noteText(result, "work"), "--seconds");
});

Deno.test("--frames ends each run at the same frame, and work that is deferred past it is no error", async () => {
  await using display = await virtualDisplay();
  const result = await sweep("next-frame", [], {
    flags: ["-Wl,--no-as-needed", "-lxcb"],
    env: display.env,
    options: ["--frames", "5", "--inject", "pool-full"],
  });
  // The program loads 8 sets in each frame, and defers the rest of a frame's sets after a failure.
  assert.deepEqual([result.swept.sets, result.swept.lostWorkChecked], [40, true]);
  assert.deepEqual(rows(result)[0].counts, { sets: 37, work: 37 });
  assert.deepEqual([result.code, result.findings.map(({ id }) => id)], [0, ["inconclusive"]]);
  assertMentions(result.findings[0].message, "deferred");
  assertMentions(result.findings[0].repeat, "--frames 5");
});

Deno.test("a second baseline run that fails before it creates a pool fails the sweep", async () => {
  const program = await buildProgram("discards-frame");
  const script = 'test -e "$0" && exit 1; touch "$0"; exec "$@"';
  const result = await underLayer(
    "stress",
    (wrapper) => ["sh", "-c", script, `${scratch()}/seen`, ...wrapper, program],
    { options: ["--sweep"] },
  );
  assert.deepEqual([result.code, result.outcome], [4, "program-failed"]);
  assertMentions(noteText(result, "control-failed"), "run 2");
});

Deno.test("a program that fails in the baseline run is not swept", async () => {
  const result = await swept("fails-anyway");
  assert.deepEqual([result.code, result.sweep], [4, undefined]);
  assert.ok(noteIds(result).includes("control-failed"));
  assert.match(result.err, /no such level/);
});

testOn(
  "swiftshader",
  "a driver that enforces its pools' limits adds no failures to a baseline run",
  async (driver) => {
    const result = await sweep("grows", [], { driver });
    assert.deepEqual([result.code, outcomes(result)], [0, ["now recovers"]]);
    assert.deepEqual([result.swept.lostWorkChecked, result.swept.deviceDependent], [
      true,
      undefined,
    ]);
  },
);

Deno.test("each process of a launcher is swept, even if the launcher hides its exit status", async () => {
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
  // The table's row ends with the pool's remaining capacity: 4,096 sets less the 300 in use.
  assert.match(out, /allocate +retries-the-old-pool\.c:\d+ .*stops.*3,796/);
  assert.deepEqual([list(cwd), Deno.readTextFileSync(join(cwd, "limit"))], [["limit"], "0\n"]);
  const [, words] = /^ +poolscope (stress .*--force .*)/m.exec(out);
  const echoed = await new Deno.Command("sh", { args: ["-c", `printf '%s\\n' ${words}`] }).output();
  const args = new TextDecoder().decode(echoed.stdout).trimEnd().split("\n");
  assert.deepEqual(args.slice(args.indexOf("--") + 1), limited);
  const again = await poolscope(args.toSpliced(1, 0, "--json"), { env, cwd });
  const [{ findings: [{ forced }], program: { signal } }] = JSON.parse(again.out).scenarios;
  assert.deepEqual([again.code, forced, signal], [1, true, "SIGABRT"]);
});

Deno.test("Ctrl-C prints the verdict so far", async () => {
  const { wrapper, env } = await asOwnGpu();
  const program = [...wrapper, await buildProgram("swept"), "sleeps-when-refused"];
  const child = start(["stress", "--sweep", "--json", "--fail-on", "warning", "--", ...program], {
    env,
  });
  const reader = child.stderr.pipeThrough(new TextDecoderStream()).getReader();
  for (let seen = ""; !/\brun 3\b/i.test(seen);) {
    const { value } = await reader.read();
    assert.ok(value, seen);
    seen += value;
  }
  child.kill("SIGINT");
  const [out, { code }] = await Promise.all([new Response(child.stdout).text(), child.status]);
  await reader.cancel();
  const [result] = JSON.parse(out).scenarios;
  assert.deepEqual([code, outcomes(result)], [130, ["more-load not-reached"]]);
  assert.ok(noteIds(result).includes("interrupted"));
  assert.deepEqual(list(env.TMPDIR), []);
});

Deno.test("invalid combinations of sweep options are rejected", async () => {
  const cases = {
    "--sweep --lab radv": ["--sweep", "--lab"],
    "--sweep --each-site": ["--sweep", "--each-site"],
    "--max-runs 9": ["--max-runs", "--sweep"],
    "--inject pool-full": ["--inject", "--sweep"],
    "--sweep --inject fragmentd": ['"fragmentd"', '"fragmented"'],
    "--force 12:full": ["--force", '"12:full"'],
  };
  for (const [options, tokens] of Object.entries(cases)) {
    const { code, err } = await poolscope(["stress", ...options.split(" "), "--", "true"]);
    assert.equal(code, 2);
    assertMentions(err, ...tokens);
  }
});
