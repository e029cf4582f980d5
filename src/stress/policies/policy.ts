import type { RequestedSets } from "../../analysis/check/history/layouts.ts";
import type { OpenPool, ProgramHistory } from "../../analysis/check/history/program_history.ts";
import type { ANSWERED_BY, Position, ProgramCall, Sink } from "../../model/calls/call.ts";
import type { Charge } from "../../model/ledger/ledger.ts";

/** An allocation that a running program is about to make. */
export interface PendingAllocation {
  pool: OpenPool;
  request: RequestedSets;
  charge: Charge;
  at: Position;
}

export interface PolicyDecision {
  /** With 0, the call goes on to the program's own driver. */
  code: number;
  by: typeof ANSWERED_BY[number];
  /**
   * How many more sets the pool is sure to be allowed, of the layouts and from the places that were
   * answered with a grant above 0. The layer does not ask about those.
   */
  grant: number;
}

export const MAX_GRANT = 2 ** 24 - 1;

export const ALLOW: PolicyDecision = { code: 0, by: "driver", grant: 0 };

/** Stands between one process and its driver. */
export interface AllocationPolicy {
  answer(question: PendingAllocation): PolicyDecision;
  /** Gives the code for a pool that is about to be made. It is called only with `asksAboutPools`. */
  answerPool?(at: Position): number;
  /** Hears of each call once it is in the history. */
  follow: Sink<ProgramCall>;
}

export type PolicyFactory = (program: ProgramHistory) => AllocationPolicy;

/** The share of the pool's fullest budget that would be in use after the call. */
export function occupancyAfter(
  { pool, charge }: Pick<PendingAllocation, "pool" | "charge">,
): number {
  return charge.lines.reduce(
    (most, { budget, amount }) =>
      Math.max(most, (budget.used + amount) / Math.max(1e-9, budget.capacity)),
    pool.ledger.budgets.occupancy(),
  );
}
