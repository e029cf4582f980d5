import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import type { Random } from "../../model/scenario/random.ts";
import { type ChurnStep, type Order, ORDERS } from "../../model/scenario/types.ts";
import type { Allocation } from "../calls/pool.ts";
import { EqualSets, type SetGroup } from "../calls/set_group.ts";

/** The decisions of a churn step, shared so that its fast loop and its single rounds agree. */
export class Churn {
  readonly #thresholds: number[];
  readonly #totalWeight: number;
  /** For each layout, the sets that were allocated from the current pool. */
  kinds: EqualSets[] = [];
  readonly order: Order;

  /**
   * Layouts and frees use separate generators, so that every driver gets the same sequence of
   * layouts no matter which allocations it fails.
   */
  constructor(
    private readonly step: ChurnStep,
    readonly group: SetGroup,
    private readonly layoutDraws: Random,
    readonly freeDraws: Random,
  ) {
    let total = 0;
    this.#thresholds = step.layouts.map(({ weight }) => total += weight).slice(0, -1);
    this.#totalWeight = total;
    // The literal compares by address, which is faster than comparing a deserialised string.
    this.order = ORDERS.find((name) => name === step.order)!;
  }

  /** `allocations` are the calls for one set of each layout. */
  startOn(allocations: Allocation[]): void {
    this.kinds = allocations.map((allocation) => new EqualSets(this.group, allocation));
  }

  /** The highest usage of a limit at which `amount` more still fits within the target occupancy. */
  ceiling({ capacity }: PoolLimit, amount: number): number {
    // The epsilon stops 29% of 100, which computes as 28.999…, from being rounded down to 28.
    return capacity > 0 ? Math.floor(capacity * this.step.occupancy + 1e-6) - amount : Infinity;
  }

  /** Picks the index of the next layout. It avoids branches, which the CPU could not predict. */
  draw(): number {
    const thresholds = this.#thresholds;
    const draw = this.layoutDraws.fraction() * this.#totalWeight;
    let index = 0;
    for (let i = 0; i < thresholds.length; i++) index += +(draw >= thresholds[i]!);
    return index;
  }

  /** Whether one more set of this kind would exceed the target occupancy of any limit. */
  mustFreeFirst({ allocation: { lines } }: EqualSets): boolean {
    return lines.some(({ limit, amount }) => limit.used > this.ceiling(limit, amount));
  }

  /** Whether exactly one set of this kind must be freed before another is allocated. */
  isSteady(kind: EqualSets): boolean {
    const { lines } = kind.allocation;
    return this.mustFreeFirst(kind) &&
      lines.every(({ limit, amount }) => limit.used - amount <= this.ceiling(limit, amount));
  }
}
