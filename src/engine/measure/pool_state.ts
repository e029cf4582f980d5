// Reads a pool's present state from its ledger, as measure points.

import type { FirstFailurePoint } from "../../model/format/fragmentation.ts";
import { Outcome } from "../../model/ledger/outcome.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { INLINE_BINDINGS, type Resource, SETS } from "../../model/ledger/set_cost.ts";
import type { Allocation, Pool } from "../calls/pool.ts";
import type { MeasurePoint } from "./measure_points.ts";

/** The part of a point that the run knows, and the pool does not. */
type RunState = Pick<MeasurePoint, "moment" | "call" | "hasBrokenGuarantee">;

/** Returns a point for each descriptor type of the pool. */
export function pointsOfPool(pool: Pool, state: RunState): MeasurePoint[] {
  return pool.ledger.limits.all.filter(countsDescriptors).map((limit) =>
    pointOf(pool, limit, state)
  );
}

/** Returns a point for each descriptor type of the request that has just failed. */
export function pointsOfFailure(failed: Allocation, state: RunState): MeasurePoint[] {
  return failed.lines.map(({ limit }) => limit).filter(countsDescriptors).map((limit) => ({
    ...pointOf(failed.pool, limit, state),
    failedSet: largestSetOf(failed, limit),
  }));
}

function countsDescriptors({ resource: { kind }, capacity }: PoolLimit): boolean {
  return kind !== SETS && kind !== INLINE_BINDINGS && capacity > 0;
}

function pointOf(
  { spec, ledger, record }: Pool,
  { name, resource, capacity, used }: PoolLimit,
  state: RunState,
): MeasurePoint {
  const isExhausted = (kind: Resource["kind"]): boolean =>
    ledger.limits.all.some((limit) =>
      limit.resource.kind === kind && !limit.mayGrow && limit.used >= limit.capacity
    );
  const otherLimits: Resource["kind"][] = resource.kind === "inline_uniform_block"
    ? [SETS, INLINE_BINDINGS]
    : [SETS];
  return {
    ...state,
    pool: record.spec.name,
    poolFlags: spec.flags,
    successes: record.outcomes[Outcome.ok]! + record.outcomes[Outcome.overcommitted]!,
    type: name,
    resource,
    free: Math.max(0, capacity - used),
    exhaustedLimit: otherLimits.find(isExhausted),
    hasFreed: ledger.firstFree !== undefined,
  };
}

/** The set of a call that needs the most of one limit. */
function largestSetOf(
  { pool: { ledger }, info: { costs } }: Allocation,
  limit: PoolLimit,
): FirstFailurePoint["failedSet"] {
  const sets = costs.map(({ layout, items }) => ({
    layout,
    size: items.filter((item) => ledger.limits.limitFor(item) === limit)
      .reduce((sum, { amount }) => sum + amount, 0),
  }));
  const largest = sets.reduce((a, b) => b.size > a.size ? b : a);
  return { ...largest, ...sets.length > 1 && { batch: sets.length } };
}
