import { assert } from "../../../tests/support/assert.ts";
import { stored } from "../../../tests/support/reports.ts";
import { compare } from "./comparison.ts";

const FLAWLESS = {
  unserved: 0,
  layoutsTooLarge: 0,
  leak: null,
  levelFromFrame: 3,
  overcommitted: 0,
  peakCapacity: 100,
  recoveredFailures: 0,
};

/** Each argument is one driver's allocators by name, as their differences from FLAWLESS. */
function recommended(...drivers) {
  const reports = drivers.map((allocators) =>
    stored("radv-22", (report, scenario) => {
      const result = scenario("allocators");
      const [template] = result.allocators;
      result.allocators = Object.entries(allocators)
        .map(([name, figures]) => ({ ...template, ...FLAWLESS, name, ...figures }));
      report.scenarios = [result];
    })
  );
  return compare(reports).allocators[0].recommended;
}

Deno.test("one allocation that is never recovered rules an allocator out", () => {
  assert.equal(recommended({ a: { unserved: 1 } }), null);
});

Deno.test("an allocator is recommended only if it reached a steady state, even at frame 0", () => {
  assert.equal(recommended({ a: { levelFromFrame: 0 } }), "a");
  assert.equal(recommended({ a: { levelFromFrame: null } }), null);
});

Deno.test("a flaw on one driver of two rules an allocator out", () => {
  assert.equal(recommended({ a: {} }, { a: { unserved: 9 } }), null);
});

Deno.test("staying within the pool's limits counts for more than reserving little", () => {
  assert.equal(recommended({ a: { overcommitted: 1 }, b: { peakCapacity: 900 } }), "b");
});

Deno.test("having no failed allocation counts for more than reserving little", () => {
  assert.equal(recommended({ a: { peakCapacity: 101 }, b: { recoveredFailures: 9 } }), "a");
});

Deno.test("fewer recovered failures break a tie", () => {
  assert.equal(recommended({ a: { recoveredFailures: 2 }, b: { recoveredFailures: 1 } }), "b");
});
