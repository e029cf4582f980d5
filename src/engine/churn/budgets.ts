import type { Budget } from "../../ledger/budgets.ts";
import type { Charge } from "../../ledger/ledger.ts";

/**
 * A copy of a pool's budgets as flat tables, which the churn loop updates faster than it
 * could the ledger. The tables have a row for each kind of set, and a column for each budget.
 */
export class ChurnBudgets {
  readonly #budgets: Budget[];
  readonly #columns: number;
  readonly #capacities: Float64Array;
  readonly #used: Float64Array;
  readonly #peaks: Float64Array;
  readonly #amounts: Float64Array;
  readonly #ceilings: Float64Array;

  /** `ceiling` gives the most that may be in use of a budget before `amount` more is asked for. */
  constructor(
    all: readonly Budget[],
    kinds: readonly Charge[],
    ceiling: (budget: Budget, amount: number) => number,
  ) {
    const budgets = this.#budgets = all.filter(({ capacity }) => capacity > 0);
    const amounts = kinds.flatMap(({ lines }) =>
      budgets.map((budget) => lines.find((line) => line.budget === budget)?.amount ?? 0)
    );
    this.#columns = budgets.length;
    this.#capacities = Float64Array.from(budgets, ({ capacity }) => capacity);
    this.#used = new Float64Array(budgets.length);
    this.#peaks = new Float64Array(budgets.length);
    this.#amounts = Float64Array.from(amounts);
    this.#ceilings = Float64Array.from(
      amounts,
      (amount, at) => amount > 0 ? ceiling(budgets[at % budgets.length]!, amount) : Infinity,
    );
  }

  readLedger(): void {
    this.#budgets.forEach(({ used, peak }, i) => {
      this.#used[i] = used;
      this.#peaks[i] = peak;
    });
  }

  writeLedger(): void {
    this.#budgets.forEach((budget, i) => {
      budget.used = this.#used[i]!;
      budget.peak = this.#peaks[i]!;
    });
  }

  /** Whether one more set of this kind would take a budget past its ceiling. */
  needsRoom(kind: number): boolean {
    const columns = this.#columns;
    let isOver = 0;
    for (let i = 0; i < columns; i++) {
      isOver |= +(this.#used[i]! > this.#ceilings[kind * columns + i]!);
    }
    return isOver !== 0;
  }

  release(kind: number): void {
    const columns = this.#columns;
    for (let i = 0; i < columns; i++) this.#used[i]! -= this.#amounts[kind * columns + i]!;
  }

  /** Counts one more set, and gives the pool's occupancy before it. */
  grant(kind: number): number {
    const columns = this.#columns;
    let occupancy = 0;
    for (let i = 0; i < columns; i++) {
      const share = this.#used[i]! / this.#capacities[i]!;
      if (share > occupancy) occupancy = share;
      const used = this.#used[i]! += this.#amounts[kind * columns + i]!;
      if (used > this.#peaks[i]!) this.#peaks[i] = used;
    }
    return occupancy;
  }
}
