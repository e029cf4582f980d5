import { join } from "node:path";
import { CaseRunner } from "../src/drivers/hunt/case_runner.ts";
import { CAUSE_NAMES, without } from "../src/drivers/hunt/causes.ts";
import { generateCase } from "../src/drivers/hunt/generate.ts";
import { hugeKind } from "../src/drivers/hunt/huge_pools.ts";
import { Hunt } from "../src/drivers/hunt/hunt.ts";
import { loadScenario } from "../src/model/scenario/file/load.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { BUG_MARKER, faultyLaunch, launchOf, runProgram, testOn } from "./support/lab.ts";
import { list, scratch } from "./support/scratch.ts";

const [BATCH, AFTER_FAILURE, HUGE, ABSENT_COUNT] = ["batch", "refusal", "huge-pool", "absent-count"]
  .map((cause) => `broken-guarantee-${cause}`);
const RECENT_MESA_BUGS = [BATCH, AFTER_FAILURE, "wrong-code", "driver-leak", "crash-missing-type"];

const EXPECTED = {
  "lavapipe-22": ["handles-not-null-host-failure"],
  "radv-22": [BATCH, AFTER_FAILURE, HUGE, ABSENT_COUNT, "broken-guarantee-sparse-bindings"],
  swiftshader: [
    HUGE,
    ABSENT_COUNT,
    "broken-guarantee-ignored-count",
    "broken-guarantee-inline-uniform-block",
  ],
  radv: [...RECENT_MESA_BUGS, "broken-guarantee-variable-descriptor-count"],
  turnip: RECENT_MESA_BUGS,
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
    "a hunt finds each known bug once, and every C program reproduces its bug",
    async (driver) => {
      const out = await hunt(driver, 1200);
      const found = list(out).filter((file) => file.endsWith(".yaml")).map((file) =>
        file.slice(0, -5)
      );
      assert.deepEqual(expected.filter((bug) => !found.includes(bug)), [], `found ${found}`);
      assert.ok(found.length <= expected.length + 6, `found ${found}`);
      for (const bug of found) {
        assert.ok(loadScenario(join(out, `${bug}.yaml`)).scenario.steps.length <= 5, bug);
        assert.match(
          Deno.readTextFileSync(join(out, `${bug}.md`)),
          /driverVersion[^]*```yaml[^]*## Expected[^]*## Actual[^]*## .*rule[^]*cc -std=c99/i,
        );
        const program = await compileC(join(out, `${bug}.c`), join(scratch(), "repro"));
        const shown = await runProgram(await launchOf(driver), [program]);
        assert.deepEqual([shown.code, BUG_MARKER.test(shown.out + shown.err)], [1, true], bug);
        const otherDriver = await launchOf(driver === "lavapipe-22" ? "radv-22" : "lavapipe-22");
        assert.notEqual((await runProgram(otherDriver, [program])).code, 1, bug);
      }
    },
  );
}

testOn("swiftshader", "two hunts with the same --cases write the same files", async (driver) => {
  const files = async () => {
    const out = await hunt(driver, 150);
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
    // Other tests cover driver bugs. A crash here would only reset the layer's error count.
    const known = [{ id: "crash", disputable: false, cause: "ignored-count" }]
      .filter(() => name === "swiftshader");
    const tooCostly = ["sets", "inline bytes", "most descriptors"];
    let ran = 0;
    for (let from = 0; ran < 2000;) {
      const search = { seed: 2, from, to: from + 500, milliseconds: 1000, known, tooCostly };
      const { next, skipped, validation } = await runner.search(search);
      assert.deepEqual(validation?.messages ?? [], []);
      if (validation) ran += next - from - skipped;
      from = next;
      assert.ok(from < 4000);
    }
  });
}

Deno.test("cases that were skipped before a crash are not counted as run", async () => {
  const tooCostly = ["sets", "inline bindings", "inline bytes", "most descriptors", "descriptors"];
  await using runner = new CaseRunner({ launch: await faultyLaunch("crash", 30_000), device: 0 });
  const support = await runner.support();
  // With every symptom known, only the crash ends the search.
  const known = [...CAUSE_NAMES, "batch", "refusal", undefined]
    .map((cause) => ({ id: "broken-guarantee", disputable: false, cause }));
  const search = { seed: 1, from: 0, to: 2000, milliseconds: 60_000, known, tooCostly };
  const { next, skipped, ended } = await runner.search(search);
  const huge = Array.from({ length: next }, (_, index) => generateCase(1, index, support))
    .filter(({ pool }) => hugeKind(pool));
  assert.equal(ended, "crashed");
  assert.ok(huge.length > 0 && skipped >= huge.length && skipped < next / 4, `${skipped}/${next}`);
});

Deno.test("a crash that no single case causes is dropped, and the hunt goes on", async () => {
  const hunt = new Hunt({ launch: await faultyLaunch("crash", 15_000), device: 0 }, {
    seed: 1,
    cases: 2000,
    deadline: Infinity,
  });
  await hunt.run(() => {});
  assert.deepEqual([hunt.tried, hunt.bugs.filter(({ id }) => id === "crash")], [2000, []]);
  assert.ok(hunt.unconfirmed > 0);
});

testOn(
  "swiftshader",
  "a bug that needs no variable descriptor count still reproduces without one",
  async (driver) => {
    const { layouts, pools: [pool], steps } = parseScenario(
      "s.yaml",
      `
layouts: { l: { bindings: [{ type: inline_uniform_block, count: 4, flags: variable_descriptor_count }] } }
pools: { pool: { maxSets: 2, sizes: { inline_uniform_block: 8 }, maxInlineUniformBlockBindings: 2 } }
steps: [{ allocate: { pool: pool, layout: l, count: 2, variableCount: 4 } }]`,
    );
    const cases = [without({ layouts, pool, steps }, ["variable-descriptor-count"])];
    await using runner = new CaseRunner({ launch: await launchOf(driver), device: 0 });
    const symptom = { id: "broken-guarantee", disputable: false };
    assert.equal((await runner.firstToReproduce({ cases, symptom, known: [] }))?.index, 0);
  },
);
