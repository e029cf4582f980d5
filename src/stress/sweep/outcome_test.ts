import { assert } from "../../../tests/support/assert.ts";
import {
  ENDS,
  failureRecord,
  idAt,
  OUT_OF_POOL,
  runRecord,
  stackAt,
} from "../../../tests/support/run_records.ts";
import { baselineOf, needsAnotherRun } from "./baseline.ts";
import { resultOf } from "./outcome.ts";
import { symptomIn } from "./symptom.ts";
import { trialOf } from "./trial.ts";

const STEADY = [{}, {}];
const VARYING = [{}, { counts: { draws: 90 } }, { counts: { draws: 95 } }];
const WRITES_ONLY = [{ counts: { draws: 0 } }, { counts: { draws: 0 } }];
const CUT_SHORT = [{ end: ENDS.stopped }, { end: ENDS.stopped }];

const CRASH = { end: ENDS.crash };
const LOSS = { counts: { sets: 99, draws: 99 } };
const site = { call: 1 };
const NULL_USE = { nullUses: [{ use: "bound", site, stack: stackAt(5) }] };
const invalid = (vuid) => ({ invalidCalls: [{ vuid, site, stack: stackAt(6) }] });

/**
 * Returns the outcome and the finding. `repeats` alternates placebo and injected runs, and by
 * default confirms whatever `run` shows.
 */
function decide(run, options = {}) {
  const { baselines = STEADY, response = "ignores", when = "now", failure, injected } = options;
  const { isFollowedBySubmit } = options;
  const { repeats = [{}, run, {}, run, {}, run] } = options;
  const baseline = baselineOf(baselines.map(runRecord));
  const injection = { callSite: idAt(1), code: OUT_OF_POOL, nth: 1, ...injected };
  const plan = { device: "lenient", injections: [injection] };
  const failures = [failureRecord(1, response, failure)];
  const record = runRecord({ ...run, failures, reached: [{ injection, isFollowedBySubmit }] });
  const symptomOf = (one, isPlacebo) =>
    symptomIn(runRecord({ ...isPlacebo ? baselines.at(-1) : { failures }, ...one }), baseline);
  const { outcome, finding, inconclusive, doubt } = resultOf(
    trialOf(record, { injection, baseline, plan, when, symptom: symptomIn(record, baseline) }),
    repeats.map((one, index) => ({
      plan: { ...plan, isPlacebo: index % 2 === 0 },
      symptom: symptomOf(one, index % 2 === 0),
    })),
  );
  return [outcome, finding, doubt ?? inconclusive].filter(Boolean).join(" ");
}

function testTable(name, rows) {
  Deno.test(name, () => {
    for (const [expected, run, options] of rows) {
      assert.equal(decide(run, options), expected, JSON.stringify([run, options]));
    }
  });
}

testTable("work is lost only if both counts fall", [
  ["recovers", {}],
  ["recovers", { counts: { sets: 120, draws: 110 } }],
  ["recovers", { counts: { writes: 5 } }],
  ["loses-work unserved", LOSS],
  ["loses-work unserved", LOSS, { response: "retries" }],
  ["unknown inconclusive counts", { counts: { sets: 80 } }],
  ["unknown inconclusive counts", { counts: { draws: 80 } }],
  ["unknown inconclusive counts", { counts: { sets: 80, draws: 120 } }],
]);

const FEWER_WRITES = { counts: { sets: 99, draws: 0, writes: 99 } };

testTable("writes stand in for draws, except after a partial batch", [
  ["loses-work unserved", FEWER_WRITES, { baselines: WRITES_ONLY }],
  ...[{ isInBatch: true }, { retriedSmallerBatch: true }].flatMap((failure) => [
    ["unknown inconclusive counts", FEWER_WRITES, { baselines: WRITES_ONLY, failure }],
    ["loses-work unserved", LOSS, { failure }],
  ]),
]);

testTable("without comparable counts, only a successful retry is a recovery", [
  ["recovers", LOSS, { baselines: VARYING, response: "retries" }],
  ["unknown inconclusive not-repeatable", {}, { baselines: VARYING }],
  ["unknown inconclusive not-repeatable", { end: ENDS.stopped }, { baselines: CUT_SHORT }],
  ["unknown inconclusive not-repeatable", { end: ENDS.stopped, ...LOSS }],
  ["unknown inconclusive not-repeatable", {}, {
    baselines: [{}, { failures: [failureRecord(2, "ignores")] }],
  }],
  ["crashes unserved", CRASH, { baselines: VARYING }],
]);

testTable("a cold first baseline leaves the counts comparable", [
  ["loses-work unserved", LOSS, { baselines: [{ counts: { draws: 105 } }, {}, {}] }],
]);

const LAST_FRAME = { end: ENDS.stopped, reachedLastFrame: true };

testTable("at the last frame the counts are compared, but missing work may only be deferred", [
  ["recovers", LAST_FRAME, { baselines: [LAST_FRAME, LAST_FRAME] }],
  ...["ignores", "retries"].map((response) => [
    "unknown inconclusive counts",
    { ...LAST_FRAME, ...LOSS },
    { baselines: [LAST_FRAME, LAST_FRAME], response },
  ]),
]);

testTable("each way of failing has its outcome", [
  ["stops unserved", { end: ENDS.exit }],
  ["stops unserved", { end: ENDS.abort }],
  ["crashes unserved", CRASH],
  ["hangs unserved", { retriedEndlessly: true }],
  ["hangs unserved", { end: ENDS.stopped, seconds: 21 }],
  ["hangs unserved", { end: ENDS.stopped, seconds: 2, idleSeconds: 1.9 }],
  ["unknown inconclusive cut-short", { end: ENDS.stopped, seconds: 2, idleSeconds: 1.9 }, {
    response: "tries",
  }],
  ["hangs unserved", { end: ENDS.stopped, seconds: 4, idleSeconds: 3.9 }, { response: "tries" }],
  ["hangs unserved", { end: ENDS.stopped, seconds: 9, idleSeconds: 3 }, { baselines: CUT_SHORT }],
  ["recovers", NULL_USE, { baselines: [NULL_USE, NULL_USE] }],
  ["recovers", invalid("a"), { baselines: [invalid("a"), {}] }],
]);

testTable("a symptom must be in three more injected runs, and in no placebo", [
  ["unknown inconclusive pending", CRASH, { repeats: [] }],
  ["unknown inconclusive pending", CRASH, { repeats: [{}, CRASH, {}, CRASH, {}] }],
  ["unknown inconclusive in-placebo", CRASH, { repeats: [{ end: ENDS.exit }] }],
  ["unknown inconclusive in-placebo", LOSS, { repeats: [{ counts: { draws: 99 } }] }],
  ["unknown inconclusive not-repeated", CRASH, { repeats: [{}, CRASH, {}, {}] }],
  ["unknown inconclusive not-repeated", CRASH, { repeats: [{}, LOSS] }],
  ["crashes unserved", CRASH, { repeats: [LOSS, CRASH, {}, { end: ENDS.abort }, {}, CRASH] }],
  ["crashes unserved", NULL_USE, { repeats: [] }],
  ["invalid-usage unserved", invalid("a"), { repeats: [] }],
]);

const EARLY_CRASH = { ...CRASH, counts: { submits: 3 } };
const when = "more-load";

testTable("under a heavier load, only a failed attempt to recover is an error", [
  ["crashes broken-recovery", CRASH, { when, response: "tries" }],
  ["crashes no-recovery", CRASH, { when }],
  ["crashes no-recovery", EARLY_CRASH, { when, repeats: [] }],
  ["unknown inconclusive pending", CRASH, { when, repeats: [] }],
  ["unknown inconclusive pending", EARLY_CRASH, { when, isFollowedBySubmit: true, repeats: [] }],
  ["unknown inconclusive pending", EARLY_CRASH, { when, response: "tries", repeats: [] }],
]);

testTable("an error that the specification does not allow gives only a warning", [
  ["crashes no-recovery", CRASH, { response: "tries", injected: { withoutFreeFlag: true } }],
  ["invalid-usage no-recovery", invalid("a"), { injected: { withoutFreeFlag: true } }],
]);

const CREATION = { when: "out-of-memory", failure: { call: "create-pool", outcome: "undecided" } };

testTable("a program may stop or do less if it cannot create a pool", [
  ["stops", { end: ENDS.exit }, CREATION],
  ["loses-work", LOSS, CREATION],
  ["unknown", {}, { ...CREATION, baselines: VARYING }],
  ["unknown inconclusive counts", { counts: { sets: 80 } }, CREATION],
  ["crashes no-recovery", NULL_USE, CREATION],
  ["crashes no-recovery", invalid("vkResetDescriptorPool-descriptorPool-parameter"), CREATION],
  ["invalid-usage no-recovery", invalid("vkFreeDescriptorSets-descriptorPool-00312"), CREATION],
]);

Deno.test("a third baseline runs only if the first two ended by themselves and differ", () => {
  const cases = [[{}], STEADY, VARYING.slice(0, 2), VARYING, CUT_SHORT, [CRASH]];
  assert.deepEqual(
    cases.map((runs) => needsAnotherRun(baselineOf(runs.map(runRecord)))),
    [true, false, true, false, false, false],
  );
});

Deno.test("work that is lost on a strict device belongs to the failure that was not recovered from", () => {
  const baseline = baselineOf(STEADY.map(runRecord));
  const failures = ["retries", "ignores"].map((response) => failureRecord(1, response));
  const run = runRecord({ ...LOSS, failures });
  const { failure } = trialOf(run, {
    injection: { callSite: idAt(1), code: OUT_OF_POOL, nth: 1 },
    baseline,
    plan: { device: "strict", injections: [] },
    when: "now",
    symptom: symptomIn(run, baseline),
  });
  assert.equal(failure, failures[1]);
});
