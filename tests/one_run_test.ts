// One run blames a program only for harm that was seen, and says no more than it shows.

import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { virtualDisplay } from "./support/display.ts";
import { buildProgram, findingIds, lineOf, noteIds, underLayer } from "./support/programs.ts";
import { checkSchema } from "./support/reports.ts";
import { scratch } from "./support/scratch.ts";

async function stress(name, args = [], options = []) {
  const result = await underLayer("stress", [await buildProgram(name), ...args], { options });
  checkSchema.parse(JSON.parse(result.out));
  return result;
}

async function stressInWindow(name) {
  await using display = await virtualDisplay();
  const program = await buildProgram(name, "-Wl,--no-as-needed", "-lxcb");
  return await underLayer("stress", [program], { env: display.env });
}

/** Runs a shell script, in which each {name} stands for that program. */
async function stressScript(script, options) {
  const names = script.match(/(?<=\{)[\w-]+(?=\})/g);
  const paths = await Promise.all(names.map((name) => buildProgram(name)));
  return await underLayer("stress", (wrapper) => {
    const command = (_, name) => `'${[...wrapper, paths[names.indexOf(name)]].join("' '")}'`;
    return ["sh", "-c", script.replace(/\{([\w-]+)\}/g, command)];
  }, { options });
}

const lineInMain = ({ stack }) => stack.find((frame) => frame.function === "main").line;
const faults = ({ findings }) => findings.map(({ id, fault }) => `${id} (${fault})`);

Deno.test("a program that evicts slowly, waits for room or is suspended is not ended", async () => {
  const results = await Promise.all([
    stress("evicts-slowly"),
    stressInWindow("waits-for-room"),
    stress("behaviours", ["is-suspended"]),
  ]);
  for (const { name, code, findings, program, refusals } of results) {
    const blamed = findings.filter(({ fault }) => fault !== "nobody");
    assert.deepEqual([name, code, blamed, program.exitCode], [name, 0, [], 0]);
    assert.ok(refusals.total > 5 && refusals.recovered === refusals.total, name);
  }
});

Deno.test("a program that goes without its sets, and comes to no harm, is not blamed", async () => {
  const [streamer, stocker] = [await stressInWindow("next-frame"), await stress("stocks-up")];
  for (const result of [streamer, stocker]) {
    assert.deepEqual([result.code, faults(result)], [1, ["unserved (unknown)"]]);
    assert.match(result.headline, /may have gone without/);
    assert.match(result.findings[0].message, /No harm was seen/);
  }
  assert.match(streamer.findings[0].message, /made a new pool.* got such sets in a later frame/);
  assert.match(stocker.findings[0].message, /exited with code 0 without them/);
});

Deno.test("--each-site does not blame a program for the room that it wasted", async () => {
  const { code, findings, notes } = await stress("three-pools", [], ["--each-site"]);
  assert.deepEqual([code, findings], [0, []]);
  assert.match(notes.at(-1).text, /forced a refusal at 2 call sites/);
});

Deno.test("a null set that is written or bound has the lines of its refusal and its use", async () => {
  for (
    const [name, args, refusedAt, usedAt, title] of [
      ["null-later", [], "if (!take", "use(sets", "written"],
      ["behaviours", ["binds-null"], "leaves a null set", "vkCmdBindDescriptorSets", "bound"],
    ]
  ) {
    const result = await stress(name, args);
    assert.deepEqual([result.code, faults(result)], [1, ["unserved (application)"]]);
    const [finding] = result.findings;
    assert.deepEqual(
      [lineInMain(finding), lineInMain(finding.related), finding.related.title],
      [lineOf(`${name}.c`, refusedAt), lineOf(`${name}.c`, usedAt), `The null set was ${title} at`],
    );
  }
});

Deno.test("no heading says that a program recovered where it may have dropped work", async () => {
  const page = join(scratch(), "page.html");
  const { code, headline, refusals } = await stress("drops-draws", [], ["--html", page]);
  assert.deepEqual([code, refusals.doubtful], [0, 150]);
  assert.match(headline, /150 refusals, after which work may have been dropped/);
  assert.doesNotMatch(Deno.readTextFileSync(page), /all recovered|the program recovers/);
});

Deno.test("a call on a destroyed pool or a null one is invalid usage", async () => {
  const destroyed = await stress("frees-after-destroy");
  const isNull = await stress("behaviours", ["uses-null-pool"]);
  for (const result of [destroyed, isNull]) {
    assert.deepEqual([result.code, faults(result)], [1, ["invalid-usage (application)"]]);
    assert.doesNotMatch(result.notes[0].text, /nothing here shows/);
  }
  const [finding] = destroyed.findings;
  assert.deepEqual(
    [finding, finding.related].map(lineInMain),
    ["vkFree", "vkDestroy"].map((call) => lineOf("frees-after-destroy.c", call)),
  );
  assert.match(isNull.findings[0].message, /allocated from a null pool/);
});

Deno.test("a pool with room is told how full it got, and no smaller size", async () => {
  for (const options of [[], ["--headroom", "25%"]]) {
    const { code, pools: [{ verdict, needs }] } = await stress("hard-cap", [], options);
    assert.deepEqual([code, verdict.sizes, needs.maxSets], [0, undefined, 200]);
    assert.match(verdict.notes[0].text, /20% full, with 200 of 1,024 sets/);
  }
});

Deno.test("with no frames a position is a submit, and a pool is named after its place", async () => {
  const { findings: [{ message, pool }] } = await stress("who-fills-it");
  assert.match(message, /\(submit 58\)/);
  assert.equal(pool, `make_pool in main:${lineOf("who-fills-it.c", "make_pool")}`);
});

Deno.test("the faulty programs pass once mended", async () => {
  for (const name of ["null-later", "drops-draws", "frees-after-destroy", "who-fills-it"]) {
    const { code, findings, refusals } = await stress(name, ["fixed"]);
    assert.deepEqual([name, code, findings, refusals.doubtful], [name, 0, [], undefined]);
  }
});

Deno.test("VkFrameBoundaryEXT ends a frame", async () => {
  const { findings: [{ message }] } = await stress("behaviours", ["marks-frames"]);
  assert.match(message, /\(frame 4\)/);
});

Deno.test("a layout that is not understood leaves only its own pool in doubt", async () => {
  const { code, pools } = await stress("behaviours", ["has-unknown-layout"]);
  assert.deepEqual(
    [code, ...pools.map(({ verdict }) => [verdict.state, verdict.certainty])],
    [1, ["unused", "as-far-as-seen"], ["fits", "certain"], ["unserved", "as-far-as-seen"]],
  );
});

Deno.test("a launcher hides no crash, and lends none to another process", async () => {
  for (
    const [script, options] of [
      ["{one-code-only}; sleep 60", ["--seconds", "3"]],
      ["{one-code-only}; true", []],
    ]
  ) {
    const result = await stressScript(script, options);
    assert.deepEqual(
      [result.code, faults(result), result.notes[0].text],
      [1, ["unserved (application)"], "The program was ended by SIGABRT."],
    );
  }
  const { scenarios } = await stressScript("{stocks-up}; {one-code-only}");
  assert.deepEqual(scenarios.map(faults), [["unserved (unknown)"], ["unserved (application)"]]);
});

Deno.test("--fail-on reaches the exit code, the JSON and the page, which report draws again", async () => {
  for (const [name, id] of [["end-first", "fragmentation"], ["never-frees", "leak"]]) {
    const folder = scratch();
    const [page, json] = [join(folder, "page.html"), join(folder, "run.json")];
    const result = await underLayer("record", [await buildProgram(name)], {
      options: ["--fail-on", id, "--html", page],
    });
    assert.deepEqual([result.code, result.outcome, result.fits], [1, "fails", false]);
    assert.ok(noteIds(result).includes("fail-on"));
    assert.match(Deno.readTextFileSync(page), /fails by --fail-on/);
    checkSchema.parse(JSON.parse(result.out));
    Deno.writeTextFileSync(json, result.out);
    assert.equal((await poolscope(["report", json, "--out", join(folder, "out")])).code, 0);
    assert.equal(
      Deno.readTextFileSync(join(folder, "out/index.html")),
      Deno.readTextFileSync(page),
    );
  }
});

Deno.test("record --seconds ends a program, and judges what it saw", async () => {
  const result = await underLayer("record", [await buildProgram("behaviours"), "idles"], {
    options: ["--seconds", "3"],
  });
  assert.deepEqual([result.code, result.partial, findingIds(result)], [0, "cut-off", []]);
  assert.match(result.err, /was stopped after 3 s/);
});

Deno.test("the loss of the temporary folder is named, and the program is ended", async () => {
  const { code, err } = await stressScript(
    '{grows}; rm -r "$TMPDIR"/*; (sleep 30; echo survived >&2); true',
  );
  assert.doesNotMatch(err, /survived/);
  assert.deepEqual([code, /temporary folder .* was removed during the run/.test(err)], [2, true]);
});

Deno.test("only the same code's smaller batch is a recovery, and only a prompt failure is harm", async () => {
  assert.equal(
    (await stress("near-misses", ["halves-its-batch"])).headline,
    "30 refusals, all recovered",
  );
  assert.deepEqual(faults(await stress("near-misses", ["gives-up-on-a-batch"])), [
    "unserved (application)",
  ]);
  assert.deepEqual(faults(await stress("near-misses", ["fails-much-later"])), [
    "unserved (unknown)",
  ]);
});

Deno.test("a thread that gets other sets goes on, and one that only flushes is ended", async () => {
  const [loader, maker, flusher] = await Promise.all(
    ["loads-slowly", "makes-a-pool-for-each", "flushes-for-ever"].map((name) =>
      stress("near-misses", [name])
    ),
  );
  assert.deepEqual([loader.program.exitCode, maker.program.exitCode], [0, 0]);
  assert.deepEqual(faults(flusher), ["unserved (application)"]);
  assert.match(flusher.findings[0].message, /still trying/);
});

Deno.test("a leak does not hide the overdraft of an equal pool that other code uses", async () => {
  const program = await buildProgram("near-misses", "-O0");
  const { pools } = await underLayer("record", [program, "one-of-two-leaks"]);
  assert.deepEqual(pools.slice(1).map(({ verdict }) => verdict.state), ["too-small", "leaks"]);
  assert.equal(pools[1].verdict.sizes.pool.maxSets, 1200);
});
