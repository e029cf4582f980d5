import { assert } from "../../../tests/support/assert.ts";
import { fragmentingDevice } from "../../../tests/support/fake_device.ts";
import { ScenarioRun } from "../../engine/run.ts";
import { limitsExceededBy, limitsUsedBy } from "../../model/scenario/device_limits.ts";
import { requiredFeatures } from "../../model/scenario/features.ts";
import { parseScenario } from "../../model/scenario/file/parse.ts";
import { checkRules } from "../../model/scenario/rules/scenario.ts";
import { BINDING_FLAGS, DESCRIPTOR_TYPES, POOL_FLAGS } from "../../model/scenario/vocabulary.ts";
import { CAPABILITIES } from "../vulkan/capabilities.ts";
import { scenarioLines } from "./bug_report.ts";
import { toScenario } from "./case.ts";
import { CAUSE_NAMES, hasCause, without } from "./causes.ts";
import { generateCase } from "./generate.ts";

const EVERYTHING = {
  features: CAPABILITIES.flatMap(({ features }) => features),
  ycbcrCosts: { g8_b8r8_2plane_420_unorm: 1 },
  limits: { maxDescriptorSetUniformBuffersDynamic: 8, maxInlineUniformBlockSize: 256 },
  mutableTypes: ["sampler", "sampled_image", "uniform_buffer", "input_attachment"],
};
const cases = (count, support = EVERYTHING) =>
  Array.from({ length: count }, (_, index) => generateCase(1, index, support));

Deno.test("generated cases are valid, and cover every type and flag", () => {
  const all = cases(3000);
  for (const huntCase of all) checkRules(toScenario(huntCase));
  const text = JSON.stringify(all);
  const words = [
    ...Object.keys({ ...DESCRIPTOR_TYPES, ...POOL_FLAGS, ...BINDING_FLAGS }),
    "ycbcr",
    "free",
    "reset",
    "destroy",
    "other",
    "failHostAllocation",
    "allocationCallbacks",
  ];
  assert.deepEqual(words.filter((word) => !text.includes(`"${word}"`)), []);
});

Deno.test("generated cases use only features that the device supports", () => {
  assert.deepEqual(
    cases(1000, { features: [], ycbcrCosts: {}, limits: {}, mutableTypes: [] }).flatMap((
      huntCase,
    ) => requiredFeatures(toScenario(huntCase))),
    [],
  );
});

Deno.test("a case is the same after it is written and read back", () => {
  const plain = (value) =>
    JSON.parse(JSON.stringify(value, (key, item) => key === "flags" ? item.toSorted() : item));
  for (const huntCase of cases(300)) {
    const text = scenarioLines(huntCase).join("\n");
    assert.deepEqual(plain(parseScenario("case.yaml", text)), plain(toScenario(huntCase)));
  }
});

Deno.test("layouts reach the device's limits, and never exceed them", () => {
  const layouts = cases(2000).flatMap((huntCase) => huntCase.layouts);
  assert.deepEqual(layouts.flatMap((layout) => limitsExceededBy(layout, EVERYTHING.limits)), []);
  const reached = layouts.flatMap(limitsUsedBy)
    .filter(({ limit, used }) => used === EVERYTHING.limits[limit]).map(({ limit }) => limit);
  assert.deepEqual(new Set(reached), new Set(Object.keys(EVERYTHING.limits)));
});

Deno.test("every cause is generated, and removing it leaves a valid case without it", () => {
  const all = cases(2500);
  for (const name of CAUSE_NAMES) {
    const withCause = all.filter((huntCase) => hasCause(huntCase, name)).slice(0, 200);
    assert.ok(withCause.length > 0, name);
    for (const cleared of withCause.map((huntCase) => without(huntCase, [name]))) {
      checkRules(toScenario(cleared));
      assert.ok(!hasCause(cleared, name), name);
    }
  }
});

Deno.test("one scenario is run with each of its first host allocations failing in turn", () => {
  const injected = cases(64).filter((huntCase) => hasCause(huntCase, "host-failure"));
  const nthOf = ({ steps }) => steps.find(({ op }) => op === "failHostAllocation").nth;
  assert.deepEqual(injected.map(nthOf), [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  for (const huntCase of injected) {
    assert.deepEqual(without(huntCase, ["host-failure"]), without(injected[0], ["host-failure"]));
  }
});

Deno.test("no driver bug is reported for a correct driver that fragments", () => {
  let fragmented = 0;
  const small = cases(9000).filter((huntCase) =>
    huntCase.pool.maxSets < 120 && !hasCause(huntCase, "huge-pool") &&
    !hasCause(huntCase, "host-failure")
  );
  for (const huntCase of small) {
    const { findings, allocations } = new ScenarioRun(toScenario(huntCase), fragmentingDevice())
      .execute()
      .read();
    assert.deepEqual(
      findings.filter(({ fault }) => fault === "driver"),
      [],
      JSON.stringify(huntCase),
    );
    fragmented += allocations.outcomes.fragmented;
  }
  assert.ok(fragmented > 20, `only ${fragmented} calls failed from fragmentation`);
});
