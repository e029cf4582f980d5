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
  "largest-served",
  "no-frees-guarantee",
  "equal-sets-guarantee",
  "capacity-after-free",
  "capacity-after-reset",
  "capacity-after-failed-batch",
  "variable-count",
  "growth-cost",
  "long-fill",
  "latency",
  "threads",
] as const;

/** A trimmed capture lacks its beginning, and one that is cut off its end. */
export const PARTIAL_HISTORIES = ["trimmed", "cut-off"] as const;

/** What `check` can conclude of a pool, the gravest first. It gets the first that holds. */
export const POOL_STATES = [
  "invalid",
  "unserved",
  "leaks",
  "too-small",
  "undecided",
  "recovers",
  "too-large",
  "unused",
  "fits",
] as const;

export type PoolState = typeof POOL_STATES[number];
export type PartialHistory = typeof PARTIAL_HISTORIES[number];
export type OutcomeName = typeof OUTCOMES[number];

export type CallKind = typeof CALL_KINDS[number];
export type Probe = typeof PROBES[number];

/** Smaller differences in memory are lost among the runtime's own allocations. */
export const MEMORY_RESOLUTION = 256 * 1024;

/** Growth, as opposed to slack: this many times over a budget, in at least this many sets. */
export const GROWTH_FACTOR = 100;
export const GROWTH_SETS = 10_000;
