import { join } from "node:path";
import { exportC } from "../src/drivers/export/program.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { outcomes } from "./support/fake_device.ts";
import { launchOf, LIMITS, runProgram, testOn } from "./support/lab.ts";
import { scratch } from "./support/scratch.ts";

/** Every pool fragments, so its outcomes depend on each count that is drawn and each set freed. */
const DRAWN_COUNTS = `
seed: 5
layouts:
  plain: { sampled_image: 3 }
  images:
    bindings:
      - { type: sampled_image, count: 2 }
      - { type: sampled_image, count: 5000, flags: variable_descriptor_count }
  mutable:
    bindings:
      - { type: mutable, count: 90, types: [sampled_image, storage_image], flags: variable_descriptor_count }
  bytes: { bindings: [{ type: inline_uniform_block, count: 256, flags: variable_descriptor_count }] }
pools:
  wide: { maxSets: 90, flags: free_descriptor_set, sizes: { sampled_image: 60_000 } }
  mixed:
    maxSets: 90
    flags: free_descriptor_set
    sizes: { sampled_image: 400, mutable: 400, inline_uniform_block: 400 }
    maxInlineUniformBlockBindings: 9
steps:
  - repeat:
      times: 3
      steps:
        - churn: { pool: wide, layouts: [plain, images], count: 4000, variableCount: { min: 7, max: 5000 }, as: kept }
        - free: { sets: kept, pick: random, share: 30% }
        - churn: { pool: wide, layouts: [images, plain], count: 500, variableCount: 2500, occupancy: 97%, as: kept }
        - reset: wide
  - churn: { pool: mixed, layouts: [plain, images, mutable, bytes], count: 4000, occupancy: 100%, variableCount: { min: 0, max: 90 } }`;

testOn("radv", "an exported churn step draws the same variable counts as run", async (driver) => {
  const launch = await launchOf(driver);
  const scenario = parseScenario("drawn.yaml", DRAWN_COUNTS);
  const folder = scratch({ "a.c": exportC(scenario) });
  const program = await compileC(join(folder, "a.c"), join(folder, "a"), "-pedantic");
  await using runner = new ScenarioRunner(launch);
  const { result } = await runner.measure(scenario, 0, LIMITS);
  const { out } = await runProgram(launch, [program, "0"]);

  const printed = Array.from(out.matchAll(/^(\w+): (\d+)$/gm), ([, name, count]) => [name, +count]);
  assert.deepEqual(Object.fromEntries(printed), outcomes(result));
  for (const { name, outcomes: { fragmented } } of result.pools) {
    assert.ok(fragmented > 50, name);
    assert.equal(out.match(new RegExp(`pool "${name}" .*: fragmented$`, "gm")).length, fragmented);
  }
});
