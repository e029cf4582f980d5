// The notes about validation that accompany a result's findings.

import type { FailureTracker } from "../../analysis/check/history/failures.ts";
import type { PendingFailure } from "../../analysis/check/history/pending_failure.ts";
import { number, plural } from "../../base/text/words.ts";
import type { Position, ProgramCall } from "../../model/calls/call.ts";
import type { Note } from "../../model/format/advice.ts";

export const SUGGEST_VALIDATE: Note = {
  id: "suggest-validate",
  text:
    "The program recovers from an allocation failure by resetting a pool, freeing sets or destroying a pool. " +
    "Whether the GPU was still using those sets was not checked: run again with --validate.",
};

/**
 * Detects a program that frees sets, or resets or destroys a pool, between an allocation failure
 * and its successful retry.
 */
export class RecoveryByRelease {
  #failure: PendingFailure | undefined;

  constructor(private readonly failures: FailureTracker) {}

  get isSeen(): boolean {
    return this.#failure?.recoveredIn !== undefined;
  }

  follow({ op }: ProgramCall, { thread }: Position): void {
    const { latest } = this.failures;
    if (latest === undefined || this.isSeen) return;
    if (op !== "free" && op !== "reset" && op !== "destroy") return;
    // Another thread may free the capacity that the failed thread is waiting for.
    const failure = this.failures.pendingOn(thread).at(-1) ?? latest;
    if (failure.recoveredIn === undefined) this.#failure = failure;
  }
}

/**
 * Summarises the messages that are not errors about pools or sets. `counts` holds the number of
 * messages with each id.
 */
export function otherMessagesNote(counts: ReadonlyMap<string, number>): Note | undefined {
  const [commonest] = [...counts].sort((a, b) => b[1] - a[1]);
  if (commonest === undefined) return undefined;
  const total = counts.values().reduce((sum, count) => sum + count);
  const [id, count] = commonest;
  const share = count < total ? `${number(count)} of them ` : total > 1 ? "all " : "";
  return {
    id: "other-validation",
    text:
      `The validation layer reported ${plural(total, "other message")} (${share}${
        id || "with no id"
      }), ` +
      `which ${total > 1 ? "do" : "does"} not affect the result.`,
  };
}
