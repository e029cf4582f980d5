import { join } from "node:path";
import { assert } from "../support/assert.ts";
import { poolscope } from "../support/cli.ts";
import { list, readJson, ROOT, scratch } from "../support/scratch.ts";

const DRIVER = "tests/fixtures/0.1.0/report.json";
const PROGRAM = "tests/fixtures/unversioned/record.json";

const OUTPUTS = ["comparison.json", "comparison.md", "index.html", "junit.xml"];

Deno.test("compare explains each misuse of --baseline, and writes nothing", async () => {
  const out = join(scratch(), "out");
  const misuses = [
    [["--baseline", DRIVER], /expects two paths, OLD and NEW, found 1 path/],
    [["--baseline", DRIVER, PROGRAM], /cannot compare a driver with a program/],
    [["--baseline", DRIVER, DRIVER, "--fail-on-change"], /--fail-on-change cannot be combined/],
    [["--baseline", DRIVER, DRIVER, "--max-growth", "5"], /--max-growth is for programs/],
    [["--baseline", PROGRAM, PROGRAM, "--latency-factor", "2"], /--latency-factor is for drivers/],
    [["--baseline", DRIVER, DRIVER, "--latency-factor", "0.5"], /expects a factor above 1/],
    [[DRIVER, DRIVER, "--latency-factor", "2"], /--latency-factor needs --baseline/],
    [[PROGRAM, PROGRAM], /compare --baseline OLD NEW/],
  ];
  await Promise.all(misuses.map(async ([args, message]) => {
    const { code, err } = await poolscope(["compare", ...args, "--out", out]);
    assert.match(err, message);
    assert.equal(code, 2);
  }));
  assert.deepEqual(list(join(out, "..")), []);
});

Deno.test("outputs in the compared folders are not read, and replace no part of the baseline", async () => {
  const report = Deno.readTextFileSync(join(ROOT, DRIVER));
  const root = scratch({ "old/driver.json": report, "new/driver.json": report });
  const [before, after] = [join(root, "old"), join(root, "new")];
  const exitCode = async (...args) => (await poolscope(args)).code;
  assert.equal(await exitCode("report", before, "--out", before), 0);
  const baseline = () =>
    ["driver.json", "index.html"].map((name) => Deno.readTextFileSync(join(before, name)));
  const saved = baseline();

  for (const out of [before, after, after]) {
    assert.equal(await exitCode("compare", before, "--baseline", after, "--out", out), 0);
  }
  assert.deepEqual(baseline(), saved);
  assert.deepEqual(list(after), [...OUTPUTS, "driver.json"].sort());
});

Deno.test("compare --baseline exits 2 for reports with nothing in common", async () => {
  const empty = JSON.stringify({ ...readJson(ROOT, DRIVER), profile: {}, scenarios: [] });
  const root = scratch({ "empty.json": empty });
  const args = ["--baseline", join(root, "empty.json"), DRIVER, "--out", root];
  const { code, err } = await poolscope(["compare", ...args]);
  assert.match(err, /nothing could be compared/);
  assert.deepEqual([code, readJson(root, "comparison.json").outcome], [2, "nothing-compared"]);
});

Deno.test("the manual's example is how the real summary starts", () => {
  const read = (path) => Deno.readTextFileSync(join(ROOT, path));
  const [, shown] = /^```text\n([^]*?)^```/m.exec(read("docs/baselines.md"));
  assert.equal(read("tests/golden/baseline.txt").slice(0, shown.length), shown);
});
