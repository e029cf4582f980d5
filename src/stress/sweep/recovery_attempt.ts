// Whether a program tried to recover from a failure. Only what it does in no baseline run counts.

import type { FailureRecord, LaterCall, RunRecord } from "./record.ts";
import { ALLOCATOR_FRAMES, idOf } from "./stack_ids.ts";

export type RecoveryAttempt = "created a new pool" | "retried in another pool" | "freed sets";

type Compared = Pick<RunRecord, "stackIds" | "allocators">;

/**
 * A failure cuts a code path short, so a call that merely comes sooner than in the baselines shows
 * nothing. An attempt is made by code that they never ran, or leaves an allocator with more pools
 * than it had in any of them.
 */
export function recoveryAttempt(
  { call, laterCalls }: Pick<FailureRecord, "call" | "laterCalls">,
  run: Compared,
  baselines: readonly Compared[],
): RecoveryAttempt | undefined {
  const poolsIn = ({ allocators }: Compared, one: LaterCall, key: "created" | "used"): number =>
    allocators[idOf(one.creationSite, ALLOCATOR_FRAMES)]?.[key] ?? 0;
  if (call === "create-pool") {
    // The next object's pool comes from a known allocator, and is no second attempt.
    const [next] = laterCalls;
    const isFallback = next && baselines.every((other) => poolsIn(other, next, "created") === 0);
    return isFallback ? "created a new pool" : undefined;
  }
  const isNew = ({ stack }: LaterCall): boolean =>
    !baselines.some(({ stackIds }) => stackIds.includes(idOf(stack)));
  const hasMorePools = (one: LaterCall, key: "created" | "used"): boolean =>
    baselines.every((other) => poolsIn(other, one, key) < poolsIn(run, one, key));
  for (const [index, one] of laterCalls.entries()) {
    const rest = laterCalls.slice(index + 1);
    const retries = rest.filter(({ op }) => op === "retry" || op === "retry-elsewhere");
    // Cleanup code also frees sets, and code that displays an error also creates a pool.
    const continues = rest.some(({ op }) => op === "use-null") ||
      retries.some((retry) => retry.isSameCall || isNew(retry));
    if (one.op === "create" || (one.op === "create-other" && continues)) {
      const isRetried = isNew(one) && retries.some(isNew);
      if (isRetried || hasMorePools(one, "created")) return "created a new pool";
    }
    if (one.op === "retry-elsewhere" && (isNew(one) || hasMorePools(one, "used"))) {
      return "retried in another pool";
    }
    if (one.op === "release" && isNew(one) && continues) return "freed sets";
  }
}
