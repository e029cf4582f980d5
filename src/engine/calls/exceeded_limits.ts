// The limits of a pool past which allocations succeeded, and what the run itself shows about why.

import type { ExceededLimit } from "../../model/format/memory.ts";
import type { Evidence, Growth } from "../../model/format/result.ts";
import {
  FILL_DESCRIPTORS,
  FILL_SETS,
  GROWTH_FACTOR,
  GROWTH_SETS,
} from "../../model/format/terms.ts";
import { INLINE_BINDINGS, type Resource, SETS } from "../../model/ledger/set_cost.ts";
import type { PoolFlag } from "../../model/scenario/vocabulary.ts";
import type { LimitUsage, PoolUsage } from "./pool_usage.ts";

/** The part of a `PoolRecord` that shows how its limits were exceeded. */
interface LimitEvidence extends PoolUsage {
  readonly firstGrantOver: ReadonlyMap<string, Evidence>;
  readonly firstFailure: Evidence | undefined;
  readonly growth: Growth | undefined;
}

/** Asks whether a driver enforces one kind of limit. Many pools share the same test. */
export interface LimitTest {
  limit: typeof SETS | typeof INLINE_BINDINGS | "descriptorCount";
  poolFlags: PoolFlag[];
  /** The type of the descriptors in the test's sets. It is absent if the sets are empty. */
  resource?: Resource;
}

export interface Excess {
  limit: ExceededLimit;
  first: Evidence;
  /** The tests that decide the cause. There are none if the run has already decided it. */
  tests: LimitTest[];
}

export interface PoolOverLimits extends Pick<PoolUsage, "spec" | "owner"> {
  excesses: Excess[];
  growth: Growth | undefined;
}

/** Returns undefined if no allocation succeeded past a limit. */
export function exceededPool(record: LimitEvidence): PoolOverLimits | undefined {
  const excesses = [...record.usage.values()].flatMap((usage): Excess | [] => {
    const first = record.firstGrantOver.get(usage.name);
    if (first === undefined) return [];
    const { name, capacity, peak, mayGrow } = usage;
    const decided = mayGrow ? "requested" : causedFailure(record, usage) ? "slack" : undefined;
    const cause = decided ?? (isFarPastEveryLimit(record, usage) ? "growth" : "unknown");
    const tests = decided ? [] : testsOf(record, usage, first);
    return { limit: { name, capacity, peak, cause }, first, tests };
  });
  const { spec, owner, growth } = record;
  return excesses.length > 0 ? { spec, owner, excesses, growth } : undefined;
}

/**
 * Whether the pool stopped at its peak with no other limit exceeded, and sooner than a test would
 * stop. A failure beyond that is the end of the driver's resources, and not of a fixed excess.
 */
function causedFailure(
  { firstFailure }: LimitEvidence,
  { name, capacity, peak }: LimitUsage,
): boolean {
  const [over, other] = (firstFailure?.budgets ?? [])
    .filter(({ used, requested, capacity }) => used + requested > capacity);
  if (over?.name !== name || other !== undefined) return false;
  const excess = over.used + over.requested - over.capacity;
  return excess > peak - capacity && over.requested <= peak &&
    excess < (name === SETS ? FILL_SETS : FILL_DESCRIPTORS);
}

/**
 * Whether the run alone suggests growth, which is reported if there is no time for a test. The
 * largest descriptorCount counts too, because a set may use the capacity of another type.
 */
function isFarPastEveryLimit(
  { usage, firstFailure, spec }: LimitEvidence,
  { capacity, peak }: LimitUsage,
): boolean {
  const largest = Math.max(capacity, ...spec.sizes.map(({ count }) => count));
  return capacity > 0 && peak >= GROWTH_FACTOR * largest && !firstFailure &&
    usage.get(SETS)!.peak >= GROWTH_SETS;
}

function testsOf(
  record: LimitEvidence,
  { resource, peak }: LimitUsage,
  first: Evidence,
): LimitTest[] {
  const poolFlags = record.spec.flags.toSorted();
  if (resource.kind === INLINE_BINDINGS) {
    return [{ limit: INLINE_BINDINGS, poolFlags, resource: { kind: "inline_uniform_block" } }];
  }
  if (resource.kind !== SETS) return [{ limit: "descriptorCount", poolFlags, resource }];

  // A driver that does not count sets still runs out of descriptor memory, unless sets are empty.
  const types = [...record.usage.values()]
    .filter(({ name }) => name !== SETS && name !== INLINE_BINDINGS);
  const requested = types.find(({ name }) =>
    first.budgets.some((limit) => limit.name === name && limit.requested > 0)
  );
  const hadEmptySets = !requested || peak > types.reduce((sum, type) => sum + type.peak, 0);
  const filled = (requested ?? types[0])?.resource ?? { kind: "uniform_buffer" };
  const withDescriptors: LimitTest = { limit: SETS, poolFlags, resource: filled };
  return hadEmptySets ? [withDescriptors, { limit: SETS, poolFlags }] : [withDescriptors];
}
