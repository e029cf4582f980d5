import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import type { Random } from "../../model/scenario/random.ts";
import { type ChurnStep, type Order, ORDERS } from "../../model/scenario/types.ts";
import type { Allocation } from "../calls/pool.ts";
import { EqualSets, type SetGroup } from "../calls/set_group.ts";

/** A churn step's choices, which its fast loop and its single rounds must make alike. */
export class Churn {
  readonly #thresholds: number[];
  readonly #totalWeight: number;
  /** The sets of each layout that came from the present pool. */
  kinds: EqualSets[] = [];
  readonly order: Order;

  /** With two generators, every driver is asked for the same layouts whatever it refuses. */
  constructor(
    private readonly step: ChurnStep,
    readonly group: SetGroup,
    private readonly layoutDraws: Random,
    readonly freeDraws: Random,
  ) {
    let total = 0;
    this.#thresholds = step.layouts.map(({ weight }) => total += weight).slice(0, -1);
    this.#totalWeight = total;
    // This gives the literal, which compares by address. A deserialised string compares by content.
    this.order = ORDERS.find((name) => name === step.order)!;
  }

  /** `allocations` are the calls for one set of each layout. */
  startOn(allocations: Allocation[]): void {
    this.kinds = allocations.map((allocation) => new EqualSets(this.group, allocation));
  }

  /** The most that may be in use of a budget before `amount` more is asked for. */
  ceiling({ capacity }: PoolLimit, amount: number): number {
    // The allowance keeps 29% of 100 from being 28.999….
    return capacity > 0 ? Math.floor(capacity * this.step.occupancy + 1e-6) - amount : Infinity;
  }

  /** The index of the next layout. It is counted without a branch, which could not be predicted. */
  draw(): number {
    const thresholds = this.#thresholds;
    const draw = this.layoutDraws.fraction() * this.#totalWeight;
    let index = 0;
    for (let i = 0; i < thresholds.length; i++) index += +(draw >= thresholds[i]!);
    return index;
  }

  /** Whether one more set of this layout would take a budget past the occupancy. */
  needsRoom(layout: number): boolean {
    const { lines } = this.kinds[layout]!.allocation;
    return lines.some(({ budget, amount }) => budget.used > this.ceiling(budget, amount));
  }

  /** Whether a free would be enough to make room for one more set of this layout, and is needed. */
  isSteady(layout: number): boolean {
    const { lines } = this.kinds[layout]!.allocation;
    return this.needsRoom(layout) &&
      lines.every(({ budget, amount }) => budget.used - amount <= this.ceiling(budget, amount));
  }
}
