import fc from "fast-check";
import { assert } from "../../tests/support/assert.ts";
import { CHECKERBOARD, simple } from "../../tests/support/scenarios.ts";
import { ScenarioRun } from "../engine/run.ts";
import { randomScenario } from "../hunt/generate.ts";
import { parseScenario } from "../scenario/file/parse.ts";
import { Holes } from "./holes.ts";
import { StrictDevice } from "./strict_device.ts";

const run = (scenario) => new ScenarioRun(scenario, new StrictDevice()).execute().read();
const runText = (text) => run(parseScenario("s.yaml", text));

Deno.test("holes are found first fit, as in a plain list of descriptors", () => {
  const steps = fc.array(fc.tuple(fc.boolean(), fc.integer({ min: 1, max: 9 }), fc.nat()), { minLength: 200, maxLength: 400 });
  fc.assert(
    fc.property(steps, (steps) => {
      const [holes, used, live] = [new Holes(200), Array(200).fill("0"), []];
      for (const [frees, size, pick] of steps) {
        if (frees && live.length > 20) {
          const [[start, length]] = live.splice(pick % live.length, 1);
          holes.give(start, length);
          used.fill("0", start, start + length);
          continue;
        }
        const start = used.join("").indexOf("0".repeat(size));
        assert.equal(holes.take(size), start);
        if (start >= 0) live.push([start, size]), used.fill("1", start, start + size);
      }
    }),
    { seed: 1, numRuns: 100 },
  );
});

Deno.test("it fails the checkerboard as RADV and SwiftShader do", () => {
  const { outcomes, codes } = runText(CHECKERBOARD).allocations;
  assert.deepEqual([outcomes.ok, outcomes.fragmented, codes.VK_ERROR_FRAGMENTED_POOL], [256, 64, 64]);
});

Deno.test("each overallocation flag lifts its own budgets", () => {
  const served = (flags, sets, buffers) =>
    runText(simple(
      `maxSets: ${sets}, flags: [free_descriptor_set, ${flags}], sizes: { uniform_buffer: ${buffers} }`,
      "allocate: { pool: main, layout: one, count: 9 }",
    )).allocations.codes.VK_SUCCESS;
  const [sets, pools] = ["allow_overallocation_sets", "allow_overallocation_pools"];
  assert.deepEqual([served(sets, 2, 5), served(pools, 5, 2), served(`${sets}, ${pools}`, 2, 2)], [5, 5, 9]);
});

Deno.test("it never refuses what the ledger guarantees, and never serves what passes a budget", () => {
  const seen = { ok: 0, exhausted: 0, fragmented: 0 };
  for (let seed = 0; seed < 1500; seed++) {
    const scenario = GENERATE;
    const { allocations: { outcomes }, findings } = run(scenario);
    const mayGrow = scenario.pools.some(({ flags }) => flags.some((flag) => flag.startsWith("allow_")));
    assert.deepEqual(findings.filter(({ fault }) => fault === "driver"), [], `seed ${seed}`);
    assert.equal(outcomes.violation + (mayGrow ? 0 : outcomes.overcommitted + outcomes.undetermined), 0, `seed ${seed}`);
    for (const name in seen) seen[name] += outcomes[name];
  }
  assert.ok(Object.values(seen).every((count) => count > 100), JSON.stringify(seen));
});
