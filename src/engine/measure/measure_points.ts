// Records a pool's state at each `measure` step, and at its first fragmentation failure. The pool is
// probed later, in replays of the run.

import type { FirstFailurePoint } from "../../model/format/fragmentation.ts";
import { Outcome } from "../../model/ledger/outcome.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { INLINE_BINDINGS, type Resource, SETS } from "../../model/ledger/set_cost.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { Allocation, Pool } from "../calls/pool.ts";

/** A report keeps at most this many `measure` steps per pool, so that its size is bounded. */
const MAX_MOMENTS = 256;

/** The state of one descriptor type in one pool at one moment of a run. */
export interface MeasurePoint {
  pool: string;
  poolFlags: PoolSpec["flags"];
  /** How many `measure` steps had run on this pool before this one. */
  moment: number | "first-failure";
  call: number;
  /** The pool's successful allocations so far, by which a replay can tell that it has diverged. */
  successes: number;
  /** The name of the descriptor type's pool limit. */
  type: string;
  resource: Resource;
  free: number;
  /** The name of another limit that is exhausted, so that no set of this type fits in the pool. */
  exhaustedLimit?: string;
  /** Whether a set had been freed since the pool's creation or last reset. */
  hasFreed: boolean;
  /** Whether a guaranteed allocation had failed since the pool's creation or last reset. */
  hasBrokenGuarantee: boolean;
  /** Present if `moment` is the first failure. */
  failedSet?: FirstFailurePoint["failedSet"];
}

/** The part of a point that the run knows, and the pool does not. */
export type RunState = Pick<MeasurePoint, "call" | "hasBrokenGuarantee">;

/**
 * The points of one pool. If there are too many `measure` steps, it keeps an evenly spaced sample
 * and the last.
 */
export class MeasurePoints {
  #moments = 0;
  #kept: MeasurePoint[][] = [];
  #last: MeasurePoint[] = [];
  #stride = 1;
  #atFirstFailure: MeasurePoint[] = [];

  /** Adds a point for each descriptor type of the pool. */
  addStep(pool: Pool, state: RunState): MeasurePoint[] {
    const moment = this.#moments++;
    this.#last = pool.ledger.limits.all.filter(countsDescriptors).map((limit) =>
      pointOf(pool, limit, { ...state, moment })
    );
    if (moment % this.#stride === 0) this.#kept.push(this.#last);
    if (this.#kept.length >= MAX_MOMENTS) {
      this.#kept = this.#kept.filter((_, index) => index % 2 === 0);
      this.#stride *= 2;
    }
    return this.#last;
  }

  /** Adds a point for each descriptor type of the request that has just failed. */
  addFirstFailure(failed: Allocation, state: RunState): MeasurePoint[] {
    return this.#atFirstFailure = failed.lines.map(({ limit }) => limit).filter(countsDescriptors)
      .map((limit) => ({
        ...pointOf(failed.pool, limit, { ...state, moment: "first-failure" }),
        failedSet: largestSetOf(failed, limit),
      }));
  }

  read(): MeasurePoint[] {
    return [...new Set([...this.#kept, this.#last]), this.#atFirstFailure].flat();
  }
}

function countsDescriptors({ resource: { kind }, capacity }: PoolLimit): boolean {
  return kind !== SETS && kind !== INLINE_BINDINGS && capacity > 0;
}

function pointOf(
  { spec, ledger, record }: Pool,
  { name, resource, capacity, used }: PoolLimit,
  state: RunState & Pick<MeasurePoint, "moment">,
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
