import type { StepContext } from "../steps/context.ts";
import type { Allocation, Pool } from "./pool.ts";

/**
 * Pools without the free flag that hold the sets of a replayed failed call until their next reset.
 */
const holdingExtraSets = new WeakSet<Pool>();

/**
 * Replays an allocation that failed with `code` in a capture. If it succeeds here, its sets are
 * freed again: the program never had them, and its retries would otherwise look like growing
 * demand.
 */
export function repeatFailedCall(
  allocation: Allocation,
  code: number,
  { caller, simulation }: StepContext,
): void {
  const { pool } = allocation;
  const { ledger, record, spec } = pool;
  if (simulation) {
    record.noteFailedAllocation(ledger, allocation, code, caller.site());
    return simulation.allocationFailed(allocation, code, caller.site());
  }
  if (holdingExtraSets.has(pool) || caller.allocate(allocation) !== 0) return;
  if (spec.flags.includes("free_descriptor_set")) {
    ledger.release(allocation);
    caller.freeReleased(pool, allocation.sets);
  } else {
    // These sets cannot be freed, so further failed calls are skipped until the pool is reset.
    holdingExtraSets.add(pool);
    pool.addResetListener({ onReset: () => holdingExtraSets.delete(pool) });
  }
}
