// Compares how many allocations failed within their pool's limits. A request beyond a limit may
// either fail or succeed, so its result has no direction.

import type { SeedCounts } from "../../../analysis/statistics/failure_rate.ts";
import {
  pairedInterval,
  type PairedSeed,
  rateOf,
} from "../../../analysis/statistics/paired_change.ts";
import { type Interval, sum } from "../../../analysis/statistics/student.ts";
import { quote } from "../../../base/text/suggest.ts";
import { number, plural, series } from "../../../base/text/words.ts";
import { paramsText } from "../../../model/format/runs.ts";
import { errorCounts } from "../../failures.ts";
import { percentText } from "../../rate_text.ts";
import type { Change } from "../changes.ts";
import type { Run, RunPair, ScenarioPair } from "./pair_scenarios.ts";

type RunOutcomes = Run["outcomes"];

/** The counts of one seed, in one combination, pool or layout. */
interface SeedSample extends PairedSeed {
  seed: number;
  /** The combination, pool or layout, in words. */
  part: string;
}

interface FailureEstimate extends PairedSeed {
  seeds: number;
  /** Absent if the comparison is exact. */
  interval?: Interval;
  /** 1 is more failures, -1 is fewer, and 0 is no change beyond the noise. */
  sign: number;
}

/** `skipViolations` leaves out the failures that a new or fixed broken guarantee accounts for. */
export function compareFailures(
  { name, completed }: ScenarioPair,
  skipViolations: boolean,
): { changes: Change[]; warnings: string[] } {
  const samples = completed.flatMap((pair) => samplesOf(pair, skipViolations));
  const isRandom = completed.some(({ before, after }) =>
    before.result.random || after.result.random
  );
  const whole = estimateOf(samples, isRandom);
  const byLayout = completed.flatMap(layoutSamplesOf);
  const changes = [1, -1].flatMap((sign) => {
    if (whole.sign === sign) return changeOf(name, whole, []);
    // The total can hide a change in one part, so each is tested too, at a stricter level.
    for (const divided of [samples, byLayout]) {
      const parts = [...Map.groupBy(divided, ({ part }) => part).values()];
      const changed = parts.filter((one) => estimateOf(one, isRandom, parts.length).sign === sign);
      if (changed.length === 0) continue;
      const where = changed.map(([first]) => first!.part);
      return changeOf(name, { ...estimateOf(changed.flat(), isRandom), sign }, where);
    }
    return [];
  });
  const isInNoise = changes.length === 0 && whole.interval &&
    whole.before.failures !== whole.after.failures;
  const warning = `${name}: failed allocations went from ${countText(whole.before)} to ` +
    `${countText(whole.after)}, which is inside the noise: ${riseText(whole)}. ` +
    "More seeds (--seeds) would narrow the interval.";
  return { changes, warnings: isInNoise ? [warning] : [] };
}

/** Splits a plain scenario by pool, if both reports list every pool. */
function samplesOf({ before, after }: RunPair, skipViolations: boolean): SeedSample[] {
  const { seed } = after;
  const isListed = ({ result }: Run): boolean =>
    !result.scan && result.omitted.pools === 0 &&
    Object.entries(result.allocations.outcomes).every(([outcome, count]) =>
      count === sum(result.pools.map(({ outcomes }) => outcomes[outcome as keyof RunOutcomes]))
    );
  const olds = new Map(before.result.pools.map(({ name, outcomes }) => [name, outcomes]));
  const { pools } = after.result;
  const isByPool = isListed(before) && isListed(after) && olds.size === pools.length &&
    pools.every(({ name }) => olds.has(name));
  if (!isByPool) {
    const counts = countsOf(before.outcomes, after.outcomes, skipViolations);
    return [{ seed, part: paramsText(after.params), ...counts }];
  }
  return pools.map(({ name, outcomes }) => ({
    seed,
    part: `pool ${quote(name)}`,
    ...countsOf(olds.get(name)!, outcomes, skipViolations),
  }));
}

/** The fragmentation failures of each layout in each pool. Earlier releases did not count them. */
function layoutSamplesOf({ before, after }: RunPair): SeedSample[] {
  return after.pools.flatMap(({ name: pool, layouts = [] }) => {
    const olds = before.pools.find(({ name }) => name === pool)?.layouts ?? [];
    return layouts.flatMap((layout): SeedSample | [] => {
      const old = olds.find(({ name }) => name === layout.name);
      if (old === undefined) return [];
      const [from, to] = [old, layout].map(({ attempts, fragmented = 0 }) => (
        { attempts, failures: fragmented }
      )) as [SeedCounts, SeedCounts];
      return {
        seed: after.seed,
        part: `layout ${quote(layout.name)} in pool ${quote(pool)}`,
        // The pool's own counts already show a fill that failed sooner.
        before: from.failures === to.failures ? to : from,
        after: to,
      };
    });
  });
}

function countsOf(old: RunOutcomes, current: RunOutcomes, skipViolations: boolean): PairedSeed {
  // Where a growing pool runs out of memory depends on the machine.
  const countsMemory = !old.overcommitted && !current.overcommitted;
  const [before, after] = [old, current].map((outcomes): SeedCounts => {
    const { fragmented = 0, violation = 0, outOfMemory = 0 } = outcomes;
    return {
      attempts: sum(Object.values(outcomes)),
      failures: fragmented + (skipViolations ? 0 : violation) + (countsMemory ? outOfMemory : 0),
    };
  }) as [SeedCounts, SeedCounts];
  // A fill that stops at its first failure shows a change only in how many calls came before it.
  // Other slack or a broken guarantee changes that number too, and then it says nothing.
  const isOtherwiseEqual = (["overcommitted", "exhausted", "undetermined", "violation"] as const)
    .every((outcome) => (old[outcome] ?? 0) === (current[outcome] ?? 0));
  return before.failures === after.failures && !isOtherwiseEqual
    ? { before: after, after }
    : { before, after };
}

/** The runs of one seed are not independent of each other, so they are added up as one sample. */
function estimateOf(
  samples: readonly SeedSample[],
  isRandom: boolean,
  comparisons = 1,
): FailureEstimate {
  const seeds = Array.from(Map.groupBy(samples, ({ seed }) => seed).values(), totalOf);
  const { before, after } = totalOf(seeds);
  const isExact = !isRandom && new Set(seeds.map((seed) => JSON.stringify(seed))).size === 1;
  const interval = isExact ? undefined : pairedInterval(seeds, comparisons);
  const sign = interval
    ? Number(interval.low > 0) - Number(interval.high < 0)
    : Math.sign(after.failures - before.failures || rateOf(after) - rateOf(before));
  return { before, after, seeds: seeds.length, interval, sign };
}

function totalOf(seeds: readonly PairedSeed[]): PairedSeed {
  const total = (side: keyof PairedSeed): SeedCounts => ({
    attempts: sum(seeds.map((seed) => seed[side].attempts)),
    failures: sum(seeds.map((seed) => seed[side].failures)),
  });
  return { before: total("before"), after: total("after") };
}

function changeOf(subject: string, estimate: FailureEstimate, where: readonly string[]): Change {
  const { before, after, interval, sign } = estimate;
  const what = before.failures === after.failures
    ? `allocations fail ${sign > 0 ? "sooner" : "later"}`
    : `${sign > 0 ? "more" : "fewer"} allocations fail`;
  return {
    direction: sign > 0 ? "worse" : "better",
    kind: "failure-rate",
    subject,
    title: `${what} within the pool's limits`,
    before: countText(before),
    after: countText(after),
    amount: { before: rateOf(before), after: rateOf(after), interval, text: riseText(estimate) },
    detail: where.length > 0 ? `The figures are for ${series(where)}.` : undefined,
  };
}

function countText(counts: SeedCounts): string {
  return `${number(counts.failures)} of ${number(counts.attempts)} (${
    percentText(rateOf(counts))
  })`;
}

function riseText({ before, after, interval, seeds }: FailureEstimate): string {
  const points = (share: number): string =>
    (100 * share).toLocaleString("en", { maximumSignificantDigits: 2, signDisplay: "exceptZero" });
  if (!interval) return `${points(rateOf(after) - rateOf(before))} percentage points`;
  const { low, high } = interval;
  return `${points(rateOf(after) - rateOf(before))} percentage points ` +
    `(95% interval ${points(low)} to ${points(high)}, ${plural(seeds, "paired seed")})`;
}

/** A driver may fix a bug by rejecting a pool that it cannot provide, which `hasFix` allows for. */
export function poolCreationChanges({ name, completed }: ScenarioPair, hasFix: boolean): Change[] {
  // A scan records pool creations only as a total, so all of its runs must be paired.
  const failed = (side: keyof RunPair): number => {
    const results = [...new Set(completed.map((pair) => pair[side].result))];
    if (sum(results.map(({ scan }) => scan?.runs.length ?? 1)) !== completed.length) return NaN;
    return sum(results.flatMap((one) => errorCounts(one.poolCreations.codes).map(([, n]) => n)));
  };
  const [before, after] = [failed("before"), failed("after")];
  if (!(after > before || after < before)) return [];
  return [{
    direction: after < before ? "better" : hasFix ? "neutral" : "worse",
    kind: "pool-creation-failed",
    subject: name,
    title: `${after > before ? "more" : "fewer"} pools cannot be created`,
    before: number(before),
    after: number(after),
  }];
}
