// A sweep of programs that are hard to judge: correct ones whose work depends on time, on saved
// state or on a cache, and buggy ones whose symptom is easy to miss.

import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { growingLaunch } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { buildProgram, findingIds, underLayer } from "./support/programs.ts";
import { checkSchema } from "./support/reports.ts";
import { scratch } from "./support/scratch.ts";

/** Sweeps a program with only the kinds of failure that matter to it, which keeps the test short. */
async function sweep(name, inject, { args = [], options = [], env } = {}) {
  const result = await underLayer("stress", [await buildProgram(name), ...args], {
    options: ["--sweep", "--inject", inject, ...options],
    env,
  });
  checkSchema.parse(JSON.parse(result.out));
  return result;
}

const FIXED = { args: ["fixed"] };
const coldCache = () => ({ env: { CACHE: join(scratch(), "cache") } });

const injected = ({ sweep }) => sweep.filter(({ notTested }) => !notTested);
const outcomes = (result) => [...new Set(injected(result).map(({ outcome }) => outcome))].sort();
const ids = (result, severity) => [
  ...new Set(result.findings.filter((one) => one.severity === severity).map(({ id }) => id)),
];

/** Asserts a sweep's exit code, its distinct outcomes, and the ids of its errors and warnings. */
function assertResult(result, { errors = [], warnings = [], ...expected }) {
  assert.deepEqual({
    code: result.code,
    outcomes: outcomes(result),
    errors: ids(result, "error"),
    warnings: ids(result, "warning"),
  }, { code: errors.length > 0 ? 1 : 0, errors, warnings, ...expected });
}

const RECOVERS = { outcomes: ["recovers"] };
const INCONCLUSIVE = { outcomes: ["unknown"], warnings: ["inconclusive"] };

function assertNotBlamed(result) {
  assert.deepEqual([result.code, ids(result, "error")], [0, []]);
  assert.ok(injected(result).length > 0, "a failure was injected");
  assert.deepEqual(outcomes(result).filter((one) => one !== "recovers" && one !== "unknown"), []);
}

Deno.test("a program that does less work when it is slow is not blamed", async () => {
  assertNotBlamed(await sweep("auto-quality", "pool-full"));
});

Deno.test("a program that fails from its third launch on is not blamed", async () => {
  const result = await sweep("third-launch", "pool-full", { env: { SAVE: scratch() } });
  assertResult(result, INCONCLUSIVE);
  assert.equal(injected(result)[0].inconclusive, "unconfirmed");
});

Deno.test("fewer sets with the same work are inconclusive, whether or not the program has a bug", async () => {
  for (
    const [name, options, baseline, counts] of [
      ["recorded-cache", {}, 55, { sets: 24, work: 384 }],
      ["pushes-instead", coldCache(), 800, { sets: 640, work: 800 }],
      ["stale-set", {}, 800, { sets: 640, work: 800 }],
    ]
  ) {
    const result = await sweep(name, "pool-full", options);
    assert.deepEqual([result.code, outcomes(result)], [0, ["unknown"]], name);
    assert.ok(findingIds(result).includes("inconclusive"), name);
    const [row] = injected(result);
    assert.deepEqual([row.inconclusive, result.swept.sets, row.counts], [
      "counts",
      baseline,
      counts,
    ]);
  }
});

Deno.test("another thread may destroy a pool between a failed allocation and its retry", async () => {
  assert.equal((await underLayer("stress", [await buildProgram("deferred-destroy")])).code, 0);
  assertResult(await sweep("deferred-destroy", "pool-full"), RECOVERS);
});

Deno.test("a program that skips a scene when it has no pool is said to continue with less work", async () => {
  const result = await sweep("skips-the-scene", "out-of-memory");
  assert.deepEqual([result.code, outcomes(result)], [0, ["loses-work"]]);
  assert.deepEqual(injected(result)[0].counts, { sets: 2, work: 10 });
  for (const { advice } of result.findings) assert.doesNotMatch(advice, /check the result/i);
});

Deno.test("dropped draws are found although the first launch does extra work", async () => {
  const result = await sweep("cold-cache", "pool-full", coldCache());
  assert.deepEqual([result.code, outcomes(result)], [1, ["loses-work"]]);
  assert.deepEqual([result.swept.sets, injected(result)[0].counts], [1000, {
    sets: 980,
    work: 980,
  }]);
  assertResult(await sweep("cold-cache", "pool-full", { ...coldCache(), ...FIXED }), RECOVERS);
});

Deno.test("draws that are recorded and never submitted are lost work", async () => {
  const result = await sweep("discards-frame", "pool-full");
  assert.deepEqual([result.code, outcomes(result)], [1, ["loses-work"]]);
  assert.deepEqual([result.swept.work.draws, injected(result)[0].counts], [120, {
    sets: 80,
    work: 0,
  }]);
});

Deno.test("a pool also fails one set after its limit, in the middle of an object", async () => {
  const result = await sweep("mid-object", "pool-full");
  assert.deepEqual([result.code, outcomes(result)], [1, ["invalid-usage"]]);
  assert.match(injected(result)[0].force, /^slack/);
  assertResult(await sweep("mid-object", "pool-full", FIXED), RECOVERS);
});

Deno.test("a crash that does not repeat is inconclusive, and never a recovery", async () => {
  const result = await sweep("racy-recovery", "pool-full", coldCache());
  assertResult(result, INCONCLUSIVE);
  assert.equal(injected(result)[0].inconclusive, "unconfirmed");
});

Deno.test("a crash is reported even if the program's load fills its pool exactly", async () => {
  const result = await sweep("ignores-exact", "pool-full");
  assertResult(result, { outcomes: ["crashes"], warnings: ["no-recovery"] });
  assert.equal(result.swept.places[0].room, 0);
});

Deno.test("a call whose size varies fails even though its pool is empty", async () => {
  const result = await sweep("one-batch", "pool-full");
  assertResult(result, { outcomes: ["stops"], warnings: ["no-recovery"] });
  assertResult(await sweep("one-batch", "pool-full", FIXED), RECOVERS);
});

Deno.test("binding a null set after a failed pool creation is a crash, even if the driver survives", async () => {
  assert.deepEqual(outcomes(await sweep("null-without-pool", "out-of-memory")), ["crashes"]);
  assertResult(await sweep("null-without-pool", "out-of-memory", FIXED), { outcomes: ["stops"] });
});

Deno.test("an invalid call after a failed pool creation is reported with its VUID", async () => {
  const result = await sweep("invalid-without-pool", "out-of-memory");
  assert.deepEqual(outcomes(result), ["invalid-usage", "stops"]);
  assertMentions(JSON.stringify(result.findings), "VUID-vkFreeDescriptorSets-descriptorPool-00312");
});

Deno.test("FRAGMENTED_POOL from a pool with no free flag gives only a warning", async () => {
  const result = await sweep("one-code-linear", "pool-full,fragmented");
  assertResult(result, { outcomes: ["recovers", "stops"], warnings: ["no-recovery"] });
  assert.ok(result.sweep.find(({ outcome }) => outcome === "stops").nonConforming);
  assertResult(await sweep("one-code-linear", "pool-full,fragmented", FIXED), RECOVERS);
});

Deno.test("a recovery that skips the rest of its pass loses work", async () => {
  const expected = { outcomes: ["loses-work"], errors: ["broken-recovery"] };
  assertResult(await sweep("ends-the-pass", "pool-full"), expected);
  assertResult(await sweep("ends-the-pass", "pool-full", FIXED), RECOVERS);
});

Deno.test("an early injection does not overload a small reserve pool", async () => {
  assertResult(await sweep("small-reserve", "pool-full"), RECOVERS);
});

Deno.test("a type that the pool does not declare is named and sized, and --seconds ends an idle run", async () => {
  const options = ["--seconds", "0.5"];
  const result = await sweep("missing-type", "pool-full", { options });
  assert.equal(result.code, 1);
  assertMentions(result.findings.find(({ fails }) => fails).message, "declares no storage_buffer");
  assert.deepEqual(result.pools[0].verdict.sizes.pool.sizes, [
    { type: "uniform_buffer", count: 32 },
    { type: "storage_buffer", count: 32 },
  ]);
  const plain = await underLayer("stress", [await buildProgram("missing-type")], { options });
  assert.equal(plain.code, 1);
});

Deno.test("a driver that enforces maxSets gives the same verdicts as one that does not", async () => {
  const { env } = await growingLaunch({ memory: "real" });
  const dropping = await sweep("drops-draws", "pool-full", { env });
  assert.deepEqual([dropping.code, outcomes(dropping)], [1, ["loses-work"]]);
  assertNotBlamed(await sweep("stocks-up", "pool-full", { env }));
});
