import { join } from "node:path";
import { CaseRunner } from "../src/hunt/case_runner.ts";
import { Hunt } from "../src/hunt/hunt.ts";
import { loadScenario } from "../src/scenario/load.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { faultyLaunch, launchOf, runProgram, testOn } from "./support/lab.ts";
import { list, scratch } from "./support/scratch.ts";

const FAILED_BATCH = "broken-guarantee-batch";
const VARIABLE_COUNT = "broken-guarantee-variable-descriptor-count";
const WRONG_CODE = "wrong-code-free-descriptor-set";
const NO_SIZES = "crash-free-descriptor-set-missing-type";

const EXPECTED = {
  "radv-22": [FAILED_BATCH, VARIABLE_COUNT],
  swiftshader: [VARIABLE_COUNT, "broken-guarantee-inline-uniform-block"],
  radv: [FAILED_BATCH, VARIABLE_COUNT, WRONG_CODE, NO_SIZES],
  turnip: [FAILED_BATCH, WRONG_CODE, NO_SIZES],
};

async function hunt(driver, cases) {
  const out = scratch();
  const { code, err } = await poolscope([
    "hunt",
    "--lab",
    driver,
    "--cases",
    `${cases}`,
    "--out",
    out,
  ]);
  assert.equal(code, 0, err);
  return out;
}

for (const [name, expected] of Object.entries(EXPECTED)) {
  testOn(
    name,
    "a hunt finds the known faults once each, and every C program shows its fault",
    async (driver) => {
      const out = await hunt(driver, 1200);
      const found = list(out).filter((file) => file.endsWith(".yaml")).map((file) =>
        file.slice(0, -5)
      );
      assert.deepEqual(expected.filter((fault) => !found.includes(fault)), [], `found ${found}`);
      assert.ok(found.length <= 8, `found ${found}`);
      for (const fault of found) {
        assert.ok(loadScenario(join(out, `${fault}.yaml`)).scenario.steps.length <= 5, fault);
        assert.match(
          Deno.readTextFileSync(join(out, `${fault}.md`)),
          /## Driver[^]*## Expected[^]*## Actual[^]*## The rule[^]*cc -std=c99/,
        );
        const program = await compileC(join(out, `${fault}.c`), join(scratch(), "repro"));
        const shown = await runProgram(await launchOf(driver), [program]);
        assert.deepEqual([shown.code, /FAULT/.test(shown.out + shown.err)], [1, true], fault);
        assert.notEqual(
          (await runProgram(await launchOf("lavapipe-22"), [program])).code,
          1,
          fault,
        );
      }
    },
  );
}

testOn("swiftshader", "a count of cases gives the same files again", async (driver) => {
  const files = async () => {
    const out = await hunt(driver, 300);
    return list(out).map((name) => [name, Deno.readTextFileSync(join(out, name))]);
  };
  const first = await files();
  assert.ok(first.length > 0);
  assert.deepEqual(await files(), first);
});

for (const name of ["lavapipe-22", "radv-22", "swiftshader"]) {
  testOn(name, "two thousand generated scenarios raise no validation error", async (driver) => {
    await using runner = new CaseRunner({
      launch: await launchOf(driver, true),
      device: 0,
      validate: true,
    });
    // Faults are the other tests' business; a crash would only restart the layer's count.
    const known = [{ id: "crash", traits: ["immutable_samplers", "variable_descriptor_count"] }];
    let ran = 0;
    for (let from = 0; ran < 2000;) {
      const progress = await runner.search({
        seed: 2,
        from,
        to: from + 500,
        milliseconds: 1000,
        known,
      });
      assert.deepEqual(progress.validation?.messages ?? [], []);
      [from, ran] = [progress.next, ran + (progress.validation ? progress.ran : 0)];
      assert.ok(from < 4000);
    }
  });
}

Deno.test("a crash that no single case causes is dropped, and the hunt goes on", async () => {
  const hunt = new Hunt({ launch: await faultyLaunch("crash", 15_000), device: 0 }, {
    seed: 1,
    cases: 2000,
    deadline: Infinity,
  });
  await hunt.run(() => {});
  assert.deepEqual([hunt.tried, hunt.faults.filter(({ id }) => id === "crash")], [2000, []]);
  assert.ok(hunt.unconfirmed > 0);
});
