import { assert } from "../../../tests/support/assert.ts";
import { hostile, stored } from "../../../tests/support/reports.ts";
import { comparisonJson, comparisonMarkdown } from "../ci.ts";
import { parseReport } from "../json.ts";
import { comparisonJunit } from "../junit.ts";
import { profileOf } from "../profile/questions.ts";
import { compare } from "./comparison.ts";

/** Compares radv-22 with an edited copy of itself. */
function against(edit) {
  const edited = stored("radv-22", edit);
  const comparison = compare([stored("radv-22"), {
    ...edited,
    profile: profileOf(edited.scenarios),
  }]);
  const states = comparison.rows.filter(({ name }) => name === "checkerboard").map(({ cells }) =>
    cells.map(({ state }) => state)
  );
  return {
    ...comparison,
    states,
    answersDiffer: comparison.profile.some(({ difference }) => difference),
  };
}

function otherCode(result) {
  result.allocations.codes = { VK_SUCCESS: 256, VK_ERROR_FRAGMENTED_POOL: 64 };
  result.pools[0].refusals[0].code = "VK_ERROR_FRAGMENTED_POOL";
  return result;
}

Deno.test("a different error code is a change, even if the scenario was renamed", () => {
  const { changed, answersDiffer } = against((_, scenario) =>
    otherCode(scenario("checkerboard")).name = "renamed"
  );
  assert.deepEqual([changed, answersDiffer], [true, true]);
});

Deno.test("an edited, reseeded, skipped, slow or missing scenario is never a change", () => {
  const edits = [
    [{ hash: "other" }, [["ran", "edited"], ["edited", "ran"]]],
    [{ seed: 2 }, [["ran", "other-seed"], ["other-seed", "ran"]]],
    [{ status: "skipped" }, [["ran", "skipped"]]],
    [{ status: "timed-out" }, [["ran", "unfinished"]]],
    [{ name: "gone", hash: "other" }, [["ran", "missing"]]],
  ];
  for (const [edit, expected] of edits) {
    const { changed, answersDiffer, states } = against((_, scenario) =>
      Object.assign(otherCode(scenario("checkerboard")), edit)
    );
    assert.deepEqual([changed, answersDiffer, states], [false, false, expected]);
  }
});

Deno.test("a crash is a change, but the number of calls before it is not", () => {
  assert.ok(
    compare([stored("radv-22"), stored("radv")]).rows.find(({ name }) => name === "no-sizes")
      .changed,
  );
  const further = stored(
    "radv",
    (_, scenario) => scenario("no-sizes").allocations.outcomes.ok += 9,
  );
  assert.equal(compare([stored("radv"), further]).changed, false);
});

Deno.test("a timing change needs one host and a gap above the noise, and is not a change in behaviour", () => {
  const slower = (factor, edit = () => {}) =>
    against((report, scenario) => {
      const call = scenario("guarantee-equal-sets").timing.calls.find(({ call }) =>
        call === "allocate"
      );
      for (const key of ["p10Ns", "medianNs", "p90Ns"]) call[key] *= factor;
      edit(report);
    });
  assert.deepEqual(slower(1.5).timing.changes, []);
  assert.deepEqual([slower(100).timing.changes.length, slower(100).changed], [1, false]);
  assert.match(slower(100, ({ host }) => host.cpu = "another").timing.caveat, /different hosts/);
  assert.match(slower(100, ({ run }) => run.sideBySide = true).timing.caveat, /side by side/);
});

Deno.test("the recommended allocator is safe on every driver compared", () => {
  const contest = (...drivers) =>
    compare(drivers.map((name) => stored(name))).allocators.find(({ scenario }) =>
      scenario === "allocators"
    );
  assert.doesNotMatch(contest("radv-22").reason, /never recycled/);
  const { recommended, reason, rankings } = contest("lavapipe-22", "radv-22");
  const results = rankings.flatMap(({ allocators }) =>
    allocators.filter(({ name }) => name === recommended)
  );
  assert.deepEqual(results.map(({ unserved, leak }) => [unserved, leak]), [[0, null], [0, null]]);
  assert.match(reason, /"frame\/grow" never recycled its pool on lavapipe-22/);
  assert.match(reason, /"frame\/overflow" did not recover[^.]* on radv-22/);
  for (const { allocators } of rankings) {
    assert.deepEqual(allocators.slice(-2).map(({ name }) => name), [
      "frame/grow",
      "frame/overflow",
    ]);
  }
});

Deno.test("the CI formats agree with each other, and escape users' text", () => {
  const comparison = compare([hostile("radv-22"), hostile("radv")]);
  const changed =
    JSON.parse(comparisonJson(comparison)).scenarios.filter(({ changed }) => changed).length;
  const [junit, markdown] = [comparisonJunit(comparison), comparisonMarkdown(comparison)];
  assert.ok(changed > 0 && junit.includes(`failures="${changed}"`));
  assert.equal(junit.split("<failure ").length - 1, changed);
  for (const text of [junit, markdown]) {
    assert.ok(!/<img|\]\]>/.test(text) && !text.includes("\x1b"));
  }
  assert.ok(markdown.includes("\\| \\*a\\* \\[b\\](c) \\`d\\` &amp;"));
});

Deno.test("the error for a bad report says whether it is truncated, not a report, too new or damaged", () => {
  const text = JSON.stringify(stored("nvk"));
  for (const length of [1, 30, 5000, text.length - 1]) {
    assert.throws(() => parseReport("r", text.slice(0, length)), /truncated/);
  }
  for (const other of ["[1]", '{ "a": 1 }', "name: x", "<html>"]) {
    assert.throws(() => parseReport("r", other), /not a poolscope report/);
  }
  assert.throws(
    () => parseReport("r", text.replace('"version":1', '"version":2')),
    /version 2 is newer/,
  );
  assert.throws(
    () => parseReport("r", text.replace('"status":"completed"', '"status":4')),
    /damaged report: scenarios\.0\.status/,
  );
});

Deno.test("JUnit has unique case names, and only attributes that Jenkins's schema allows", () => {
  const renamed = (driver) =>
    stored(
      driver,
      ({ scenarios }) => scenarios.forEach((one, i) => one.name = i === 1 ? "a (2)" : "a"),
    );
  const junit = comparisonJunit(compare([renamed("radv-22"), renamed("radv")]));
  const names = Array.from(junit.matchAll(/<testcase [^>]* name="([^"]*)"/g), ([, name]) => name);
  assert.deepEqual([names.length > 20, new Set(names).size], [true, names.length]);
  assert.deepEqual(/<testsuites (.*)>/.exec(junit)[1].match(/\w+(?==)/g), [
    "name",
    "tests",
    "failures",
    "errors",
    "time",
  ]);
});
