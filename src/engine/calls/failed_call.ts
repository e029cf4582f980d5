import type { StepContext } from "../steps/context.ts";
import type { Allocation, Pool } from "./pool.ts";

/** Pools without the free flag in which such a call has succeeded since their last reset. */
const holdingExtraSets = new WeakSet<Pool>();

/**
 * Repeats a call that failed with `code` in a capture. The program never got its sets, so they must
 * not stay: a program that retries would seem to need ever more.
 */
export function repeatFailedCall(
  allocation: Allocation,
  code: number,
  { caller, simulation }: StepContext,
): void {
  const { pool } = allocation;
  const { ledger, record, spec } = pool;
  if (simulation) {
    record.noteRefusal(ledger, allocation, code, caller.site());
    return simulation.refused(allocation, code, caller.site());
  }
  if (holdingExtraSets.has(pool) || caller.allocate(allocation) !== 0) return;
  if (spec.flags.includes("free_descriptor_set")) {
    ledger.release(allocation);
    caller.freeReleased(pool, allocation.sets);
  } else {
    // These sets cannot be given back, so further failed calls are left out until a reset.
    holdingExtraSets.add(pool);
    pool.addHolder({ drop: () => holdingExtraSets.delete(pool) });
  }
}
