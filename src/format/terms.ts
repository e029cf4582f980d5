// The closed sets of words that scenarios, reports and the command line share.

/** In the order in which a call is judged: it gets the first that fits. */
export const OUTCOMES = [
  "ok",
  "overcommitted",
  "outOfMemory",
  "exhausted",
  "undetermined",
  "violation",
  "fragmented",
] as const;

export const FINDING_IDS = [
  "crash",
  "hang",
  "broken-guarantee",
  "wrong-code",
  "handles-not-null",
  "invalid-usage",
  "missing-type",
  "overcommit",
  "exhaustion",
  "silent-growth",
  "requested-growth",
  "fragmentation",
  "out-of-memory",
  "undetermined",
  "update-after-bind-limit",
  "pool-creation-failed",
  "memory-kept",
  "pool-never-recycled",
  "layout-too-large",
  "unserved",
] as const;

export const CALL_KINDS = ["create", "allocate", "free", "reset", "destroy"] as const;

/** What a pool of a scenario can be evidence for in the driver profile. */
export const PROBES = [
  "max-sets",
  "type-count",
  "borrowing",
  "borrowing-control",
  "missing-type",
  "no-sizes",
  "exhaustion-code",
  "fragmentation-code",
  "no-frees-guarantee",
  "equal-sets-guarantee",
  "capacity-after-free",
  "capacity-after-reset",
  "capacity-after-failed-batch",
  "variable-count",
  "growth-cost",
  "long-fill",
  "latency",
] as const;

export type OutcomeName = typeof OUTCOMES[number];
export type FindingId = typeof FINDING_IDS[number];
export type CallKind = typeof CALL_KINDS[number];
export type Probe = typeof PROBES[number];

export const SEVERITIES = ["error", "warning", "info"] as const;

type Ranked = { id: string; severity: typeof SEVERITIES[number] };

/** Orders findings by severity, then as FINDING_IDS lists them. */
export function byImportance(a: Ranked, b: Ranked): number {
  const ids: readonly string[] = FINDING_IDS;
  return SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    ids.indexOf(a.id) - ids.indexOf(b.id);
}

/** Smaller differences in memory are lost among the runtime's own allocations. */
export const MEMORY_RESOLUTION = 256 * 1024;

/** Growth, as opposed to slack: this many times over a budget, in at least this many sets. */
export const GROWTH_FACTOR = 100;
export const GROWTH_SETS = 10_000;
