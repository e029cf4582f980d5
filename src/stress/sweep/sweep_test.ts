import { assert } from "../../../tests/support/assert.ts";
import {
  ENDS,
  failureRecord,
  FRAGMENTED,
  idAt,
  OUT_OF_POOL,
  runRecord,
  stackAt,
} from "../../../tests/support/run_records.ts";
import { Random } from "../../model/scenario/random.ts";
import { FAILURE_KINDS } from "../../model/format/sweep.ts";
import { sweepTable } from "../../report/check/sweep_table.ts";
import { callSitesOf, devicesFor, observationsIn } from "./call_sites.ts";
import { notesOn } from "./notes.ts";
import { entryOf } from "./rows.ts";
import { Sweep } from "./sweep.ts";

const POINT = { code: OUT_OF_POOL, nth: 1, remainingSets: 5 };
const OVER_LIMIT = { exceedsLimit: true, points: [{ ...POINT, cause: "over-limit" }] };

const statisticsAt = (offset, more) => ({
  call: "allocate",
  stack: stackAt(offset),
  process: 0,
  calls: 10,
  failures: 0,
  points: [POINT],
  ...more,
});

/**
 * Sweeps a simulated program that tries to recover at each of its call sites. `crashes` gets the
 * call sites that have failed so far in a run, and `chance` alters a run at random. Returns the result of each test.
 */
async function sweep(count, crashes, { statistics, chance, end = ENDS.crash, ...options } = {}) {
  const offsets = Array.from({ length: count }, (_, index) => index);
  const callSites = offsets.map((offset) => statisticsAt(offset, statistics));
  const plans = [];
  const run = (plan) => {
    plans.push(plan);
    const [failed, reached, failures] = [[], [], []];
    for (const offset of offsets) {
      const injection = plan.injections.find(({ callSite }) => callSite === idAt(offset));
      if (injection) reached.push({ injection, cause: injection.cause });
      if (plan.isPlacebo || (!injection && plan.device === "lenient")) continue;
      failed.push(offset);
      const hasCrashed = crashes(failed, plan);
      const code = injection?.code ?? OUT_OF_POOL;
      failures.push(failureRecord(offset, hasCrashed ? "tries" : "retries", { code }));
      if (hasCrashed) return runRecord({ plan, callSites, reached, failures, end });
    }
    return runRecord({ plan, callSites, reached, failures, ...chance?.() });
  };
  const done = await new Sweep({ maxRuns: 64, kinds: FAILURE_KINDS, run, ...options }).run();
  const results = done.callSites.flatMap(({ tests }) => tests).map((test) => {
    const { finding, outcome, doubt } = done.evidence.judge(test)?.result ?? {};
    return doubt ?? finding ?? outcome ?? "untested";
  });
  const combined = done.combinedSymptom?.outcome;
  return { results, plans, stoppedBy: done.stoppedBy, combined, done };
}

const indexesOf = (results, wanted) => results.flatMap((one, at) => one === wanted ? [at] : []);

Deno.test("call sites that recover share one run", async () => {
  const { results, plans } = await sweep(100, () => false);
  assert.deepEqual([new Set(results), plans.length], [new Set(["recovers"]), 3]);
});

Deno.test("the one broken call site is isolated, and confirmed by alternating runs", async () => {
  const { results, plans } = await sweep(100, (failed) => failed.includes(37));
  assert.deepEqual(indexesOf(results, "broken-recovery"), [37]);
  assert.equal(indexesOf(results, "recovers").length, 99);
  const repeats = plans.filter(({ isPlacebo }) => isPlacebo !== undefined);
  assert.deepEqual(repeats.map(({ isPlacebo }) => isPlacebo), [
    true,
    false,
    true,
    false,
    true,
    false,
  ]);
});

Deno.test("a confirmation stops at the first run that settles it", async () => {
  let runs = 0;
  const { results, plans } = await sweep(1, () => runs++ === 0);
  assert.deepEqual([results, plans.length], [["not-repeated"], 5]);
});

Deno.test("a crash that no single failure reproduces is inconclusive", async () => {
  let crashes = 0;
  const racy = await sweep(4, (failed) => failed.includes(3) && crashes++ === 0);
  assert.deepEqual(racy.results, ["recovers", "recovers", "recovers", "shared"]);
  const { results } = await sweep(4, (failed) => failed.includes(0) && failed.includes(3));
  assert.deepEqual(results, ["recovers", "recovers", "recovers", "shared"]);
});

Deno.test("a program may stop after several injected failures, if it does so every time", async () => {
  const end = ENDS.exit;
  const { results, combined } = await sweep(4, (failed) => failed.length === 3, { end });
  assert.deepEqual([new Set(results), combined], [new Set(["recovers"]), "stops"]);
  let stops = 0;
  const racy = await sweep(4, (failed) => failed.includes(3) && stops++ === 0, { end });
  assert.deepEqual([racy.results.at(-1), racy.combined], ["shared", undefined]);
});

Deno.test("a symptom that needs one set of slack is found, and blamed on its call site", async () => {
  const crashes = (failed, { device }) => device === "slack" && failed.includes(1);
  const { results } = await sweep(3, crashes, { statistics: OVER_LIMIT });
  assert.deepEqual(results, ["recovers", "unserved", "recovers"]);
});

Deno.test("a program that crashes at exit, or runs for a fixed time, is rarely blamed", async () => {
  const SWEEPS = 2000;
  const random = new Random(1);
  const isOneInThree = () => random.below(3) === 0;
  const programs = {
    "crashes at exit": () => isOneInThree() && { end: ENDS.crash },
    "misses a frame": () => isOneInThree() && { counts: { sets: 90, draws: 90 } },
  };
  for (const [name, chance] of Object.entries(programs)) {
    let [blamed, doubted] = [0, 0];
    for (let index = 0; index < SWEEPS; index++) {
      const { results } = await sweep(4, () => false, { statistics: OVER_LIMIT, chance });
      if (results.includes("unserved")) blamed++;
      if (results.includes("in-placebo")) doubted++;
    }
    assert.ok(doubted > SWEEPS / 10, `${name}: a placebo had the symptom in ${doubted} sweeps`);
    assert.ok(blamed <= SWEEPS / 100, `${name}: blamed in ${blamed} of ${SWEEPS} sweeps`);
  }
});

Deno.test("--max-runs bounds every run, and leaves enough of them to confirm an error", async () => {
  for (const statistics of [undefined, OVER_LIMIT]) {
    for (let maxRuns = 3; maxRuns < 30; maxRuns++) {
      const { results, plans, stoppedBy } = await sweep(40, () => true, { maxRuns, statistics });
      assert.deepEqual([plans.length, stoppedBy], [maxRuns, "max-runs"]);
      assert.ok(!results.includes("recovers") && results.includes("untested"));
      const hasError = results.includes(statistics ? "unserved" : "broken-recovery");
      assert.equal(hasError, maxRuns >= (statistics ? 10 : 9), `${maxRuns} runs`);
    }
  }
});

Deno.test("an illegal error is injected only where the legal one is survived", async () => {
  const points = [POINT, { ...POINT, code: FRAGMENTED, withoutFreeFlag: true }];
  const isFragmented = (_, { injections }) => injections[0].code === FRAGMENTED;
  const options = { statistics: { points } };
  assert.deepEqual((await sweep(1, isFragmented, options)).results, ["recovers", "no-recovery"]);
  assert.deepEqual((await sweep(1, () => true, options)).results, ["broken-recovery"]);
});

Deno.test("the codes are said to differ only where the same call got each of them", async () => {
  const [full] = OVER_LIMIT.points;
  const handled = async (crashes, fragmented = {}) => {
    const points = [full, { ...full, code: FRAGMENTED, ...fragmented }];
    const { done } = await sweep(1, crashes, { statistics: { ...OVER_LIMIT, points } });
    const [callSite] = done.callSites;
    return callSite.tests.flatMap((test) => done.evidence.codeHandledInstead(callSite, test) ?? []);
  };
  const ifFull = (_, { injections }) => injections[0]?.code !== FRAGMENTED;
  assert.deepEqual(await handled(ifFull), [FRAGMENTED]);
  assert.deepEqual(await handled(ifFull, { nth: 7, cause: "can-fragment" }), []);
  // This program has one spare pool, which is enough for any single failure.
  assert.deepEqual(await handled((_, { device }) => device !== "lenient"), []);
});

Deno.test("the footnote says why an error was not injected, and a note why the sweep ended", async () => {
  const statistics = { points: [POINT, { ...POINT, code: FRAGMENTED, withoutFreeFlag: true }] };
  const reported = async (crashes, options) => {
    const { done } = await sweep(1, () => crashes, { statistics, ...options });
    const { rows, summary } = entryOf(done.callSites[0], done, undefined, []);
    const { footnote } = sweepTable({ sweep: rows, swept: { places: [summary] } }, "allocate");
    return `${footnote} ${notesOn(done).find(({ id }) => id === "max-runs")?.text}`;
  };
  assert.match(await reported(false, { kinds: ["pool-full"] }), /--inject/);
  assert.match(await reported(false, { kinds: ["fragmented"] }), /--inject/);
  assert.match(await reported(true, { kinds: ["pool-full"] }), /--inject/);
  assert.match(await reported(true), /already mishandled/);
  assert.match(
    await reported(true, { maxRuns: 5 }),
    /showed a symptom.*after 3 runs.*takes 6 more/,
  );
  assert.match(await reported(false, { maxRuns: 3 }), /reached --max-runs.*limit of 3 runs/);
});

Deno.test("the plan counts the call sites that the heading counts", async () => {
  const counts = [];
  const onPlan = (callSites) => counts.push(callSites);
  await sweep(3, () => false, { onPlan });
  await sweep(3, () => false, { onPlan, statistics: { call: "create-pool", points: [] } });
  assert.deepEqual(counts, [3, 0]);
});

Deno.test("a call site with nothing to inject says why", () => {
  const cases = [
    [{ fillsExactly: true }, "exact-fill"],
    [{ fillsExactly: true, hasUnusedType: true }, undefined],
    [{ fillsExactly: true, canFragment: true }, undefined],
    [{ points: [] }, "empty-pool"],
    [{}, "not-selected", ["fragmented", "out-of-memory"]],
  ];
  for (const [statistics, expected, kinds = FAILURE_KINDS] of cases) {
    const run = runRecord({ callSites: [statisticsAt(1, statistics)] });
    const [{ notTested, tests }] = callSitesOf(observationsIn(run), { baselines: [run], kinds });
    assert.deepEqual([notTested, tests.length], [expected, expected ? 0 : 1]);
  }
});

Deno.test("a device runs only if it would fail a call, and only with the selected errors", () => {
  const cases = [
    [{}, FAILURE_KINDS, []],
    [{ exceedsLimit: true }, FAILURE_KINDS, ["strict", "slack"]],
    [{ exceedsLimit: true, canFree: true }, FAILURE_KINDS, ["strict", "slack", "no-reuse"]],
    [{ exceedsLimit: true, canFree: true }, ["pool-full"], ["strict", "slack"]],
    [{ exceedsLimit: true, canFree: true }, ["fragmented"], ["no-reuse"]],
    [{ canFragment: true, canFree: true }, FAILURE_KINDS, ["strict", "no-reuse"]],
    [{ canFragment: true, canFree: true }, ["pool-full", "out-of-memory"], []],
  ];
  for (const [statistics, kinds, expected] of cases) {
    const baselines = [runRecord({ callSites: [statisticsAt(1, statistics)] })];
    assert.deepEqual(devicesFor({ baselines, kinds }), expected);
  }
});

Deno.test("a sweep that stops after one baseline run still lists its call sites as untested", async () => {
  assert.deepEqual((await sweep(2, () => false, { maxRuns: 1 })).results, ["untested", "untested"]);
});
