// Compares whole outputs with the files in tests/golden, so that any change of wording or layout is
// seen in review. After an intended change, `deno task golden` renews the files.

import { join } from "node:path";
import { assert } from "../support/assert.ts";
import { poolscope } from "../support/cli.ts";
import { list, ROOT, scratch } from "../support/scratch.ts";

const GOLDEN = join(ROOT, "tests/golden");
const RENEW = Deno.args.includes("--renew");

const examples = (...drivers) => drivers.map((name) => `reports/examples/${name}.json`);
const RADV_UPDATE = examples("radv-22", "radv");

async function stdoutOf(args, exitCode = 0) {
  const { code, out, err } = await poolscope(args);
  assert.deepEqual([code, err], [exitCode, ""]);
  return out;
}

/** Returns what a command prints, with a placeholder for the temporary output folder. */
async function summaryOf(args, exitCode = 0) {
  const folder = scratch();
  return (await stdoutOf([...args, "--out", folder], exitCode)).replaceAll(folder, "OUT");
}

const report = (...files) => summaryOf(["report", ...files]);

async function comparisonMarkdown(args, exitCode = 0) {
  const folder = scratch();
  await stdoutOf(["compare", ...args, "--out", folder], exitCode);
  return Deno.readTextFileSync(join(folder, "comparison.md"));
}

/** Maps each golden file to a function that produces its text without a driver. */
const OUTPUTS = {
  "help.txt": () => stdoutOf(["--help"]),
  "help_run.txt": () => stdoutOf(["run", "--help"]),
  "report_one_driver.txt": () => report("tests/fixtures/0.1.0/report.json"),
  "report_three_drivers.txt": () => report(...examples("radv", "nvk", "lavapipe")),
  "report_stress.txt": () => report("tests/fixtures/unversioned/stress.json"),
  "compare.md": () => comparisonMarkdown(RADV_UPDATE),
  "baseline.txt": () => summaryOf(["compare", "--baseline", ...RADV_UPDATE], 1),
  "baseline.md": () => comparisonMarkdown(["--baseline", ...RADV_UPDATE], 1),
  "check_pools.txt": () => stdoutOf(["check", "tests/fixtures/0.1.0/pools.yaml"], 1),
  "check_allocator.txt": () => stdoutOf(["check", "tests/cases/advice/short-of-one-type.yaml"], 1),
};

for (const [name, produce] of Object.entries(OUTPUTS)) {
  Deno.test(`the output matches tests/golden/${name} (deno task golden)`, async () => {
    const text = await produce();
    assert.doesNotMatch(text, /(^|[\s"(])\/\w/m, "a golden file must hold no absolute path");
    if (RENEW) Deno.writeTextFileSync(join(GOLDEN, name), text);
    else assert.equal(text, Deno.readTextFileSync(join(GOLDEN, name)));
  });
}

Deno.test("every file in tests/golden is compared with an output", () => {
  assert.deepEqual(list(GOLDEN), Object.keys(OUTPUTS).sort());
});
