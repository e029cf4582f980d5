import { assert } from "../../tests/support/assert.ts";
import { fragmentingDevice } from "../../tests/support/fake_device.ts";
import { ScenarioRun } from "../engine/run.ts";
import { requiredFeatures } from "../scenario/features.ts";
import { parseScenario } from "../scenario/parse.ts";
import { checkRules } from "../scenario/rules/scenario.ts";
import { stepToFile } from "../scenario/steps/kinds.ts";
import { layoutToFile, poolToFile } from "../scenario/to_file.ts";
import { BINDING_FLAGS, DESCRIPTOR_TYPES, POOL_FLAGS } from "../scenario/vocabulary.ts";
import { flowYaml } from "../support/flow_yaml.ts";
import { CAPABILITIES } from "../vulkan/capabilities.ts";
import { toScenario } from "./case.ts";
import { generateCase } from "./generate.ts";

const EVERYTHING = {
  features: CAPABILITIES.flatMap(({ features }) => features),
  ycbcrCosts: { g8_b8r8_2plane_420_unorm: 1 },
};
const cases = (count, support = EVERYTHING) =>
  Array.from({ length: count }, (_, index) => generateCase(1, index, support));

Deno.test("generated cases are valid, and reach every type and flag", () => {
  const all = cases(3000);
  for (const one of all) checkRules(toScenario(one));
  const text = JSON.stringify(all);
  const words = [
    ...Object.keys({ ...DESCRIPTOR_TYPES, ...POOL_FLAGS, ...BINDING_FLAGS }),
    "ycbcr",
    "free",
    "reset",
  ];
  assert.deepEqual(words.filter((word) => !text.includes(`"${word}"`)), []);
});

Deno.test("generated cases use only what the device offers", () => {
  assert.deepEqual(
    cases(1000, { features: [], ycbcrCosts: {} }).flatMap((one) =>
      requiredFeatures(toScenario(one))
    ),
    [],
  );
});

Deno.test("a case is the same after it is written and read back", () => {
  const plain = (value) =>
    JSON.parse(JSON.stringify(value, (key, item) => key === "flags" ? item.toSorted() : item));
  for (const { layouts, pool, steps } of cases(300)) {
    const text = flowYaml({
      layouts: Object.fromEntries(layouts.map((layout) => [layout.name, layoutToFile(layout)])),
      pools: { pool: poolToFile(pool) },
      steps: steps.map(stepToFile),
    });
    assert.deepEqual(
      plain(parseScenario("case.yaml", text)),
      plain(toScenario({ layouts, pool, steps })),
    );
  }
});

Deno.test("a correct driver that does fragment is never accused", () => {
  let fragmented = 0;
  for (const one of cases(7000).filter(({ pool }) => pool.maxSets < 120)) {
    const { findings, allocations } = new ScenarioRun(toScenario(one), fragmentingDevice())
      .execute()
      .read();
    assert.deepEqual(findings.filter(({ fault }) => fault === "driver"), [], JSON.stringify(one));
    fragmented += allocations.outcomes.fragmented;
  }
  assert.ok(fragmented > 20, `only ${fragmented} calls met fragmentation`);
});
