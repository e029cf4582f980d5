import { byImportance, type FindingId } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import type { SpecRules } from "../device.ts";
import { creationFindings } from "./creation.ts";
import { driverFindings } from "./driver.ts";
import { legalFailureFindings } from "./legal_failures.ts";
import { memoryFindings } from "./memory.ts";
import { poolLimitFindings } from "./pool_limits.ts";

export const MAX_PER_ID = 16;

/** A probe exceeds its pool's limits on purpose, so these findings are expected of it. */
const EXPECTED_OF_PROBES: readonly FindingId[] = ["overcommit", "exhaustion", "missing-type"];

/** All the findings about one pool. */
export function findingsOf(record: PoolRecord, rules: SpecRules): Finding[] {
  return [
    ...driverFindings(record, rules),
    ...poolLimitFindings(record),
    ...legalFailureFindings(record),
    ...creationFindings(record),
    ...memoryFindings(record),
  ].map((finding) => ({
    ...finding,
    pool: record.spec.name,
    ...record.spec.probe && EXPECTED_OF_PROBES.includes(finding.id) &&
      { severity: "info", deliberate: true },
  }));
}

/**
 * Marks the limit findings of pools whose program recovers from allocation failures as deliberate,
 * because that program fills them on purpose.
 */
export function asDeliberate(findings: Finding[], recoveringPools: readonly string[]): Finding[] {
  const pools = new Set<string | undefined>(recoveringPools);
  return findings.map((finding): Finding =>
    pools.has(finding.pool) && EXPECTED_OF_PROBES.includes(finding.id)
      ? { ...finding, severity: "info", deliberate: true }
      : finding
  ).sort(byImportance);
}

/** Withdraws the advice to enlarge a leaking pool, which would only delay the failure. */
export function withoutSizeAdviceForLeaks(findings: Finding[]): Finding[] {
  const leaking = new Set(findings.filter(({ id }) => id === "leak").map(({ pool }) => pool));
  return findings.map((finding) =>
    leaking.has(finding.pool) && (finding.id === "overcommit" || finding.id === "exhaustion")
      ? { ...finding, advice: "The pool leaks sets, so a larger pool would only fill later." }
      : finding
  );
}

/**
 * Sorts findings and keeps a few of each id, because a capture can have thousands of equal pools.
 */
export function mostImportant(findings: readonly Finding[]): Finding[] {
  const seen = new Map<string, number>();
  return findings.toSorted(byImportance).filter(({ id }) => {
    seen.set(id, (seen.get(id) ?? 0) + 1);
    return seen.get(id)! <= MAX_PER_ID;
  });
}
