import { check } from "../../src/analysis/check/check.ts";
import { adviceForRun } from "../../src/analysis/check/run_advice.ts";
import { ScenarioRun } from "../../src/engine/run.ts";
import { Ledger } from "../../src/model/ledger/ledger.ts";
import { parseScenario } from "../../src/model/scenario/file/parse.ts";
import { conclusionOf } from "../../src/report/check/conclusion.ts";
import { assert } from "../support/assert.ts";
import {
  FakeDevice,
  finding,
  FRAGMENTED,
  fragmentingDevice,
  outcomes,
  runFake,
} from "../support/fake_device.ts";
import { caseText, CHECKERBOARD } from "../support/scenarios.ts";

const MISSING = "missing-variable-count";

const withSteps = (...steps) => `
layouts:
  plain: { sampler: 2 }
  table: { bindings: [{ type: sampler, count: 1_000_000, flags: variable_descriptor_count }] }
pools:
  main: { maxSets: 20, flags: free_descriptor_set, sizes: { sampler: 5_000_000 } }
  probed: { maxSets: 20, sizes: { sampler: 1 } }
allocators:
  growing: { strategy: [grow, ring], pool: { maxSets: 9, sizes: { sampler: 99 } } }
steps:
${steps.map((step) => `  - ${step}`).join("\n")}
`;

const churn = (keys, count = 400) =>
  `churn: { pool: main, layouts: [plain, table], count: ${count}, ${keys} }`;

const parse = (...steps) => parseScenario("test.yaml", withSteps(...steps));

/** Runs a step, and returns the layout and the variable count of each allocation. */
function requestsOf(step, { fails = () => false } = {}) {
  const requests = [];
  runFake(
    withSteps(step),
    new FakeDevice({
      prepareRequest(sets) {
        return Object.assign(FakeDevice.prototype.prepareRequest.call(this, sets), { sets });
      },
      decide({ request: { sets: [{ layout, variableCount }] }, over }) {
        assert.deepEqual(over, []);
        requests.push([layout.name, variableCount]);
        return fails(requests.length) ? FRAGMENTED : 0;
      },
    }),
  );
  return requests;
}

const countsOf = (requests, layout) =>
  new Set(requests.filter(([name]) => name === layout).map(([, count]) => count));

Deno.test("churn gives its variable count only to the layouts that have a variable binding", () => {
  const fixed = requestsOf(churn("variableCount: 7"));
  assert.deepEqual(countsOf(fixed, "table"), new Set([7]));
  const drawn = requestsOf(churn("variableCount: { min: 0, max: 3 }"));
  assert.deepEqual(countsOf(drawn, "table"), new Set([0, 1, 2, 3]));
  assert.deepEqual(countsOf([...fixed, ...drawn], "plain"), new Set([undefined]));
});

Deno.test("drawn counts change neither the sequence of layouts, nor depend on failures", () => {
  const step = churn("variableCount: { min: 1, max: 1_000_000 }");
  const names = (requests) => requests.map(([name]) => name);
  assert.deepEqual(names(requestsOf(step)), names(requestsOf(churn("order: random"))));
  assert.deepEqual(requestsOf(step, { fails: (call) => call % 7 === 0 }), requestsOf(step));
});

Deno.test("a step without variableCount has no such key, which would change its hash", () => {
  assert.ok(!("variableCount" in parse(churn("order: random")).steps[0]));
});

Deno.test("sets of a wide range stay accounted for across frees, resets and dropped calls", () => {
  const wide = churn("variableCount: { min: 1, max: 1_000_000 }, as: kept", 5000);
  const text = withSteps(
    `repeat: { times: 3, steps: [${`{ ${wide} }, `.repeat(2)}{ reset: main }] }`,
    wide,
    churn("variableCount: 1000, as: kept"),
    "free: { sets: kept }",
    "allocate: { pool: main, layout: table, count: 5, variableCount: 1_000_000 }",
  );
  const run = new ScenarioRun(parseScenario("test.yaml", text), new FakeDevice()).execute();
  assert.deepEqual(outcomes(run.read()), { ok: 7 * 5000 + 400 + 5 });
  const { needs } = check(parseScenario("test.yaml", text)).pools[0];
  assert.deepEqual(needs, { maxSets: 18, sizes: { sampler: 5_000_000 } });
});

Deno.test("the equal-sets guarantee is judged alike, however many shapes there have been", () => {
  const [spec] = parse("reset: main").pools;
  const ledger = new Ledger(spec, false, () => ({}));
  const chargeOf = (count) => ledger.charge([{ items: [], shape: `sampler=${count}` }]);
  for (let count = 0; count < 10_000; count++) {
    ledger.reset();
    ledger.grant(chargeOf(count));
    ledger.release(chargeOf(count));
    assert.ok(ledger.guarantees(chargeOf(count)) && !ledger.guarantees(chargeOf(count + 1)));
  }
});

Deno.test("a variableCount that has no effect, or is too high, is an error at its position", () => {
  for (
    const [step, message] of [
      ["churn: { pool: main, layouts: plain, count: 1, variableCount: 0 }", /:11:\d+: .*no effect/],
      [churn("variableCount: 1_000_001"), /:11:\d+: .*09380/],
      [churn("variableCount: { min: 1, max: 1_000_001 }"), /:11:\d+: .*09380/],
      [churn("variableCount: { min: 2, max: 1 }"), /min is greater than max/],
    ]
  ) assert.throws(() => parse(step), message);
});

Deno.test("every kind of step that gives no variable count gets one warning", () => {
  const allocate = "allocate: { pool: main, layouts: [plain, table] }";
  for (
    const [pool, ...steps] of [
      ["main", allocate, allocate],
      ["main", `repeat: { times: 2, steps: [{ ${churn("order: random")} }] }`],
      ["main", "frames: { pool: main, count: 3, longLived: { table: { sets: 1, life: 2 } } }"],
      ["growing", "frames: { allocator: growing, count: 3, sets: { table: 1 } }"],
    ]
  ) {
    const scenario = parse(...steps);
    for (const { findings } of [check(scenario), adviceForRun(scenario)]) {
      const warnings = findings.filter(({ id }) => id === MISSING);
      assert.deepEqual(warnings.map(({ severity }) => severity), ["warning"], steps[0]);
      assert.ok(warnings[0].pool.startsWith(pool));
    }
  }
});

Deno.test("an explicit 0, a captured call and a probe get no warning", () => {
  const probe = withSteps("allocate: { pool: probed, layout: table }")
    .replace("probed: {", "probed: { probe: variable-count,");
  for (
    const scenario of [
      parse(churn("variableCount: 0")),
      parse("allocate: { pool: main, layout: table, variableCount: 0 }"),
      parse("allocate: { pool: main, layout: table, call: 0 }"),
      parseScenario("test.yaml", probe),
    ]
  ) {
    assert.equal(finding(check(scenario), MISSING), undefined);
    assert.equal(finding(adviceForRun(scenario), MISSING), undefined);
  }
});

Deno.test("without the count, check passes with a warning, and does not shrink the pool", () => {
  const scenario = parseScenario("test.yaml", caseText("churn/bindless-churn"));
  const checked = check(scenario);
  assert.deepEqual([checked.outcome, conclusionOf(checked).tone], ["passes", "warning"]);
  const { certainty, least } = checked.pools[0].verdict;
  assert.deepEqual([certainty, least.sizes.sampled_image], ["as-far-as-seen", 65_536]);
  assert.equal(check(scenario, { failOn: [MISSING] }).outcome, "fails");
});

Deno.test("the fragmentation finding gives the rate of each failing layout, highest first", () => {
  const text = `${CHECKERBOARD.replace("  - reset: main\n", "")}
  - allocate: { pool: main, layouts: [small, large] }`;
  assert.match(
    finding(runFake(text, fragmentingDevice()), "fragmentation").message,
    /100% of the sets of layout "large" \(65 of 65\) and <1% of "small" \(1 of 257\)\./,
  );
});
