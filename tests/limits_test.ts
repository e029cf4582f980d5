// Exit codes that CI can rely on when a limit, a crash or a probe is involved.

import { join } from "node:path";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { assert } from "./support/assert.ts";
import { poolscope, run } from "./support/cli.ts";
import { runFake } from "./support/fake_device.ts";
import { faultyLaunch, launchOf, LIMITS, runText, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { caseText, CHECKERBOARD, ENDLESS, LINEAR, simple } from "./support/scenarios.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const FILL = "allocate: { pool: main, layout: one, count: 9 }";
const failedSteps = ({ expectations }) => expectations.failed.map(({ step }) => step);

testOn(
  "lavapipe-22",
  "an expect step fails if the limit on live sets stops the scenario first",
  async (driver) => {
    const args = ["--lab", driver, "--memory-limit", "8G"];
    const { code, reports: [{ scenarios: [result] }] } = await run([
      caseText("exit-codes/expect-past-limit"),
    ], args);
    assert.deepEqual([code, result.status, failedSteps(result)], [1, "memory-limit", ["2"]]);
    assertMentions(result.reason, 10_000_000, "sets");
  },
);

testOn("swiftshader", "a time limit fails every expect that was still to come", async (driver) => {
  const expect = "{ expect: { outcomes: { violation: 0 } } }";
  await using runner = new ScenarioRunner(await launchOf(driver));
  const stopped = async (text, timeoutMs) => {
    // A scenario that completes runs first, to check that its leftover state is not reported.
    await runner.run(parseScenario("s.yaml", CHECKERBOARD), 0, LIMITS);
    return failedSteps(
      await runner.run(parseScenario("s.yaml", text), 0, { ...LIMITS, timeoutMs }),
    );
  };
  assert.deepEqual(await stopped(`${ENDLESS}  - ${expect}`, 0.001), ["2"]);
  assert.deepEqual(await stopped(ENDLESS.replace("steps: [", `steps: [${expect}, `), 300), ["1.1"]);
});

testOn("swiftshader", "--timeout also ends the simulation for advice", async (driver) => {
  const { code, reports } = await run([caseText("exit-codes/slow-advice")], [
    "--lab",
    driver,
    "--timeout",
    "1",
  ]);
  assert.deepEqual([code, reports[0].scenarios[0].status], [0, "timed-out"]);
});

testOn(
  "lavapipe-22",
  "--fail-on ignores a finding that a probe causes deliberately",
  async (driver) => {
    const code = async (id) =>
      (await poolscope([
        "run",
        join(ROOT, "scenarios/01-exhaust-sets.yaml"),
        "--lab",
        driver,
        "--fail-on",
        id,
        "--out",
        scratch(),
      ])).code;
    assert.deepEqual([await code("overcommit"), await code("silent-growth")], [0, 1]);
    const own = simple(LINEAR, "allocate: { pool: main, layout: one, count: 20000 }");
    assert.equal((await run([own], ["--lab", driver, "--fail-on", "overcommit"])).code, 1);
  },
);

Deno.test("under forEachType, messages cite the file's own step with the type", () => {
  const result = runFake(caseText("exit-codes/for-each-type"));
  assert.deepEqual(failedSteps(result), ["2 [uniform_buffer]", "2 [storage_buffer]"]);
  const { first, message } = result.findings.at(-1);
  assert.deepEqual([first.call, first.step], [15, "1 [storage_buffer]"]);
  assertMentions(message, first.call, first.step);
});

testOn("radv", "an expected crash passes", async (driver) => {
  assert.equal((await run([caseText("exit-codes/expected-crash")], ["--lab", driver])).code, 0);
});

Deno.test("an expected crash or hang passes only when it happens", async () => {
  const expecting = async (fault, bounds) =>
    failedSteps(
      await runText(await faultyLaunch(fault, 5), simple(LINEAR, FILL, `expect: { ${bounds} }`), {
        stallMs: 3000,
      }),
    );
  assert.deepEqual(await expecting("hang", "findings: { hang: 1 }, outcomes: { ok: 4 }"), []);
  assert.deepEqual(await expecting("crash", "findings: { hang: 1 }"), ["2"]);
  assert.deepEqual(await expecting("crash", "findings: { crash: 0 }"), ["2"]);
  assert.deepEqual(await expecting("none", "findings: { crash: 1 }"), ["2"]);
});

Deno.test("an expect that failed just before a crash is still reported", async () => {
  const text = simple(LINEAR, FILL, "expect: { outcomes: { ok: 0 } }", FILL);
  assert.deepEqual(failedSteps(await runText(await faultyLaunch("crash", 10), text)), ["2"]);
});

testOn("radv-22", "expect sees the validation layer's finding", async (driver) => {
  const scenario = parseScenario(
    "s.yaml",
    simple(LINEAR, "expect: { findings: { invalid-usage: 1 } }"),
  );
  scenario.pools[0].sizes.push({ type: "sampler", count: 0 });
  await using runner = new ScenarioRunner(await launchOf(driver, true), true);
  assert.deepEqual((await runner.run(scenario, 0, LIMITS)).expectations, {
    checked: 1,
    failed: [],
  });
});
