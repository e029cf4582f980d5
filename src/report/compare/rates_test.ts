import { assert } from "../../../tests/support/assert.ts";
import { stored } from "../../../tests/support/reports.ts";
import { scanReport } from "../../../tests/support/scan_results.ts";
import { comparisonJson, comparisonMarkdown } from "../ci.ts";
import { comparisonJunit } from "../junit.ts";
import { compare, exclusions, headline } from "./comparison.ts";
import { coverageOf } from "./coverage.ts";
import { contrastOf } from "./rate_contrast.ts";
import { subjectsOf } from "./subjects.ts";

const failures = ({ occupancy = "90%" }, seed) => Math.max(0, parseInt(occupancy) - 80) * 10 + seed;
const scan = (occupancy, options, driver = "radv") =>
  scanReport(driver, { params: { occupancy }, failures, ...options });
const seeded = (seed, seeds, options, driver = "radv") =>
  scanReport(driver, { seed, seeds, failures, ...options });

/** Each sample's label, and the seeds behind its rate in each combination. */
function seedsOf(...reports) {
  const { rates } = compare(reports);
  assert.equal(rates.length, 1);
  const [{ samples, pools: [{ layouts: [{ cells }] }] }] = rates;
  return samples.map(({ label }, i) => [label, ...cells.map((row) => row[i]?.seeds)]);
}

const valuesOf = (...reports) =>
  compare(reports).rates.map(({ combinations }) =>
    combinations.map((one) => `${Object.values(one)}`)
  );

Deno.test("a rate sums its seeds, and the layout with the most failures is first", () => {
  const [large, small] = compare([scan(["90%"])]).rates[0].pools[0].layouts;
  const { attempts, failures, fragmented, firstFailure } = large.cells[0][0];
  assert.deepEqual([large.name, attempts, failures, fragmented], ["large", 4000, 410, 410]);
  assert.deepEqual([firstFailure.median.sets, small.hasFailures], [200, false]);
});

Deno.test("scans that share a combination are one table, in the order of their values", () => {
  const [low, high] = [scan(["70%", "90%"]), scan(["80%", "90%"], {}, "nvk")];
  assert.deepEqual(valuesOf(low, high), [["70%", "80%", "90%"]]);
  assert.deepEqual(seedsOf(low, high), [["radv", 4, undefined, 4], ["nvk", undefined, 4, 4]]);
  assert.deepEqual(valuesOf(scan(["95%", "70%", "90%"])), [["95%", "70%", "90%"]]);
  const apart = [scan(["70%", "80%"]), scan(["90%", "95%"], {}, "nvk")];
  assert.deepEqual(valuesOf(...apart), [["70%", "80%"], ["90%", "95%"]]);
  assert.match(exclusions(compare(apart))[0], /other parameters/);
  assert.deepEqual(valuesOf(...apart, scan(["80%", "90%"], {}, "turnip")), [[
    "70%",
    "80%",
    "90%",
    "95%",
  ]]);
});

Deno.test("combinations keep their order, whichever runs finished first", () => {
  const params = { sets: [8, 4], order: ["oldest", "newest"] };
  const report = scanReport("radv", { params, edit: (runs) => runs.reverse() });
  assert.deepEqual(valuesOf(report), [["8,oldest", "8,newest", "4,oldest", "4,newest"]]);
});

Deno.test("a plain scenario is a sample of the scan that includes it", () => {
  const plain = seeded(9, 1, { hash: "run 90%" });
  assert.deepEqual(seedsOf(plain, scan(["80%", "90%"])), [["radv", 4, 5]]);
  assert.deepEqual(valuesOf(plain, scan(["80%", "90%"])), [["80%", "90%"]]);
});

Deno.test("one driver's reports are pooled, and a run that they share counts once", () => {
  assert.deepEqual(seedsOf(seeded(1, 1), seeded(2, 1), seeded(3, 1)), [["radv", 3]]);
  assert.deepEqual(seedsOf(seeded(1, 1), seeded(1, 1), seeded(2, 1)), [["radv", 2]]);
  assert.deepEqual(seedsOf(seeded(1, 4), seeded(1, 8)), [["radv", 8]]);
});

Deno.test("reports stay apart if they are of other drivers, repeat each other, or disagree", () => {
  assert.deepEqual(seedsOf(seeded(1, 1), seeded(2, 1, {}, "nvk")), [["radv", 1], ["nvk", 1]]);
  assert.deepEqual(seedsOf(seeded(1, 4), seeded(1, 4)), [["radv", 4], ["radv (2)", 4]]);
  const otherBuild = seeded(1, 1, { failures: () => 0 });
  assert.equal(seedsOf(seeded(1, 1), otherBuild, seeded(2, 1)).length, 3);
});

const crash = (runs) => Object.assign(runs[1], { status: "crashed", driverBugs: ["crash"] });

Deno.test("a crashed run is in no rate, and a report without counts has none", () => {
  const report = seeded(1, 4, { edit: crash });
  assert.deepEqual([seedsOf(report), compare([report]).rates[0].unfinishedRuns], [
    [["radv", 3]],
    1,
  ]);
  const old = seeded(1, 1, { edit: ([run]) => delete run.pools[0].layouts });
  old.scenarios[0].pools[0].layouts = undefined;
  assert.deepEqual(compare([old]).rates, []);
});

Deno.test("other seeds, fewer seeds, other values and an interruption are never a change", () => {
  const whole = scan(["80%", "90%"]);
  for (
    const other of [
      scan(["80%", "90%"], { seeds: 8 }),
      scan(["80%", "90%"], { seed: 2, failures: () => 7 }),
      scan(["90%", "95%"]),
      scan(["80%", "90%"], { edit: (runs) => runs.splice(3) }),
      scan(["80%", "90%"], { edit: (runs) => runs[1].status = "timed-out" }),
    ]
  ) {
    const comparison = compare([whole, other]);
    assert.equal(comparison.changed, false);
    assert.match(comparisonJunit(comparison), /failures="0"/);
  }
});

Deno.test("scans differ if one run does, even with equal totals or beside a shorter scan", () => {
  const swapped = seeded(1, 4, {
    failures: (params, seed) => failures(params, [1, 2, 4, 3][seed - 1]),
  });
  const [row] = compare([seeded(1, 4), swapped, seeded(1, 2)]).rows;
  assert.deepEqual([row.changed, row.contrast.values[2]], [true, undefined]);
  assert.match(row.difference, /^seed 3 \(the first of 2 runs/);
  assert.ok(compare([seeded(1, 8), seeded(1, 4, { edit: crash })]).changed);
  assert.ok(compare([scan(["80%", "90%"]), scan(["90%", "95%"], { failures: () => 0 })]).changed);
});

Deno.test("a leak that only the longer check could find is not a change", () => {
  const findings = [{ id: "driver-leak", fault: "driver", severity: "error" }];
  const changed = (callbackPass) =>
    compare([seeded(1, 1, { findings }), seeded(1, 1, { callbackPass })]).changed;
  assert.deepEqual([changed("whole"), changed("first-calls")], [true, false]);
});

Deno.test("reports with different seeds are compared by their rates, in every format", () => {
  const against = (options) => compare([seeded(1, 4), seeded(5, 4, options, "nvk")]);
  const [alike, unlike] = [against({}), against({ failures: () => 0 })];
  const single = compare([seeded(1, 1), seeded(2, 1, {}, "nvk")]);
  assert.deepEqual(
    [alike, unlike, single].map((one) => JSON.parse(comparisonJson(one)).rates[0].verdict),
    ["overlap", "differ", "no-intervals"],
  );
  const [{ lower, higher }] = contrastOf(unlike.rates[0]).gaps;
  assert.deepEqual([lower.label, higher.label], ["nvk", "radv"]);
  assert.match(headline(unlike), /samples of 1 scenario, and .* rates differ/);
  assert.match(comparisonMarkdown(unlike), /\| large \| 10% \(.*\| 0% \(0 to /);
  for (const comparison of [alike, unlike, single]) {
    for (const format of [comparisonJson, comparisonMarkdown, comparisonJunit]) {
      assert.doesNotMatch(format(comparison), /nothing|not compared|fewer than two/i);
    }
  }
});

Deno.test("the built-in scenarios' application errors and allocators are set apart", () => {
  const subjects = (builtIn) =>
    subjectsOf(compare([
      stored("lavapipe", ({ scenarios }) => scenarios.forEach((one) => one.builtIn = builtIn)),
    ]));
  const summary = ({ findings, allocators }) => [
    findings.some(({ example }) => example.fault === "application"),
    allocators.length > 0,
  ];
  for (const suite of [subjects(true), subjects(undefined)]) {
    assert.deepEqual([summary(suite), summary(suite.demonstrations)], [[false, false], [
      true,
      true,
    ]]);
  }
  assert.deepEqual(summary(subjects(false)), [true, true]);
});

Deno.test("the heading says if a check or a scan covered only part of the run", () => {
  const heading = (options) => coverageOf(compare([seeded(1, 4, options)])).heading("Bugs");
  assert.deepEqual(
    [{}, { callbackPass: "first-calls" }, { callbackPass: "failed" }, {
      edit: (runs) => runs.pop(),
    }]
      .map(heading),
    [
      "Bugs",
      "Bugs (leaks and overruns partly checked)",
      "Bugs (leaks and overruns not checked)",
      "Bugs (a scan is incomplete)",
    ],
  );
});
