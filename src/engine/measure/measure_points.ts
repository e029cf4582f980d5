// Records a pool's state at each `measure` step, and at its first fragmentation failure. The pool is
// probed later, in replays of the run.

import type { FirstFailurePoint } from "../../model/format/fragmentation.ts";
import type { Resource } from "../../model/ledger/set_cost.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";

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

/**
 * The points of one pool. If there are too many `measure` steps, it keeps an evenly spaced sample
 * and the last.
 */
export class MeasurePoints {
  moments = 0;
  atFirstFailure: MeasurePoint[] = [];
  #kept: MeasurePoint[][] = [];
  #last: MeasurePoint[] = [];
  #stride = 1;

  addStep(points: MeasurePoint[]): void {
    this.#last = points;
    if (this.moments++ % this.#stride === 0) this.#kept.push(points);
    if (this.#kept.length >= MAX_MOMENTS) {
      this.#kept = this.#kept.filter((_, index) => index % 2 === 0);
      this.#stride *= 2;
    }
  }

  read(): MeasurePoint[] {
    return [...new Set([...this.#kept, this.#last]), this.atFirstFailure].flat();
  }
}
