import { assert } from "../../../tests/support/assert.ts";
import { stored } from "../../../tests/support/reports.ts";
import { compare } from "./comparison.ts";

const SOUND = {
  unserved: 0,
  layoutsTooLarge: 0,
  leak: null,
  levelFromFrame: 3,
  overcommitted: 0,
  peakCapacity: 100,
  recoveredFailures: 0,
};

/** Each argument is one driver's allocators by name, as their differences from a sound one. */
function recommended(...drivers) {
  const reports = drivers.map((allocators) =>
    stored("radv-22", (report, scenario) => {
      const result = scenario("allocators");
      const [template] = result.allocators;
      result.allocators = Object.entries(allocators)
        .map(([name, figures]) => ({ ...template, ...SOUND, name, ...figures }));
      report.scenarios = [result];
    })
  );
  return compare(reports).allocators[0].recommended;
}

Deno.test("one unserved request rules an allocator out", () => {
  assert.equal(recommended({ a: { unserved: 1 } }), null);
});

Deno.test("an allocator that is level from its first frame is safe, and one never level is not", () => {
  assert.equal(recommended({ a: { levelFromFrame: 0 } }), "a");
  assert.equal(recommended({ a: { levelFromFrame: null } }), null);
});

Deno.test("a flaw on one driver of two rules an allocator out", () => {
  assert.equal(recommended({ a: {} }, { a: { unserved: 9 } }), null);
});

Deno.test("staying within budget counts for more than reserving little", () => {
  assert.equal(recommended({ a: { overcommitted: 1 }, b: { peakCapacity: 900 } }), "b");
});

Deno.test("meeting no failure counts for more than reserving little", () => {
  assert.equal(recommended({ a: { peakCapacity: 101 }, b: { recoveredFailures: 9 } }), "a");
});

Deno.test("fewer recovered failures break a tie", () => {
  assert.equal(recommended({ a: { recoveredFailures: 2 }, b: { recoveredFailures: 1 } }), "b");
});
