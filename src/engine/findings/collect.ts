import { byImportance, type FindingId } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import type { SpecRules } from "../device.ts";
import { creationFindings } from "./creation.ts";
import { driverFindings } from "./driver.ts";
import { legalFailureFindings } from "./legal_failures.ts";
import { memoryFindings } from "./memory.ts";
import { poolLimitFindings } from "./pool_limits.ts";

const MAX_PER_ID = 16;

/** A probe overdraws its pool on purpose, so these are its method and not its result. */
const PROBING: readonly FindingId[] = ["overcommit", "exhaustion", "missing-type"];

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
    ...record.spec.probe && PROBING.includes(finding.id) && { severity: "info", deliberate: true },
  }));
}

/** A program that recovers from a refusal also fills its pools on purpose. */
export function asDeliberate(findings: Finding[], recoveringPools: readonly string[]): Finding[] {
  const pools = new Set<string | undefined>(recoveringPools);
  return findings.map((finding): Finding =>
    pools.has(finding.pool) && PROBING.includes(finding.id)
      ? { ...finding, severity: "info", deliberate: true }
      : finding
  ).sort(byImportance);
}

/** A larger pool only puts off the day on which a leak fills it, so such advice is taken back. */
export function withoutSizesForLeaks(findings: Finding[]): Finding[] {
  const leaking = new Set(findings.filter(({ id }) => id === "leak").map(({ pool }) => pool));
  return findings.map((finding) =>
    leaking.has(finding.pool) && (finding.id === "overcommit" || finding.id === "exhaustion")
      ? { ...finding, advice: "The pool leaks, so no size cures this." }
      : finding
  );
}

/** Sorted, and cut to a few of each id: a capture can have thousands of equal pools. */
export function mostImportant(findings: readonly Finding[]): Finding[] {
  const seen = new Map<string, number>();
  return findings.toSorted(byImportance).filter(({ id }) => {
    seen.set(id, (seen.get(id) ?? 0) + 1);
    return seen.get(id)! <= MAX_PER_ID;
  });
}
