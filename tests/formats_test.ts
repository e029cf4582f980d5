import * as yaml from "js-yaml";
import { join } from "node:path";
import { z } from "zod";
import { adviceForRun } from "../src/analysis/check/run_advice.ts";
import { parseRules, ruleText } from "../src/analysis/check/suppress/file.ts";
import { readText } from "../src/base/system/files.ts";
import { BUILT_IN_SUITE, loadScenario } from "../src/model/scenario/file/load.ts";
import { parseChecks } from "../src/report/check/stored.ts";
import { parseReport } from "../src/report/json.ts";
import { compileC } from "../tools/c.ts";
import { captureTools } from "../tools/capture.ts";
import { jsonSchemas } from "../tools/schemas.ts";
import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { DRIVERS } from "./support/lab.ts";
import { checkSchema, stored } from "./support/reports.ts";
import { loadScenarios } from "./support/scenarios.ts";
import { list, readJson, ROOT, scratch, utf16 } from "./support/scratch.ts";

const V1 = join(ROOT, "tests/fixtures/v1");
/** Holds what version 0.1.0 wrote for the scenarios beside it, and for docs/examples/undersized.c. */
const RELEASED = join(ROOT, "tests/fixtures/0.1.0");
const RELEASED_INPUTS = ["pools.yaml", "leak.yaml", "allocators.yaml"];
const published = (name) => z.fromJSONSchema(readJson(ROOT, "schemas", name));
const openReport = (file) => parseReport(file, readText(file, Infinity));

Deno.test("version 1 files load without loss, and a scenario keeps its hash", () => {
  const report = openReport(join(V1, "radv-22.json"));
  assert.deepEqual(report, readJson(V1, "radv-22.json"));
  assert.equal(loadScenario(join(V1, "everything.yaml")).hash, report.scenarios[0].hash);
});

Deno.test("a report of 0.1.0 loads without loss, and its scenarios keep their hashes", () => {
  const report = openReport(join(RELEASED, "report.json"));
  const withoutVerdicts = JSON.stringify(
    report.scenarios,
    (key, value) => key === "verdict" ? undefined : value,
  );
  assert.deepEqual(
    { ...report, scenarios: JSON.parse(withoutVerdicts) },
    readJson(RELEASED, "report.json"),
  );
  assert.deepEqual(
    RELEASED_INPUTS.map((name) => loadScenario(join(RELEASED, name)).hash),
    report.scenarios.map(({ hash }) => hash),
  );
});

Deno.test("a report of 0.1.0 gets the verdicts that check gives today", () => {
  const { scenarios } = openReport(join(RELEASED, "report.json"));
  const states = (...lists) =>
    lists.flatMap((list) => list ?? []).map((
      { name, verdict },
    ) => [name, verdict.state, verdict.fails]);
  RELEASED_INPUTS.forEach((name, index) => {
    const { pools, allocators } = adviceForRun(loadScenario(join(RELEASED, name)).scenario);
    const { advice, allocatorAdvice } = scenarios[index];
    assert.ok(states(pools, allocators).length > 0);
    assert.deepEqual(states(advice, allocatorAdvice), states(pools, allocators));
  });
});

/** Sentences may be reworded, and a call's index depends on what the loader does before it. */
const COMPARED_BY_TYPE = ["message", "rule", "advice", "reasons", "notes", "captureCall"];

/** The keys of these maps are data, so an extra key would be a changed result, not a new field. */
const COMPARED_EXACTLY = ["sizes", "problems"];

const typeOf = (value) =>
  Array.isArray(value) ? [...new Set(value.map(typeOf))] : value === null ? "null" : typeof value;

/** Asserts that every released field still has its value. New fields are allowed. */
function assertKeeps(today, released, path) {
  const key = path.at(-1);
  const where = path.join(".");
  if (COMPARED_BY_TYPE.includes(key)) assert.deepEqual(typeOf(today), typeOf(released), where);
  else if (released === null || typeof released !== "object" || COMPARED_EXACTLY.includes(key)) {
    assert.deepEqual(today, released, where);
  } else {
    if (Array.isArray(released)) assert.equal(today?.length, released.length, where);
    for (const [name, value] of Object.entries(released)) {
      assertKeeps(today?.[name], value, [...path, name]);
    }
  }
}

async function assertPrintsAsReleased(command, args, exitCode, env, amend = () => {}) {
  const { code, out, err } = await poolscope([command, "--json", ...args], { cwd: RELEASED, env });
  assert.equal(code, exitCode, err);
  const today = JSON.parse(out);
  const released = readJson(RELEASED, `${command}.json`);
  if (command !== "size") checkSchema.parse(today);
  amend(released.scenarios[0], today.scenarios[0]);
  assertKeeps(today, released, [command]);
}

Deno.test("check's JSON keeps the fields of 0.1.0", async () => {
  await assertPrintsAsReleased("check", RELEASED_INPUTS, 1);
});

Deno.test("size's JSON keeps the fields of 0.1.0", async () => {
  await assertPrintsAsReleased("size", ["pools.yaml", "--lab", "radv-22,lavapipe-22"], 0);
});

Deno.test("record's JSON keeps the fields of 0.1.0", async () => {
  const { launch: { wrapper, env } } = await captureTools("lavapipe-22");
  const program = await compileC(join(ROOT, "docs/examples/undersized.c"), join(scratch(), "app"));
  await assertPrintsAsReleased(
    "record",
    ["--", "env", ...wrapper, program],
    1,
    env,
    (released, today) => {
      // 0.1.0 named the wrapper instead of the program, and had no finding for exceeding a limit.
      released.name = "app";
      assert.equal(today.findings.pop().id, "overcommit");
    },
  );
});

Deno.test("report opens the unversioned JSON of check, record and stress", async () => {
  const check = {
    states: [["too-small", "too-large", "fits"], ["leaks"], ["unsafe", "safe"]],
    shown: /1 of 3 pools[^]*1 of 2 allocators/,
  };
  const expected = {
    "0.1.0/check": check,
    "0.1.0/record": { states: [["too-small"]], shown: /pool is too small/ },
    "unversioned/check": check,
    "unversioned/record": { states: [["leaks"]], shown: /pool leaks[^]*never-frees\.c:\d+/ },
    "unversioned/stress": {
      states: [["recovers", "recovers", "recovers"], ["unserved"]],
      shown: /\b120\b[^]*unserved[^]*one-code-only\.c:\d+/,
    },
  };
  const statesOf = ({ pools, allocators }) =>
    [...pools, ...allocators].map(({ verdict }) => verdict.state);
  for (const [name, { states, shown }] of Object.entries(expected)) {
    const [file, folder] = [join(ROOT, `tests/fixtures/${name}.json`), scratch()];
    assert.deepEqual(parseChecks(file, Deno.readTextFileSync(file)).map(statesOf), states, name);
    const { code, out, err } = await poolscope(["report", file, "--out", folder]);
    assert.equal(code, 0, err);
    assert.match(out, shown);
    assert.match(Deno.readTextFileSync(join(folder, "index.html")), shown);
  }
});

Deno.test("the files of the release that added sweeps load without loss", () => {
  const folder = join(ROOT, "tests/fixtures/sweeps");
  const text = (name) => Deno.readTextFileSync(join(folder, name));
  const report = openReport(join(folder, "report.json"));
  assert.deepEqual(report, readJson(folder, "report.json"));
  for (const { file, hash } of report.scenarios) {
    assert.equal(loadScenario(join(BUILT_IN_SUITE, file)).hash, hash, file);
  }
  for (const name of ["stress.json", "sweep.json"]) {
    assert.deepEqual(parseChecks(name, text(name)), readJson(folder, name).scenarios);
  }
  const [{ suppressions }] = readJson(folder, "stress.json").scenarios;
  const rules = parseRules("pools.supp", text("pools.supp"));
  assert.deepEqual(rules.map((rule) => ({ rule: ruleText(rule), line: rule.line })), suppressions);
});

Deno.test("a report loads the same with a byte order mark, CRLF or UTF-16", () => {
  const text = `\ufeff${Deno.readTextFileSync(join(V1, "radv-22.json")).replaceAll("\n", "\r\n")}`;
  const folder = scratch({ "é 8.JSON": text, "16.json": utf16(text) });
  for (const name of list(folder)) {
    assert.deepEqual(openReport(join(folder, name)), readJson(V1, "radv-22.json"));
  }
});

Deno.test("the published schemas match the validators (deno task schemas)", () => {
  for (const [name, text] of Object.entries(jsonSchemas())) {
    assert.equal(Deno.readTextFileSync(join(ROOT, "schemas", name)), text);
  }
});

Deno.test("the published schemas accept real files and reject mistakes", () => {
  const [scenario, report] = [published("scenario.schema.json"), published("report.schema.json")];
  for (const { source } of loadScenarios([BUILT_IN_SUITE, join(V1, "everything.yaml")])) {
    scenario.parse(yaml.load(source, { schema: yaml.CORE_SCHEMA.withTags(yaml.mergeTag) }));
  }
  scenario.parse({
    params: { n: [1, 2], flag: "host_only", mix: [{ a: 1 }] },
    seeds: 8,
    threads: "$n",
    layouts: { a: { sampler: "$n" } },
    pools: { p: { maxSets: "$n", flags: ["$flag"] } },
    steps: [{
      repeat: { times: "$n", steps: [{ churn: { pool: "p", layouts: "$mix", count: "$n" } }] },
    }],
  });
  assert.equal(scenario.safeParse({ seed: "$n", steps: [] }).success, false);
  for (const driver of DRIVERS) report.parse(stored(driver));
  for (const pool of [{ maxSet: 1 }, { maxSets: -1 }, { maxSets: 1, flags: ["free"] }]) {
    assert.equal(scenario.safeParse({ pools: { pool }, steps: [] }).success, false);
  }
});
