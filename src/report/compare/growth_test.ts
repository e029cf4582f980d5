import { assert } from "../../../tests/support/assert.ts";
import { GROWN, grownReport, MIB, RISING } from "../../../tests/support/growth_results.ts";
import { HOSTILE, stored } from "../../../tests/support/reports.ts";
import { comparisonJson, comparisonMarkdown } from "../ci.ts";
import { renderPage } from "../html/page.ts";
import { terminalSummary } from "../terminal/summary.ts";
import { compare } from "./comparison.ts";

const growthOf = (fields) => compare([grownReport("lavapipe", fields)]).growth[0];
const withGrowth = (growth) => ({ pool: { ...GROWN, growth: { ...GROWN.growth, ...growth } } });

function summary(...reports) {
  const options = { page: "a.html", paths: { reports: ["out"], scenarioOf: ({ file }) => file } };
  return terminalSummary(compare(reports), { colour: false, width: 80 }, options);
}

Deno.test("a pool that grew leads the summary, with each limit, its bytes and their release", () => {
  const text = summary(grownReport("lavapipe", { pool: GROWN }), grownReport("radv"));
  assert.match(text, /"main" grew past its limits on lavapipe, by 80 MiB[^]*failed allocations/);
  assert.match(text, /main +lavapipe +maxSets +256 +20,480 \(80×\) +growth\n +sampler +1,024/);
  assert.match(text, /main +lavapipe +80 MiB +4 KiB +1 KiB +released +not tested/);
  assert.match(text, /No limit was exceeded on radv\./);
});

Deno.test("slack is not growth, and growth does not come before fragmentation", () => {
  const slack = { name: "maxSets", capacity: 16, peak: 20, cause: "slack" };
  const text = summary(grownReport("nvk", { pool: { exceeded: [slack] } }));
  assert.match(text, /failed allocations[^]*maxSets +16 +20 \(\+4\) +slack\n/);
  assert.doesNotMatch(text, /grew/);
  assert.equal(growthOf({ pool: GROWN, failures: () => 5 }).leads, false);
});

Deno.test("memory that no source showed is not measured, and is not drawn", () => {
  const curve = { sets: [0, 20_480], host: [], bytes: [null, null] };
  const hidden = withGrowth({ bytes: null, releasedBytes: { reset: null }, curve });
  const text = summary(grownReport("lavapipe", hidden));
  assert.match(text, /grew past its limits on lavapipe\.[^]*"main" on lavapipe: not measured/);
  assert.doesNotMatch(text, /\b0 B|kept/);
  assert.deepEqual(growthOf(hidden).fills, []);
});

Deno.test("a destroy is not blamed for memory that a reset released, or may have released", () => {
  const shares = (releasedBytes) => {
    const { cost } = growthOf(withGrowth({ releasedBytes })).exceeded[0];
    return [cost.releasedAfterReset, cost.releasedAfterDestroy];
  };
  assert.deepEqual(shares({ reset: 80 * MIB, destroy: 0 }), [1, 1]);
  assert.deepEqual(shares({ reset: 0, destroy: 40 * MIB }), [0, 0.5]);
  assert.deepEqual(shares({ destroy: 81 * MIB }), [undefined, 1]);
  assert.deepEqual(shares({ reset: null, destroy: 0 }), [null, null]);
});

Deno.test("rising memory has its rate in the summary, and a flat curve is left out", () => {
  const flat = { ...RISING, name: "flat", bytes: [MIB, MIB, MIB], risingBytesPerUnit: undefined };
  const fields = { memoryOverTime: [flat, RISING] };
  assert.deepEqual(growthOf(fields).overTime.map(({ name }) => name), ["ring"]);
  const text = summary(grownReport("lavapipe", fields));
  assert.match(text, /ring +1 +200 KiB per frame +25 MiB in 128 frames/);
  assert.equal(growthOf({ memoryOverTime: [flat] }), undefined);
});

Deno.test("an earlier release's excess has no cause, and its noise is not a measurement", () => {
  const budgets = [{ name: "maxSets", capacity: 16, peak: 2000 }];
  const growth = { sets: 2000, grew: { host: 0, device: null }, curve: { sets: [0], host: [0] } };
  const { exceeded: [pool], withinLimits } = growthOf({ pool: { budgets, growth } });
  assert.deepEqual([pool.limits[0].cause, pool.cost.bytes, withinLimits], ["unknown", null, []]);
});

Deno.test("a driver that enforces only maxSets is shown with both answers on one line", () => {
  const [radv, lavapipe] = ["radv", "lavapipe"].map((name) => stored(name));
  const profile = { ...radv.profile, typeCounts: lavapipe.profile.typeCounts };
  const text = summary({ ...radv, profile }, lavapipe);
  assert.match(text, /\n +radv +enforced[^\n]* +not enforced \(pool grows\)\n/);
});

Deno.test("comparison.json and comparison.md have the figures, and names stay text", () => {
  const fields = { pool: { ...GROWN, name: HOSTILE }, memoryOverTime: [RISING] };
  const comparison = compare([grownReport("radv"), grownReport("lavapipe", fields)]);
  const { growth: [pool], risingMemory } = JSON.parse(comparisonJson(comparison));
  assert.deepEqual(
    [pool.driver, pool.limits, pool.bytesPerSet, pool.bytesPerDescriptor, pool.releasedAfterReset],
    ["lavapipe", GROWN.exceeded, 4096, 1024, 1],
  );
  assert.deepEqual(risingMemory.map((one) => one.risingBytesPerUnit), [200 * 1024]);
  const markdown = comparisonMarkdown(comparison);
  assert.match(markdown, /\| lavapipe \| 80 MiB \| 4 KiB \| 1 KiB \| released \|/);
  for (const text of [markdown, renderPage(comparison)]) assert.doesNotMatch(text, /<img/);
});

Deno.test("memory that rose in one piece gives only an upper bound for a set", () => {
  const costOf = (bytes) => {
    const growth = { ...GROWN.growth, curve: { sets: [0, 1, 2, 3], host: [], bytes } };
    return growthOf({ pool: { ...GROWN, growth } }).exceeded[0].cost;
  };
  assert.equal(costOf([null, 80 * MIB, 80 * MIB, 80 * MIB]).isUpperBound, true);
  assert.equal(costOf([null, 27 * MIB, 53 * MIB, 80 * MIB]).isUpperBound, undefined);
});

Deno.test("the suite's summary and first screen show memory that rose under churn", () => {
  const rising = stored("radv", (_, scenario) => {
    scenario("occupancy").memoryOverTime = [{ ...RISING, name: "main", unit: "round" }];
  });
  const headline = /still rising by 200 KiB per round/;
  assert.match(summary(rising), headline);
  assert.match(
    renderPage(compare([rising])).split('class="profiled"').at(-1).split("</section>")[0],
    headline,
  );
  assert.doesNotMatch(summary(stored("lavapipe")), /still rising/);
});
