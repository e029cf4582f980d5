import * as fc from "fast-check";
import { assert } from "../../../tests/support/assert.ts";
import { CHECKERBOARD, simple } from "../../../tests/support/scenarios.ts";
import { newProgramHistory } from "../../analysis/check/check.ts";
import { WORST_CASE_RULES } from "../../analysis/check/ideal_device.ts";
import { toScenario } from "../../drivers/hunt/case.ts";
import { generateCase } from "../../drivers/hunt/generate.ts";
import { CAPABILITIES } from "../../drivers/vulkan/capabilities.ts";
import { SetHandles } from "../../engine/calls/set_handles.ts";
import { ScenarioRun } from "../../engine/run.ts";
import { Position } from "../../model/calls/call.ts";
import { parseScenario } from "../../model/scenario/file/parse.ts";
import { MAX_BATCH } from "../../model/scenario/limits.ts";
import { Random } from "../../model/scenario/random.ts";
import { FreeBlocks } from "./free_blocks.ts";
import { StrictDevice } from "./strict_device.ts";

/**
 * Wraps the strict device in the engine's device interface, so that it is judged like any driver.
 */
function strictDriver() {
  const program = newProgramHistory();
  const strict = new StrictDevice(program);
  const handles = new SetHandles(MAX_BATCH);
  const at = new Position();
  const apply = (call) => (program.handleCall(call, at), strict.follow(call), 0);
  let [pools, sets] = [0, 0];
  return {
    rules: WORST_CASE_RULES,
    handles,
    prepareLayout: (layout) => layout,
    preparePool: (spec) => ({ number: pools++, spec, isInvalid: false }),
    prepareRequest: (request) => request,
    create: (pool) => apply({ op: "create", pool }),
    reset: (pool) => apply({ op: "reset", pool }),
    destroy: (pool) => apply({ op: "destroy", pool }),
    free: (pool, count) =>
      apply({ op: "free", pool, sets: Array.from({ length: count }, (_, i) => handles.low(i)) }),
    allocate(live, requested) {
      const [pool, request] = [program.poolOf(live), program.requestOf(requested)];
      const { code } = strict.decide({ pool, request, charge: pool.chargeOf(request), at });
      requested.forEach((_, i) => code === 0 ? handles.put(i, sets + i, 1) : handles.put(i, 0, 0));
      return code ||
        apply({
          op: "allocate",
          pool: live,
          request: requested,
          sets: requested.map(() => sets++),
          result: 0,
        });
    },
  };
}

const run = (scenario) => new ScenarioRun(scenario, strictDriver()).execute().read();
const runText = (text) => run(parseScenario("s.yaml", text));

Deno.test("free blocks are allocated first fit, as in a plain array of descriptors", () => {
  const steps = fc.array(fc.tuple(fc.boolean(), fc.integer({ min: 1, max: 9 }), fc.nat()), {
    minLength: 200,
    maxLength: 400,
  });
  fc.assert(
    fc.property(steps, (steps) => {
      const [blocks, used, live] = [new FreeBlocks(200), Array(200).fill("0"), []];
      for (const [frees, size, pick] of steps) {
        if (frees && live.length > 20) {
          const [[start, length]] = live.splice(pick % live.length, 1);
          blocks.free(start, length);
          used.fill("0", start, start + length);
          continue;
        }
        const start = used.join("").indexOf("0".repeat(size));
        assert.equal(blocks.allocate(size), start);
        if (start >= 0) live.push([start, size]), used.fill("1", start, start + size);
      }
    }),
    { seed: 1, numRuns: 100 },
  );
});

Deno.test("the strict device fails the checkerboard as RADV and SwiftShader do", () => {
  const { outcomes, codes } = runText(CHECKERBOARD).allocations;
  assert.deepEqual([outcomes.ok, outcomes.fragmented, codes.VK_ERROR_FRAGMENTED_POOL], [
    256,
    64,
    64,
  ]);
});

Deno.test("each overallocation flag lifts its own pool limits", () => {
  const allocated = (flags, sets, buffers) =>
    runText(simple(
      `maxSets: ${sets}, flags: [free_descriptor_set, ${flags}], sizes: { uniform_buffer: ${buffers} }`,
      "allocate: { pool: main, layout: one, count: 9 }",
    )).allocations.codes.VK_SUCCESS;
  const [sets, pools] = ["allow_overallocation_sets", "allow_overallocation_pools"];
  assert.deepEqual([
    allocated(sets, 2, 5),
    allocated(pools, 5, 2),
    allocated(`${sets}, ${pools}`, 2, 2),
  ], [
    5,
    5,
    9,
  ]);
});

const EVERYTHING = {
  features: CAPABILITIES.flatMap(({ features }) => features),
  ycbcrCosts: {},
  limits: {},
  mutableTypes: ["sampler", "sampled_image", "uniform_buffer", "storage_image"],
};

/** Allocations, batches, frees and resets in any order, which often fragment the pool. */
function mixedSets(seed) {
  const random = new Random(seed);
  const layouts = ["one", "four", "empty"].slice(random.below(2), 2 + random.below(2));
  const allocate = () =>
    `allocate: { pool: main, layout: ${layouts[random.below(layouts.length)]}, count: ${
      1 + random.below(9)
    }, batch: ${1 + random.below(3)}, as: g }`;
  const release = () =>
    random.below(8) > 0 ? "free: { sets: g, pick: random, share: 50% }" : "reset: main";
  const pool = `maxSets: 30, flags: free_descriptor_set, sizes: { uniform_buffer: ${
    8 + random.below(30)
  } }`;
  const steps = Array.from({ length: 6 }, () => [allocate(), allocate(), release()]).flat();
  return parseScenario("s.yaml", simple(pool, ...steps));
}

Deno.test("the strict device never fails a guaranteed allocation, and never allows one that exceeds a pool limit", () => {
  const seen = { ok: 0, exhausted: 0, fragmented: 0 };
  for (let seed = 0; seed < 600; seed++) {
    const scenario = seed % 3 === 0
      ? mixedSets(seed)
      : toScenario(generateCase(1, seed, EVERYTHING));
    const { allocations: { outcomes }, findings } = run(scenario);
    const mayGrow = scenario.pools.some(({ flags }) =>
      flags.some((flag) => flag.startsWith("allow_"))
    );
    assert.deepEqual(findings.filter(({ fault }) => fault === "driver"), [], `seed ${seed}`);
    assert.equal(
      outcomes.violation + (mayGrow ? 0 : outcomes.overcommitted + outcomes.undetermined),
      0,
      `seed ${seed}`,
    );
    for (const name in seen) seen[name] += outcomes[name];
  }
  assert.ok(Object.values(seen).every((count) => count > 100), JSON.stringify(seen));
});
