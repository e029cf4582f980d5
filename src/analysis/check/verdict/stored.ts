// Reports of earlier releases hold what was observed of pools and allocators, and no verdicts.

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

export function withVerdicts(result: StoredResult): ScenarioResult {
  const { advice, allocatorAdvice, ...rest } = result;
  return {
    ...rest,
    ...advice && { advice: advice.map((pool) => poolWithVerdict(pool, result)) },
    ...allocatorAdvice && { allocatorAdvice: allocatorAdvice.map(allocatorWithVerdict) },
  };
}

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
    // Nor was it followed what became of a refusal, so the pool is judged by its counts alone.
    isIncomplete: partial !== undefined || exposureUnknown === true || (total > 0 && !fits),
    refusals: { ...NO_FAILURES, total: fits ? total : 0 },
    isInvalid: false,
    suspicion: caution && !caution.worstCase ? { id: "rising", text: caution.text } : undefined,
    worstCase: caution?.worstCase,
  }).verdict;
  return { ...stored, verdict };
}

export function allocatorWithVerdict(stored: StoredAllocatorAdvice): AllocatorAdvice {
  const reasons = stored.reasons.map((text) => ({ id: "reason", text }));
  return { ...stored, verdict: stored.verdict ?? allocatorVerdict(stored, reasons) };
}
