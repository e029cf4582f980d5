import { assert } from "../../../tests/support/assert.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import { nothingMeasured } from "../worker/blame/stopped_result.ts";
import { byDetail, detailRank, foldRuns, summaryOf } from "./fold.ts";

/** A run of ten allocations, of which `failures` fail by fragmentation. */
function result({ failures = 0, ...fields } = {}) {
  const empty = nothingMeasured();
  return {
    ...empty,
    name: "scan",
    status: "completed",
    seed: 1,
    features: [],
    calls: { ...empty.calls, create: 1, allocate: 10 },
    poolCreations: { codes: { VK_SUCCESS: 1 } },
    allocations: {
      outcomes: { ...empty.allocations.outcomes, ok: 10 - failures, fragmented: failures },
      codes: { VK_SUCCESS: 10 - failures, ...failures && { VK_ERROR_FRAGMENTED_POOL: failures } },
    },
    ...fields,
  };
}

/** Folds runs whose parameter `n` is their index. The first is the detailed run. */
function fold(...fields) {
  const results = fields.map(result);
  const summaries = results.map((one, n) => summaryOf(one, { params: { n }, hash: `${n}` }));
  return foldRuns(summaries, results[0], { parameters: [], seeds: 1, detailedRun: 0 });
}

Deno.test("a scan's counts are the totals of its runs", () => {
  const { calls, allocations, poolCreations, validation, scan } = fold(
    { validation: { errors: 0, messages: [] } },
    { failures: 3, validation: { errors: 2, messages: ["a", "b"] } },
    { failures: 4 },
  );
  assert.deepEqual([calls.allocate, calls.free, poolCreations.codes], [30, 0, { VK_SUCCESS: 3 }]);
  assert.deepEqual(allocations, {
    outcomes: { ...nothingMeasured().allocations.outcomes, ok: 23, fragmented: 7 },
    codes: { VK_SUCCESS: 23, VK_ERROR_FRAGMENTED_POOL: 7 },
  });
  assert.deepEqual(validation, { errors: 2, messages: ["a", "b"] });
  assert.deepEqual(scan.runs.map(({ outcomes }) => outcomes.fragmented), [undefined, 3, 4]);
});

Deno.test("findings merge by id, fault and pool, and name their first run", () => {
  const bug = (message, details) => makeFinding("wrong-code", message, { pool: "a", ...details });
  const { findings } = fold(
    { findings: [bug("disputable", { readings: ["one", "two"] })] },
    { seed: 7, findings: [bug("first"), bug("same run")] },
    { findings: [bug("second"), bug("doubted", { fault: "unknown" }), bug("b", { pool: "b" })] },
  );
  assert.deepEqual(findings.map(({ message, run, runs }) => [message, run.params.n, runs]), [
    ["With n=0, seed 1: disputable", 0, 1],
    ["With n=1, seed 7: first", 1, 2],
    ["With n=1, seed 7: same run", 1, 2],
    ["With n=2, seed 1: doubted", 2, 1],
    ["With n=2, seed 1: b", 2, 1],
  ]);
  assert.match(findings[1].advice, /--param "?n=1"? --seed 7/);
  assert.doesNotMatch(findings[3].advice, /--param/);
});

Deno.test("the worst status names its run, and a skipped run does not hide the others", () => {
  const skipped = { status: "skipped", reason: "the device lacks a feature" };
  const crashed = { status: "crashed", reason: "the worker died", stoppedAt: { call: 5 } };
  const partly = fold(skipped, {});
  assert.deepEqual([partly.status, partly.reason], ["completed", undefined]);
  assert.equal(partly.scan.runs[0].reason, skipped.reason);
  assert.equal(fold(skipped, skipped).status, "skipped");
  const { status, reason, stoppedAt } = fold({}, { status: "timed-out" }, crashed, crashed);
  assert.deepEqual(
    [status, reason, stoppedAt],
    ["crashed", "with n=2, seed 1, the worker died", { call: 5 }],
  );
});

Deno.test("failed expectations name their run, and their list is bounded", () => {
  const failing = { expectations: { checked: 2, failed: [{ step: "3", message: "found 1" }] } };
  const { checked, failed } = fold({}, ...Array(70).fill(failing)).expectations;
  assert.deepEqual([checked, failed.length], [140, 64]);
  assert.deepEqual(failed[0], { step: "3", message: "with n=1, seed 1: found 1" });
  assert.match(failed.at(-1).message, /6 later failures/);
});

Deno.test("the callback pass is whole only if it is whole for every run that was made", () => {
  const coverage = (...passes) =>
    fold(...passes.map((callbackPass) => ({ callbackPass }))).callbackPass;
  assert.equal(coverage("whole", "whole"), "whole");
  assert.equal(coverage("whole", undefined), "first-calls");
  assert.equal(coverage("whole", "failed"), "failed");
  assert.equal(coverage("not-called", undefined), "not-called");
  assert.equal(coverage(undefined, undefined), undefined);
  assert.equal(fold({ callbackPass: "whole" }, { status: "skipped" }).callbackPass, "whole");
});

Deno.test("the detailed run is the one that went worst", () => {
  const ranks = [
    { status: "crashed" },
    { status: "timed-out" },
    { findings: [makeFinding("wrong-code", "")] },
    { failures: 1 },
    { findings: [makeFinding("overcommit", "")] },
    {},
    { status: "skipped" },
  ].map((fields, index) => detailRank(result(fields), -index));
  assert.deepEqual(ranks.toReversed().sort(byDetail), ranks);
  assert.ok(byDetail(detailRank(result(), 1, 2), detailRank(result(), 0)) < 0);
});

Deno.test("a record keeps the descriptor type that explains the first failure", () => {
  const point = (type, size, block) => ({
    type,
    failedSet: { size },
    freeBlocks: [{ size: block, count: 1 }],
  });
  const atFirstFailure = [point("uniform_buffer", 2, 32), point("sampler", 24, 16)];
  const { pools, scan } = fold({ pools: [{ name: "main", atFirstFailure }] });
  assert.deepEqual(scan.runs[0].pools[0].atFirstFailure, [atFirstFailure[1]]);
  assert.deepEqual(pools[0].atFirstFailure, atFirstFailure);
});
