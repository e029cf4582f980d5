// A single run blames a program only for a symptom that it observed, and claims no more than it showed.

import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { virtualDisplay } from "./support/display.ts";
import { assertMentions, numbersIn } from "./support/mentions.ts";
import {
  buildProgram,
  findingIds,
  lineOf,
  noteIds,
  noteText,
  underLayer,
} from "./support/programs.ts";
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

/** Returns the text of a page's heading, its headline and the verdict on its first pool. */
function verdictsOnPage(path) {
  const html = Deno.readTextFileSync(path);
  const patterns = [/<h1>(.*?)<\/h1>/s, /<h3>(.*?)<\/h3>/s];
  return patterns.map((pattern) => pattern.exec(html)[1].replace(/<(\w+).*?<\/\1>/gs, ""));
}

const lineInMain = ({ stack }) => stack.find((frame) => frame.function === "main").line;
const attributions = ({ findings }) => findings.map(({ id, fault }) => `${id} (${fault})`);

Deno.test("poolscope does not end a program that evicts slowly, waits for capacity or is suspended", async () => {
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

Deno.test("a program that never gets its sets, but shows no symptom, is not blamed", async () => {
  const [streamer, stocker] = [await stressInWindow("next-frame"), await stress("stocks-up")];
  for (const result of [streamer, stocker]) {
    assert.deepEqual([result.code, attributions(result)], [1, ["unserved (unknown)"]]);
    const [{ endedProgram, related }] = result.findings;
    assert.deepEqual([result.program.exitCode, endedProgram, related], [0, undefined, undefined]);
    assertMentions(result.headline, "may");
    assertMentions(result.findings[0].message, "may");
  }
  assertMentions(streamer.findings[0].message, "new pool", "later frame");
  assertMentions(stocker.findings[0].message, "code 0");
});

Deno.test("--each-site does not blame a program for the capacity that an injected failure left unused", async () => {
  const { code, findings, notes } = await stress("three-pools", [], ["--each-site"]);
  assert.deepEqual([code, findings], [0, []]);
  const [injected] = numbersIn(noteText({ notes }, "each-site"));
  assert.equal(injected, 2);
});

Deno.test("writing or binding a null set is reported with the lines of the failed allocation and of the use", async () => {
  for (
    const [name, args, failedAt, usedAt, use] of [
      ["null-later", [], "if (!take", "use(sets", /writ/],
      ["behaviours", ["binds-null"], "leaves a null set", "vkCmdBindDescriptorSets", /bound|bind/],
    ]
  ) {
    const result = await stress(name, args);
    assert.deepEqual([result.code, attributions(result)], [1, ["unserved (application)"]]);
    const [finding] = result.findings;
    assert.deepEqual(
      [lineInMain(finding), lineInMain(finding.related)],
      [lineOf(`${name}.c`, failedAt), lineOf(`${name}.c`, usedAt)],
    );
    assertMentions(finding.related.title, "null", use);
  }
});

Deno.test("the page does not say that a program recovered if it may have dropped work", async () => {
  const folder = scratch();
  const page = join(folder, "page.html");
  const { code, out, headline, refusals, pools } = await stress("drops-draws", [], [
    "--html",
    page,
  ]);
  assert.deepEqual([code, refusals.doubtful], [0, 150]);
  assert.ok(noteIds(pools[0].verdict).includes("doubtful-recovery"));
  assertMentions(headline, 150, "may");

  // The same result without its doubts shows how the page words a certain recovery.
  const certain = JSON.parse(out, (key, value) => {
    if (key === "doubtful") return undefined;
    return key === "notes" ? value.filter(({ id }) => id !== "doubtful-recovery") : value;
  });
  Deno.writeTextFileSync(join(folder, "certain.json"), JSON.stringify(certain));
  await poolscope(["report", join(folder, "certain.json"), "--out", join(folder, "certain")]);
  const [shown, claimed] = [page, join(folder, "certain/index.html")].map(verdictsOnPage);
  for (const [i, text] of shown.entries()) assert.notEqual(text, claimed[i]);
});

Deno.test("a call on a destroyed pool or a null one is invalid usage", async () => {
  const destroyed = await stress("frees-after-destroy");
  const isNull = await stress("behaviours", ["uses-null-pool"]);
  // The note on a failure with no known cause says that the pools may not be to blame.
  assert.match(noteText(await stress("behaviours", ["fails-by-itself"]), "ending"), /pool/);
  for (const result of [destroyed, isNull]) {
    assert.deepEqual([result.code, attributions(result)], [1, ["invalid-usage (application)"]]);
    assert.doesNotMatch(noteText(result, "ending"), /pool/);
  }
  const [finding] = destroyed.findings;
  assert.deepEqual(
    [finding, finding.related].map(lineInMain),
    ["vkFree", "vkDestroy"].map((call) => lineOf("frees-after-destroy.c", call)),
  );
  assert.equal(
    isNull.findings[0].vuid,
    "VkDescriptorSetAllocateInfo-descriptorPool-parameter",
  );
  assertMentions(isNull.findings[0].message, /null/i);
});

Deno.test("a pool that never fills gets a note on its peak occupancy, and no advice to shrink it", async () => {
  for (const options of [[], ["--headroom", "25%"]]) {
    const { code, pools: [{ verdict, needs }] } = await stress("hard-cap", [], options);
    assert.deepEqual([code, verdict.sizes, needs.maxSets], [0, undefined, 200]);
    assertMentions(noteText(verdict, "fullness"), "20%", 200, 1024);
  }
});

Deno.test("without frames, calls are located by submit, and a pool is named after its creation site", async () => {
  const { findings: [{ message, pool }] } = await stress("who-fills-it");
  assertMentions(message, "submit 58");
  assert.equal(pool, `make_pool in main:${lineOf("who-fills-it.c", "make_pool")}`);
});

Deno.test("the programs with bugs pass once they are fixed", async () => {
  for (const name of ["null-later", "drops-draws", "frees-after-destroy", "who-fills-it"]) {
    const { code, findings, refusals } = await stress(name, ["fixed"]);
    assert.deepEqual([name, code, findings, refusals.doubtful], [name, 0, [], undefined]);
  }
});

Deno.test("VkFrameBoundaryEXT ends a frame", async () => {
  const { findings: [{ message }] } = await stress("behaviours", ["marks-frames"]);
  assertMentions(message, "frame 4");
});

Deno.test("a layout with an unknown struct does not make the verdict on an unrelated pool uncertain", async () => {
  const { code, pools } = await stress("behaviours", ["has-unknown-layout"]);
  assert.deepEqual(
    [code, ...pools.map(({ verdict }) => [verdict.state, verdict.certainty])],
    [1, ["unused", "as-far-as-seen"], ["fits", "certain"], ["unserved", "as-far-as-seen"]],
  );
});

Deno.test("a crash behind a launcher is seen, and is attributed only to the process that crashed", async () => {
  for (
    const [script, options] of [
      ["{one-code-only}; sleep 60", ["--seconds", "3"]],
      ["{one-code-only}; true", []],
    ]
  ) {
    const result = await stressScript(script, options);
    assert.deepEqual(
      [result.code, attributions(result), result.program.signal],
      [1, ["unserved (application)"], "SIGABRT"],
    );
    assertMentions(noteText(result, "ending"), "SIGABRT");
  }
  const { scenarios } = await stressScript("{stocks-up}; {one-code-only}");
  assert.deepEqual(scenarios.map(attributions), [["unserved (unknown)"], [
    "unserved (application)",
  ]]);
});

Deno.test("--fail-on affects the exit code, the JSON and the page, and `report` renders the same page", async () => {
  for (const [name, id] of [["end-first", "fragmentation"], ["never-frees", "leak"]]) {
    const folder = scratch();
    const [page, json] = [join(folder, "page.html"), join(folder, "run.json")];
    const result = await underLayer("record", [await buildProgram(name)], {
      options: ["--fail-on", id, "--html", page],
    });
    assert.deepEqual([result.code, result.outcome, result.fits], [1, "fails", false]);
    assert.ok(noteIds(result).includes("fail-on"));
    const [firstPanel] = /<h1>.*?<\/section>/s.exec(Deno.readTextFileSync(page));
    assertMentions(firstPanel, "--fail-on");
    checkSchema.parse(JSON.parse(result.out));
    Deno.writeTextFileSync(json, result.out);
    assert.equal((await poolscope(["report", json, "--out", join(folder, "out")])).code, 0);
    assert.equal(
      Deno.readTextFileSync(join(folder, "out/index.html")),
      Deno.readTextFileSync(page),
    );
  }
});

Deno.test("record --seconds ends a program, and checks the calls up to then", async () => {
  const result = await underLayer("record", [await buildProgram("behaviours"), "idles"], {
    options: ["--seconds", "3"],
  });
  assert.deepEqual([result.code, result.partial, findingIds(result)], [0, "cut-off", []]);
  assertMentions(result.err, "3 s");
});

Deno.test("if the temporary folder is removed, the program is ended and the error says why", async () => {
  const { code, err } = await stressScript(
    '{grows}; rm -r "$TMPDIR"/*; (sleep 30; echo survived >&2); true',
  );
  assert.doesNotMatch(err, /survived/);
  assert.equal(code, 2);
  assertMentions(err, /removed|deleted/, "TMPDIR");
});

Deno.test("a smaller batch is a recovery only from the same call site, and a late exit is not a symptom", async () => {
  const { code, refusals, findings } = await stress("near-misses", ["halves-its-batch"]);
  assert.deepEqual([code, refusals, findings], [0, { total: 30, recovered: 30 }, []]);
  assert.deepEqual(attributions(await stress("near-misses", ["gives-up-on-a-batch"])), [
    "unserved (application)",
  ]);
  assert.deepEqual(attributions(await stress("near-misses", ["fails-much-later"])), [
    "unserved (unknown)",
  ]);
});

Deno.test("a thread that still allocates other sets keeps running, and one that only submits is ended", async () => {
  const [loader, creator, flusher] = await Promise.all(
    ["loads-slowly", "makes-a-pool-for-each", "flushes-for-ever"].map((name) =>
      stress("near-misses", [name])
    ),
  );
  assert.deepEqual([loader.program.exitCode, creator.program.exitCode], [0, 0]);
  assert.deepEqual(attributions(flusher), ["unserved (application)"]);
  // The program never exits by itself, and the message says who ended it.
  assertMentions(flusher.findings[0].message, "poolscope");
});

Deno.test("a leak in one pool does not hide that an identical pool, used by other code, is too small", async () => {
  const program = await buildProgram("near-misses", "-O0");
  const { pools } = await underLayer("record", [program, "one-of-two-leaks"]);
  assert.deepEqual(pools.slice(1).map(({ verdict }) => verdict.state), ["too-small", "leaks"]);
  assert.equal(pools[1].verdict.sizes.pool.maxSets, 1200);
});
