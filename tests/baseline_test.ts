import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { poolscope, run } from "./support/cli.ts";
import { asSystemDriver, faultyLaunch, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { CHECKERBOARD } from "./support/scenarios.ts";
import { readJson, ROOT, scratch } from "./support/scratch.ts";

/** Runs the checkerboard on the test driver, as on a developer's build. Returns the report's folder. */
async function runBuild(fault) {
  const { env } = await faultyLaunch(fault, 100);
  const loader = await asSystemDriver("swiftshader");
  const { code, err, folder } = await run([CHECKERBOARD], ["--icd", env.VK_DRIVER_FILES], {
    env: { ...env, ...loader.env },
  });
  assert.equal(code, 0, err);
  return folder;
}

async function compare(before, after) {
  const folder = scratch();
  const result = await poolscope(["compare", "--baseline", before, after, "--out", folder]);
  return { ...result, ...readJson(folder, "comparison.json") };
}

const directionOf = (kind, { pairs: [{ changes }] }) =>
  changes.find((change) => change.kind === kind)?.direction;

Deno.test("a regression in a driver fails against the baseline, and its fix passes", async () => {
  const [good, bad] = await Promise.all([runBuild("none"), runBuild("fail")]);
  const [regression, fix] = await Promise.all([compare(good, bad), compare(bad, good)]);
  assert.deepEqual([regression.code, directionOf("broken-guarantee", regression)], [1, "new"]);
  assertMentions(regression.out, "checkerboard", "guaranteed allocation");
  assert.deepEqual([fix.code, directionOf("broken-guarantee", fix)], [0, "fixed"]);
});

testOn("radv-22", "a second run passes against the first, known bugs included", async (driver) => {
  const scenarios = ["14-failed-batch.yaml", "30-mixed-churn-measured.yaml"]
    .map((name) => Deno.readTextFileSync(join(ROOT, "scenarios", name)));
  const [first, second] = await Promise.all([1, 2].map(() => run(scenarios, ["--lab", driver])));
  assert.ok(first.reports[0].scenarios[0].findings.some(({ fault }) => fault === "driver"));
  const { code, pairs: [{ compared, changes }] } = await compare(first.folder, second.folder);
  assert.deepEqual([code, compared.length, changes], [0, 2, []]);
});
