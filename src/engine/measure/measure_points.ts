// Records a pool's state at each `measure` step. The pool is probed later, in replays of the run.

import type { Ledger } from "../../model/ledger/ledger.ts";
import { INLINE_BINDINGS, type Resource, SETS } from "../../model/ledger/set_cost.ts";

/** A report keeps at most this many `measure` steps per pool, so that its size is bounded. */
const MAX_MOMENTS = 256;

/** The state of one descriptor type in one pool at one `measure` step. */
export interface MeasurePoint {
  pool: string;
  /** How many `measure` steps had run on this pool before this one. */
  moment: number;
  call: number;
  /** The name of the descriptor type's pool limit. */
  type: string;
  resource: Resource;
  free: number;
  /** The name of another limit that is exhausted, so that no set of this type fits in the pool. */
  exhaustedLimit?: string;
}

/** The points of one pool. If there are too many, it keeps an evenly spaced sample and the last. */
export class MeasurePoints {
  moments = 0;
  #kept: MeasurePoint[][] = [];
  #last: MeasurePoint[] = [];
  #stride = 1;

  add(pool: string, ledger: Ledger, call: number): MeasurePoint[] {
    const moment = this.moments++;
    const { all } = ledger.limits;
    const isExhausted = (kind: Resource["kind"]): boolean =>
      all.some(({ resource, used, capacity, mayGrow }) =>
        resource.kind === kind && !mayGrow && used >= capacity
      );
    this.#last = all
      .filter(({ resource: { kind }, capacity }) =>
        kind !== SETS && kind !== INLINE_BINDINGS && capacity > 0
      )
      .map(({ name, resource, capacity, used }) => ({
        pool,
        moment,
        call,
        type: name,
        resource,
        free: Math.max(0, capacity - used),
        exhaustedLimit: isExhausted(SETS)
          ? SETS
          : resource.kind === "inline_uniform_block" && isExhausted(INLINE_BINDINGS)
          ? INLINE_BINDINGS
          : undefined,
      }));
    if (moment % this.#stride === 0) this.#kept.push(this.#last);
    if (this.#kept.length >= MAX_MOMENTS) {
      this.#kept = this.#kept.filter((_, index) => index % 2 === 0);
      this.#stride *= 2;
    }
    return this.#last;
  }

  read(): MeasurePoint[] {
    return [...new Set([...this.#kept, this.#last])].flat();
  }
}
