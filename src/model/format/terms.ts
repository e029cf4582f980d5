// The enumerations and thresholds that scenarios, reports and the command line share.

/** The outcomes of an allocation call. The ledger assigns the first one that applies. */
export const OUTCOMES = [
  "ok",
  "overcommitted",
  "outOfMemory",
  "exhausted",
  "undetermined",
  "violation",
  "fragmented",
] as const;

export const STATUSES = ["completed", "skipped", "crashed", "timed-out", "memory-limit"] as const;

export const CALL_KINDS = ["create", "allocate", "free", "reset", "destroy"] as const;

/** The parts of a driver's profile for which a scenario's pool can provide evidence. */
export const PROBES = [
  "max-sets",
  "type-count",
  "borrowing",
  "borrowing-control",
  "missing-type",
  "no-sizes",
  "exhaustion-code",
  "fragmentation-code",
  "failure-rate",
  "largest-served",
  "no-frees-guarantee",
  "equal-sets-guarantee",
  "capacity-after-free",
  "capacity-after-reset",
  "capacity-after-failed-batch",
  "variable-count",
  "growth-cost",
  "long-fill",
  "long-descriptor-fill",
  "overallocation",
  "latency",
  "threads",
] as const;

/** A trimmed capture lacks its beginning, and a cut-off capture lacks its end. */
export const PARTIAL_HISTORIES = ["trimmed", "cut-off"] as const;

/**
 * What `check` can conclude about a pool, the most severe first. The first that applies is used.
 */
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

/** Smaller changes in memory cannot be told apart from the runtime's own allocations. */
export const MEMORY_RESOLUTION = 256 * 1024;

/**
 * A limit is not enforced if a small pool allocates this many sets, or this many descriptors. The
 * sets are fewer than Linux's 65,530 mappings per process, because a driver may map each one.
 */
export const FILL_SETS = 50_000;
export const FILL_DESCRIPTORS = 2 ** 20;

/**
 * Without such a test, a pool counts as growing once it exceeds a limit by this factor with at
 * least this many sets.
 */
export const GROWTH_FACTOR = 100;
export const GROWTH_SETS = 10_000;
