// Adds verdicts to reports from earlier releases, which store only what was observed.

import type {
  AllocatorAdvice,
  PoolAdvice,
  StoredAllocatorAdvice,
  StoredPoolAdvice,
} from "../../../model/format/advice.ts";
import type { ScenarioResult, StoredResult } from "../../../model/format/result.ts";
import { NO_FAILURES } from "../history/pool_history.ts";
import { allocatorVerdict } from "./allocator.ts";
import { judgePool } from "./pool.ts";

/** Returns a stored result in which every pool and allocator has a verdict. */
export function withVerdicts(result: StoredResult): ScenarioResult {
  const { advice, allocatorAdvice, ...rest } = result;
  return {
    ...rest,
    ...advice && { advice: advice.map((pool) => poolWithVerdict(pool, result)) },
    ...allocatorAdvice && { allocatorAdvice: allocatorAdvice.map(allocatorWithVerdict) },
  };
}

/**
 * Returns a stored pool with its verdict, which is derived from the observations if it is missing.
 */
export function poolWithVerdict(
  stored: StoredPoolAdvice,
  { partial }: Pick<StoredResult, "partial">,
): PoolAdvice {
  const { name, caution, failedInCapture, exposureUnknown, identicalPools = 0, fits } = stored;
  const total = failedInCapture?.count ?? 0;
  const verdict = stored.verdict ?? judgePool({
    ...stored,
    // The declared sizes were not stored.
    spec: {
      name,
      flags: exposureUnknown ? ["free_descriptor_set"] : [],
      maxSets: 0,
      sizes: [],
      maxInlineUniformBlockBindings: 0,
    },
    count: identicalPools + 1,
    // Recovery from failures was not stored either, so the pool is judged by its counts alone.
    isIncomplete: partial !== undefined || exposureUnknown === true || (total > 0 && !fits),
    failures: { ...NO_FAILURES, total: fits ? total : 0 },
    isInvalid: false,
    suspicion: caution && !caution.worstCase ? { id: "rising", text: caution.text } : undefined,
    worstCase: caution?.worstCase,
  }).verdict;
  return { ...stored, verdict };
}

/**
 * Returns a stored allocator with its verdict, which is derived from the reasons if it is missing.
 */
export function allocatorWithVerdict(stored: StoredAllocatorAdvice): AllocatorAdvice {
  const reasons = stored.reasons.map((text) => ({ id: "reason", text }));
  return { ...stored, verdict: stored.verdict ?? allocatorVerdict(stored, reasons) };
}
