import { assert } from "../../../tests/support/assert.ts";
import { compare } from "../compare/comparison.ts";
import { parseReport } from "../json.ts";
import { terminalSummary } from "./summary.ts";

const EXAMPLES = new URL("../../../reports/examples/", import.meta.url);
const NAMES = "radv turnip honeykrisp lavapipe lavapipe-22 nvk radv-22 swiftshader radv nvk"
  .split(" ");

/** A shipped report, cut down to these scenarios if any are named. */
function example(name, ...only) {
  const report = parseReport(name, Deno.readTextFileSync(new URL(`${name}.json`, EXAMPLES)));
  if (only.length === 0) return report;
  const scenarios = report.scenarios.filter(({ name }) => only.includes(name));
  return { ...report, profile: {}, scenarios };
}

function summary(reports, { width = 100, verbose = false } = {}) {
  const paths = { reports: ["my $runs"], scenarioOf: ({ file }) => file };
  const options = { page: "a.html", paths, verbose };
  return terminalSummary(compare(reports), { colour: false, width }, options);
}

const unwrapped = (text) => text.replace(/\s+/g, " ");

function assertFits(text, width) {
  const rows = text.trimEnd().split("\n")
    .reduce((sum, { length }) => sum + Math.max(1, Math.ceil(length / width)), 0);
  assert.ok(rows <= 120, `${rows} rows at width ${width}`);
  assert.ok(text.endsWith("poolscope report 'my $runs' --verbose\n\nReport: a.html\n"));
}

Deno.test("the suite takes at most two screens on one driver or ten, and names each driver bug", () => {
  const all = NAMES.map((name) => example(name));
  for (const reports of [1, 2, 3, 10].map((count) => all.slice(0, count))) {
    for (const width of [80, 100, 160]) {
      const text = summary(reports, { width });
      assertFits(text, width);
      assert.match(unwrapped(text), /No physical GPU/);
      for (const { example: { id, fault } } of compare(reports).findings) {
        if (fault === "driver") assert.ok(text.includes(`${id} (driver bug)`), id);
      }
    }
  }
});

Deno.test("--verbose prints every finding's message for every driver", () => {
  const reports = NAMES.slice(0, 4).map((name) => example(name));
  const text = unwrapped(summary(reports, { verbose: true }));
  for (const { findings } of reports.flatMap(({ scenarios }) => scenarios)) {
    for (const { message, deliberate } of findings) {
      assert.ok(deliberate || text.includes(message), message);
    }
  }
});

Deno.test("a small run is printed in full", () => {
  const reports = NAMES.slice(0, 3).map((name) => example(name, "checkerboard"));
  assert.equal(summary(reports), summary(reports, { verbose: true }));
});

Deno.test("interruptions and failed expectations come first, and are capped", () => {
  const report = example("radv");
  report.run.interrupted = true;
  report.scenarios[0].expectations.failed = Array.from(
    { length: 500 },
    (_, i) => ({ step: `${i}`, message: `\x1b[2J${"x".repeat(i)}` }),
  );
  const text = summary([report], { width: 80 });
  assertFits(text, 80);
  assert.match(text, /Interrupted[^]*Failed expectations[^]*And 490 more[^]*driver bugs/);
  assert.ok(!text.includes("\x1b"));
});

Deno.test("a disputable finding is listed apart from confirmed driver bugs", () => {
  const report = example("radv", "no-sizes");
  const { findings } = report.scenarios[0];
  findings.push({ ...findings[0], id: "wrong-code", fault: "unknown", readings: ["a", "b"] });
  assert.match(summary([report]), /Disputable.*\n {2}wrong-code \(cause unknown\)/);
});

Deno.test("each driver shows its worst point, and a limit is not fragmentation", () => {
  const points = [[2048, 16], [2048, 16], [256, 2048], [8, 8, "maxPerSetDescriptors"]];
  const reports = points.map(([early, late, bound], i) => {
    const report = example(NAMES[i], "checkerboard");
    report.scenarios[0].pools[0].largestServed = [early, late]
      .map((largest, call) => ({ call, type: "sampled_image", free: 2048, largest, bound }));
    return report;
  });
  assert.ok(
    unwrapped(summary(reports)).includes(
      "in sampled_image descriptors: largest 16, free 2,048 radv and turnip largest 256, free 2,048 honeykrisp " +
        "largest 8, free 2,048 (limited by maxPerSetDescriptors, not fragmentation) lavapipe",
    ),
  );
});

Deno.test("the summary ends with the commands that follow from its findings", () => {
  const commands = (reports, options) =>
    summary(reports, options).split("What to do next\n")[1].match(/(?<=poolscope ).*/g);
  assert.deepEqual(commands([example("radv", "no-sizes")]), [
    "export 06-no-sizes.yaml --out repro.c",
    "compare 'my $runs' --with-reference",
    "stress -- ./my-game",
  ]);
  const fragmented = ["radv", "nvk"].map((name) => example(name, "checkerboard"));
  for (const { scenarios } of fragmented) scenarios[0].builtIn = false;
  assert.deepEqual(commands(fragmented), [
    "size 08-checkerboard.yaml --lab all",
  ]);
});

Deno.test("the summary names the scenarios that it does not compare", () => {
  const only = ["checkerboard", "overallocation"];
  assert.match(
    unwrapped(summary(["radv", "nvk"].map((name) => example(name, ...only)))),
    /1 of 1 scenario\. Not compared: overallocation, which fewer than two drivers/,
  );
});

Deno.test("a stored profile is shown with current labels and wording, and keeps its verdicts", () => {
  const report = example("lavapipe");
  report.profile.missingType.question = "An earlier release's question?";
  Object.assign(report.profile.growthCost.values, { hostBytesPerSet: 4813 });
  const text = unwrapped(summary([report]));
  assert.equal(report.profile.missingType.verdict, "served");
  assert.match(text, /Descriptor type not in the pool succeeds/);
  assert.match(text, /Memory per extra set 4\.7 KiB \(host\)/);
});

Deno.test("drivers that grow by different amounts do not differ in behaviour", () => {
  const { profile } = compare(["lavapipe", "lavapipe-22"].map((name) => example(name)));
  const { answers, difference } = profile.find(({ id }) => id === "growthCost");
  assert.notEqual(answers[0].text, answers[1].text);
  assert.equal(difference, undefined);
});
