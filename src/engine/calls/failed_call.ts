import { Outcome } from "../../ledger/outcome.ts";
import { codeName } from "../../scenario/result_codes.ts";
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
  const withinBudget = ledger.fits(allocation);
  (record.failedInCapture ??= {
    first: caller.site(),
    code: codeName(code),
    withinBudget: withinBudget && !simulation?.position?.isForced,
    count: 0,
  }).count++;

  if (simulation) {
    // The program did ask for this much, so it counts towards what the pool needs.
    if (!withinBudget) caller.evidence.overcommitted(allocation);
    if (!ledger.guarantees(allocation)) caller.evidence.unguaranteed(allocation, Outcome.ok);
    ledger.raisePeaks(allocation);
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
