import { assert } from "../../../../tests/support/assert.ts";
import { trendOf } from "./trend.ts";

/**
 * Returns the verdicts of the normal and the strict test on a count whose value is `level(time)`.
 */
function verdictsOn(level, end = 400) {
  const gains = Array.from({ length: end }, (_, time) => ({
    period: time,
    time,
    count: Math.floor(level(time + 1)) - Math.floor(level(time)),
  })).filter(({ count }) => count > 0);
  const series = { gains, start: 0, settled: end, end };
  return [false, true].map((strict) => trendOf(series, { strict }).verdict);
}

Deno.test("a steady rise is a leak, unless the history is too short", () => {
  assert.deepEqual(verdictsOn((time) => time / 4), ["leaks", "leaks"]);
  assert.deepEqual(verdictsOn((time) => 9 * time, 15), ["no", "no"]);
});

Deno.test("a rise that starts late is a leak only in the normal test", () => {
  assert.deepEqual(verdictsOn((time) => Math.max(0, time - 250)), ["leaks", "may-rise"]);
});

Deno.test("a rise that slows, is tiny or has just stopped is only suspicious", () => {
  for (const level of [(t) => 30 * Math.sqrt(t), (t) => t / 50, (t) => Math.min(t, 380)]) {
    assert.deepEqual(verdictsOn(level), ["may-rise", "may-rise"], `${level}`);
  }
});

Deno.test("loading that ended long ago is not a rise", () => {
  assert.deepEqual(verdictsOn((time) => Math.min(time, 150)), ["no", "no"]);
});
