import { assert } from "../../../tests/support/assert.ts";
import { DRIVERS } from "../../../tests/support/lab.ts";
import { stored } from "../../../tests/support/reports.ts";
import { profileOf } from "./questions.ts";

/** The answers that one finding rules out, as a predicate for each question. */
function ruledOut({ id, fault, first, command }, pool) {
  const isFreeable = pool?.flags.includes("free_descriptor_set");
  if (id === "broken-guarantee" && fault === "driver") {
    const key = pool.violationAfter.free ? "equalSetsGuarantee" : "noFreesGuarantee";
    return { [key]: ({ verdict, concern }) => verdict !== "broken" || !concern };
  }
  if (id === "wrong-code" && first && !command) {
    const key = isFreeable ? "exhaustionCodeWithFree" : "exhaustionCode";
    return {
      [key]: ({ values, concern }) => !values[first.code] || (fault === "driver" && !concern),
    };
  }
  if (id === "fragmentation") {
    return { fragmentationCodeWithFree: ({ verdict }) => verdict === "none" };
  }
  if (id === "silent-growth") {
    const isAboutSets = first.budgets[0].used >= first.budgets[0].capacity;
    const deniesGrowth = ({ verdict }) => verdict === "no growth";
    return {
      growthCost: deniesGrowth,
      memoryReturned: deniesGrowth,
      [isAboutSets ? "maxSets" : "typeCounts"]: ({ verdict, values }) =>
        !(verdict + Object.values(values)).includes("grows") && !values.emptySetsGrow &&
        !values.growsElsewhere,
    };
  }
  if (id !== "overcommit") return {};
  const exceeded = pool.budgets.filter(({ peak, capacity }) => peak > capacity)
    .map(({ name }) => name);
  return {
    maxSets: ({ verdict, values }) =>
      verdict === "strict" && exceeded.includes("maxSets") && !values.exceededElsewhere,
    typeCounts: ({ values }) =>
      exceeded.some((name) => values[name] === "strict") && !values.exceededElsewhere,
  };
}

Deno.test("no answer of a lab driver's profile contradicts a finding", () => {
  const checked = new Set();
  for (const driver of DRIVERS) {
    const { scenarios } = stored(driver);
    const profile = profileOf(scenarios);
    for (const { name, findings, pools } of scenarios) {
      for (const finding of findings) {
        const pool = pools.find(({ name }) => name === finding.pool);
        for (const [key, contradicts] of Object.entries(ruledOut(finding, pool))) {
          assert.ok(!contradicts(profile[key]), `${driver}: ${key} and ${finding.id} in ${name}`);
          checked.add(key);
        }
      }
    }
  }
  assert.ok(checked.size >= 7, [...checked].join());
});

Deno.test("a guarantee is broken by a confirmed bug in any pool, even if its run crashed", () => {
  const verdicts = (fault) => {
    const { scenarios } = stored("nvk", (_, scenario) => {
      const ring = Object.assign(scenario("ring"), { status: "crashed" });
      const [pool] = ring.pools;
      pool.outcomes.violation = 1;
      pool.violationAfter = { free: true, reset: false, failedBatch: false };
      ring.findings = [{ id: "broken-guarantee", fault, pool: pool.name }];
    });
    const { noFreesGuarantee, equalSetsGuarantee } = profileOf(scenarios);
    return [noFreesGuarantee.verdict, equalSetsGuarantee.verdict];
  };
  assert.deepEqual(verdicts("driver"), ["holds", "broken"]);
  assert.deepEqual(verdicts("unknown"), ["holds", "holds"]);
});

Deno.test("points after a broken guarantee are not the profile's fragmentation", () => {
  const { scenarios } = stored("radv");
  for (const { largestServed = [] } of scenarios.flatMap(({ pools }) => pools)) {
    for (const point of largestServed) point.afterBrokenGuarantee = true;
  }
  assert.equal(profileOf(scenarios).largestServed.verdict, "unknown");
});
