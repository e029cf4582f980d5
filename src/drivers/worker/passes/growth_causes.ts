// Applies the results of limit tests to the pools that exceeded their limits.

import type { Excess, LimitTest, PoolOverLimits } from "../../../engine/calls/exceeded_limits.ts";
import { mostImportant } from "../../../engine/findings/collect.ts";
import { growthFindings } from "../../../engine/findings/growth.ts";
import type { ExceededLimit } from "../../../model/format/memory.ts";
import type { Finding, Measured } from "../../../model/format/result.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { walkSteps } from "../../../model/scenario/walk.ts";
import type { Enforcement } from "./fill_past_limit.ts";

/** The results of the tests that were attempted on one device, by `testKey`. */
export type Enforcements = Record<string, Enforcement>;

export function testKey({ limit, poolFlags, resource }: LimitTest): string {
  return JSON.stringify([limit, poolFlags, resource?.kind, resource?.types]);
}

/** Whether an `expect` step counts silent growth, so that the tests must precede the run. */
export function expectsSilentGrowth({ steps }: Scenario): boolean {
  return walkSteps(steps).some((step) =>
    step.op === "expect" && step.bounds.some(({ key }) => key === "silent-growth")
  );
}

/** The distinct tests that these pools need. */
export function testsFor(pools: readonly PoolOverLimits[]): LimitTest[] {
  const tests = pools.flatMap(({ excesses }) => excesses.flatMap(({ tests }) => tests));
  return [...new Map(tests.map((test) => [testKey(test), test])).values()];
}

export function withTestedCauses(pool: PoolOverLimits, known: Enforcements): PoolOverLimits {
  const excesses = pool.excesses.map((one) => ({ ...one, limit: testedLimit(one, known) }));
  return { ...pool, excesses };
}

function testedLimit({ limit, tests }: Excess, known: Enforcements): ExceededLimit {
  const results = tests.map((test) => known[testKey(test)]);
  if (results.every((result) => result === undefined)) return limit;
  if (results.includes("not-enforced")) {
    // The test with empty sets is never the first.
    return { ...limit, cause: "growth", ...results[0] === "enforced" && { emptySetsOnly: true } };
  }
  return { ...limit, cause: results.every((one) => one === "enforced") ? "slack" : "unknown" };
}

/** Replaces the `silent-growth` findings of these pools with those that their causes imply. */
export function withSilentGrowth(findings: Finding[], pools: readonly PoolOverLimits[]): Finding[] {
  const names = new Set<string | undefined>(pools.map(({ spec }) => spec.name));
  // A finding without a first call is about growth at a steady load, which exceeds no limit.
  const isSilentGrowth = ({ id, first }: Finding): boolean => id === "silent-growth" && !!first;
  return [
    ...findings.filter((finding) => !isSilentGrowth(finding) || !names.has(finding.pool)),
    ...pools.flatMap((pool) =>
      [...growthFindings(pool)].filter(isSilentGrowth)
        .map((finding) => ({ ...finding, pool: pool.spec.name }))
    ),
  ];
}

/** Puts the pools' causes into a result. */
export function withCauses<Result extends Measured>(
  result: Result,
  pools: readonly PoolOverLimits[],
): Result {
  if (pools.length === 0) return result;
  const limits = new Map(
    pools.map(({ spec, excesses }) => [spec.name, excesses.map(({ limit }) => limit)]),
  );
  const all = withSilentGrowth(result.findings, pools);
  const findings = mostImportant(all);
  return {
    ...result,
    findings,
    omitted: {
      ...result.omitted,
      findings: result.omitted.findings + all.length - findings.length,
    },
    pools: result.pools.map((pool) => ({
      ...pool,
      exceeded: limits.get(pool.name) ?? pool.exceeded,
    })),
  };
}
