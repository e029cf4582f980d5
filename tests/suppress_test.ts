// --suppress: the rules that poolscope suggests, and their effect on the exit code, the JSON and the page.

import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { assertMentions } from "./support/mentions.ts";
import { buildProgram, underLayer } from "./support/programs.ts";
import { scratch } from "./support/scratch.ts";

const fileOf = (content) => join(scratch({ "rules.txt": content }), "rules.txt");
const advice = (name) => `tests/cases/advice/${name}.yaml`;
const printedRules = (out) => out.match(/^ +[a-z-]+:\S.*$/gm);

async function run(line, rules, { command = "stress", options = [] } = {}) {
  const [name, ...args] = line.split(" ");
  return underLayer(command, [await buildProgram(name), ...args], {
    options: [...options, "--suppress", fileOf(rules.join("\n"))],
  });
}

/** Asserts that a headline has one clause, which counts the one suppression and so claims nothing else. */
function assertOnlySuppression({ headline }) {
  assert.equal(headline.split("; ").length, 1, headline);
  assertMentions(headline, 1, /suppress/);
}

const failingVerdicts = ({ pools, groups, programAllocators }) =>
  [...pools, ...groups.map((group) => group.advice), ...programAllocators]
    .filter(({ verdict }) => verdict.fails);

for (
  const [name, how] of [
    ["null-later"],
    ["frees-after-destroy"],
    ["drops-draws", { command: "record" }],
    ["never-frees", { command: "record", options: ["--fail-on", "leak"] }],
  ]
) {
  Deno.test(`${name} passes with the suggested rule`, async () => {
    const { code, findings: [{ suppressWith }] } = await run(name, [], how);
    assert.equal(code, 1);
    const result = await run(name, ["# ours", suppressWith], how);
    assert.deepEqual([result.code, result.outcome, failingVerdicts(result)], [0, "passes", []]);
    assert.deepEqual(
      result.findings.map((one) => [one.suppressed, one.suppressedBy, one.fails]),
      [[true, suppressWith, undefined]],
    );
    assert.deepEqual(result.suppressions, [{ rule: suppressWith, line: 2 }]);
    assert.notEqual(result.usage, "invalid");
    assert.equal(
      result.notes.some(({ id }) => id === "suppressed-end"),
      result.findings[0].endedProgram === true,
    );
    assertOnlySuppression(result);
  });
}

for (const [mode, id] of [["frees", "invalid-usage"], ["refused", "unserved"]]) {
  Deno.test(`of 70 ${id} findings, the only unsuppressed one fails the run`, async () => {
    const allButLast = [0, 1, 2, 3, 4, 5, 60, 61, 62, 63, 64, 65, 66, 67, 68]
      .map((start) => `${id}:place_${start}*`);
    const { code, findings } = await run(`many-places ${mode}`, allButLast);
    const failing = findings.filter(({ fails }) => fails);
    assert.deepEqual([code, failing.map((one) => one.suppressWith)], [1, [`${id}:place_69`]]);
    assert.equal(findings.filter((one) => one.id === id).length, 17);
    assert.equal((await run(`many-places ${mode}`, [...allButLast, `${id}:#69: a pool`])).code, 0);
  });

  Deno.test(`a crash that does not follow from a suppressed ${id} still fails`, async () => {
    assert.equal((await run(`many-places ${mode} crashes`, [`${id}:*`])).code, 4);
  });
}

Deno.test("a sweep passes once its failing call site is suppressed", async () => {
  const how = { options: ["--sweep"] };
  const { code, findings, headline } = await run("one-code-only", [], how);
  const result = await run("one-code-only", findings.flatMap((one) => one.suppressWith ?? []), how);
  assert.deepEqual([code, result.code, result.swept.places[0].suppressed], [1, 0, true]);
  assert.equal(result.outcome, "passes");
  const [before] = headline.split("; ");
  assert.ok(!result.headline.includes(before), result.headline);
});

Deno.test("pools and allocators that fail without a finding get suggested rules too", async () => {
  const args = ["check", ...["missing-type", "short-of-one-type", "slow-leak"].map(advice)];
  args.push("--fail-on", "fragmentation");
  const before = await poolscope(args);
  const rules = printedRules(before.out);
  assert.deepEqual([before.code, rules.map((rule) => rule.trim()).sort()], [1, [
    "fragmentation:global",
    "leak:global",
    "overcommit:main",
    "unserved:perFrame",
  ]]);
  assert.equal(
    (await poolscope([...args, "--suppress", fileOf(rules.slice(1).join("\n"))])).code,
    1,
  );

  // Windows PowerShell saves text as UTF-16, with a byte order mark and CRLF.
  const file = fileOf("");
  const text = `\ufeff${[...rules, "leak:gone"].join("\r\n")}\r\n`;
  Deno.writeFileSync(file, new Uint8Array(Uint16Array.from(text, (c) => c.charCodeAt(0)).buffer));
  const { code, out, err } = await poolscope([...args, "--suppress", file]);
  assert.deepEqual([code, printedRules(out)], [0, null]);
  assertMentions(out, /overcommit:main\W+line 1\b/);
  const warnings = err.match(/rules\.txt:\d+.*/g);
  assert.equal(warnings.length, 1);
  assertMentions(warnings[0], "rules.txt:5", "leak:gone");
});

Deno.test("a stored result still shows what was suppressed", async () => {
  const { out } = await poolscope([
    "check",
    advice("slow-leak"),
    "--json",
    "--suppress",
    fileOf("leak:*"),
  ]);
  const folder = scratch({ "check.json": out });
  const page = join(folder, "page");
  await poolscope(["report", join(folder, "check.json"), "--out", page]);
  assert.match(Deno.readTextFileSync(join(page, "index.html")), /suppressed [^<]*leak:\*/i);
});

Deno.test("an unknown id stops the command before the program runs", async () => {
  const { code, err } = await run("grows", ["", "unservd:take"]);
  assert.equal(code, 2);
  assertMentions(err, "rules.txt:2", '"unservd"', '"unserved"');
  // The program prints this word when it has run.
  assert.doesNotMatch(err, /finished/);
});
