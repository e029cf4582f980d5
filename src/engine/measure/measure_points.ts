// The moments at which a run reached a `measure` step. The probing itself is done on replays.

import type { Ledger } from "../../model/ledger/ledger.ts";
import { INLINE_BINDINGS, type Resource, SETS } from "../../model/ledger/set_cost.ts";

/** A report keeps this many moments for each pool, so that its size is bounded. */
const MAX_MOMENTS = 256;

/** One type of one pool, at one moment. */
export interface MeasurePoint {
  pool: string;
  /** Which of the pool's `measure` steps this was, in the order that they ran, from 0. */
  moment: number;
  call: number;
  /** The name of the type's budget. */
  type: string;
  resource: Resource;
  free: number;
  /** Another budget that has run out, so that any set at all is over budget. */
  spent?: string;
}

/** The points of one pool. Of very many moments it keeps an even sample, and the last. */
export class MeasurePoints {
  moments = 0;
  #kept: MeasurePoint[][] = [];
  #last: MeasurePoint[] = [];
  #stride = 1;

  add(pool: string, ledger: Ledger, call: number): MeasurePoint[] {
    const moment = this.moments++;
    const { all } = ledger.budgets;
    const isSpent = (kind: Resource["kind"]): boolean =>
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
        spent: isSpent(SETS)
          ? SETS
          : resource.kind === "inline_uniform_block" && isSpent(INLINE_BINDINGS)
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
