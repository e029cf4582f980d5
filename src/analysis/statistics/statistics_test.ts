import { assert } from "../../../tests/support/assert.ts";
import { Random } from "../../model/scenario/random.ts";
import { failureRate } from "./failure_rate.ts";
import { firstFailure } from "./first_failure.ts";
import { meanInterval, tQuantile } from "./student.ts";
import { rateTrend } from "./trend.ts";

const seedsOf = (attempts, failures) => failures.map((failures) => ({ attempts, failures }));

Deno.test("t quantiles match the published table", () => {
  const quantiles = [1, 2, 3, 7, 30, 1000].map((degrees) => tQuantile(degrees).toFixed(3));
  assert.deepEqual(quantiles, ["12.706", "4.303", "3.182", "2.365", "2.042", "1.962"]);
  assert.equal(meanInterval([1, 2, 3]).high.toFixed(3), "4.484");
});

Deno.test("a rate's interval follows the spread between seeds, not the number of requests", () => {
  const { rate, interval } = failureRate(seedsOf(2000, [147, 393, 260, 201, 337, 180, 305, 222]));
  assert.equal(rate, 2045 / 16_000);
  // Independent requests would give 12.3% to 13.3%.
  assert.deepEqual([interval.low.toFixed(2), interval.high.toFixed(2)], ["0.10", "0.17"]);
});

Deno.test("zero failures has an upper bound, and one seed has no interval", () => {
  const [few, many] = [4, 32].map((seeds) => failureRate(seedsOf(1000, Array(seeds).fill(0))));
  assert.deepEqual([few.rate, few.interval.low, few.failedSeeds], [0, 0, 0]);
  assert.ok(many.interval.high > 3 / 32_000 && many.interval.high < few.interval.high);
  assert.equal(failureRate(seedsOf(1000, [7])).interval, undefined);
  assert.equal(failureRate(seedsOf(0, [0, 0])), undefined);
  assert.equal(failureRate([...seedsOf(1000, [7]), ...seedsOf(0, [0])]).interval, undefined);
});

Deno.test("about 95% of intervals contain the true rate when failures come in bursts", () => {
  const random = new Random(1);
  const run = () => 20 * Array.from({ length: 50 }).filter(() => random.chance(0.1)).length;
  const covered = Array.from(
    { length: 1000 },
    () => failureRate(seedsOf(1000, Array.from({ length: 8 }, run))).interval,
  ).filter(({ low, high }) => low <= 0.1 && 0.1 <= high).length;
  assert.ok(covered >= 930 && covered <= 985, `${covered}`);
});

const failedAt = (sets) => ({ sets, isLowerBound: false });
const after = (sets) => ({ sets, isLowerBound: true });

Deno.test("a seed that never failed still counts towards the first failure", () => {
  const mostlySound = firstFailure([failedAt(100), after(9000), after(9000)]);
  assert.deepEqual(mostlySound, { median: after(9000), interval: undefined, earliest: 100 });
  const seeds = [500, 100, 300, 700, 200, 400, 600].map(failedAt);
  assert.deepEqual(firstFailure([...seeds, after(9000)]), {
    median: failedAt(400),
    interval: { low: failedAt(100), high: after(9000) },
    earliest: 100,
  });
  assert.deepEqual(firstFailure([after(50), failedAt(80), failedAt(90)]).median, after(80));
  assert.equal(firstFailure([after(9000), after(9000)]), undefined);
});

Deno.test("the median's interval has the ranks of the sign test", () => {
  const ranks = (seeds) => {
    const { interval } = firstFailure(Array.from({ length: seeds }, (_, i) => failedAt(i + 1)));
    return interval && [interval.low.sets, interval.high.sets];
  };
  assert.deepEqual([5, 6, 20, 100].map(ranks), [undefined, [1, 6], [6, 15], [40, 61]]);
  assert.deepEqual(ranks(2000), [956, 1045]);
});

Deno.test("a trend has a direction only if the seeds agree on it", () => {
  const trendOf = (...seeds) =>
    rateTrend(seeds.map((failures) => ({
      attempts: 400,
      trend: failures && { binSets: 100, failures },
    })));
  assert.deepEqual(trendOf([20, 10, 1], [25, 9, 0, 1], [22, 11]), {
    early: 97 / 600,
    late: 2 / 600,
    direction: "falling",
  });
  assert.equal(trendOf([20, 0, 0, 0], [0, 0, 0, 20], undefined).direction, "unclear");
  assert.equal(trendOf([1], [1]).direction, "unclear");
  assert.equal(trendOf([0, 0, 5, 9]).direction, undefined);
  assert.equal(trendOf(undefined, undefined), undefined);
});

Deno.test("several comparisons share the 5% between them", () => {
  // These are the published quantiles for 99%.
  assert.deepEqual([1, 2, 10].map((n) => tQuantile(n, 5).toFixed(3)), ["63.657", "9.925", "3.169"]);
});
