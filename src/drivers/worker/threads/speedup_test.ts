import { assert } from "../../../../tests/support/assert.ts";
import { judgeRates } from "./speedup.ts";

/** Seven rounds whose speed-ups are evenly spaced from `low` to `high`. */
const between = (low, high) =>
  Array.from({ length: 7 }, (_, i) => 1000 * (low + (high - low) * i / 6));
const judged = (shared, own) => judgeRates(2, { one: between(1, 1), shared, own });

Deno.test("contention reports both speed-ups, and only advice that the measurements support", () => {
  const { threads, findings: [finding] } = judged(between(0.34, 0.4), between(1.94, 2));
  assert.deepEqual(threads, {
    count: 2,
    speedup: 0.37,
    speedupOwnLayouts: 1.97,
    spread: { speedup: { low: 0.35, high: 0.39 }, speedupOwnLayouts: { low: 1.95, high: 1.99 } },
    scaling: "own-layouts",
  });
  assert.deepEqual([finding.id, finding.fault], ["contention", "nobody"]);
  assert.match(finding.message, /0\.37 times \(range 0\.35 to 0\.39\).*1\.97 times/);
  assert.match(finding.advice, /^Give each thread its own copy/);

  const noGain = judged(between(0.5, 0.6), between(0.5, 0.7));
  assert.equal(noGain.threads.scaling, "no-gain");
  assert.match(noGain.findings[0].advice, /did not clearly help/);
  assert.match(judged(between(0.3, 0.4), between(0.9, 1)).findings[0].advice, /Even so/);
});

Deno.test("a difference within the noise is not contention", () => {
  const cases = [
    [between(1.7, 1.9), between(1.8, 2), "scales"],
    [between(0.85, 0.95), between(0.9, 1), "no-gain"],
    [between(0.4, 1.6), between(1.4, 2), "own-layouts"],
    [between(0.4, 1.6), between(0.9, 2), "unclear"],
    [[100, ...between(1.8, 2).slice(1)], between(1.8, 2), "scales"],
  ];
  for (const [shared, own, scaling] of cases) {
    const { threads, findings } = judged(shared, own);
    assert.deepEqual([threads.scaling, findings], [scaling, []]);
  }
});
