import type { RequestedSets } from "../../analysis/check/history/layouts.ts";
import type { OpenPool, ProgramHistory } from "../../analysis/check/history/program_history.ts";
import type { DECIDED_BY, Position, ProgramCall, Sink } from "../../model/calls/call.ts";
import type { Charge } from "../../model/ledger/ledger.ts";

/** An allocation that a running program has requested, and that has not yet reached its driver. */
export interface PendingAllocation {
  pool: OpenPool;
  request: RequestedSets;
  charge: Charge;
  at: Position;
}

/** Whether an allocation may proceed, and who decided that. */
export interface PolicyDecision {
  /** The error code to fail the call with, or 0 to pass the call to the program's own driver. */
  code: number;
  by: typeof DECIDED_BY[number];
  /**
   * How many more sets the layer may allow from this pool without a query. The grant covers only
   * the layouts and call sites that have received a grant above 0.
   */
  grant: number;
}

export const MAX_GRANT = 2 ** 24 - 1;

export const ALLOW: PolicyDecision = { code: 0, by: "driver", grant: 0 };

/** Decides which of one process's allocations fail before they reach its driver. */
export interface AllocationPolicy {
  decide(allocation: PendingAllocation): PolicyDecision;
  /**
   * Returns the error code for a pool that is about to be created, or 0. It is called only with the
   * option `queriesPools`.
   */
  decidePool?(at: Position): number;
  /** Receives each call after it has been added to the history. */
  follow: Sink<ProgramCall>;
}

export type PolicyFactory = (program: ProgramHistory) => AllocationPolicy;

/** The fraction of the pool's most used limit that would be in use after the call. */
export function occupancyAfter(
  { pool, charge }: Pick<PendingAllocation, "pool" | "charge">,
): number {
  return charge.lines.reduce(
    (most, { limit, amount }) =>
      Math.max(most, (limit.used + amount) / Math.max(1e-9, limit.capacity)),
    pool.ledger.limits.occupancy(),
  );
}
