// What to say of validation, besides its findings.

import type { FailureTracker } from "../../analysis/check/history/failures.ts";
import type { PendingFailure } from "../../analysis/check/history/pending_failure.ts";
import { number, plural } from "../../base/text/words.ts";
import type { Position, ProgramCall } from "../../model/calls/call.ts";
import type { Note } from "../../model/format/advice.ts";

export const SUGGEST_VALIDATE: Note = {
  id: "suggest-validate",
  text: "The program answers a refusal by resetting a pool, freeing sets or destroying a pool. " +
    "Whether the GPU was still using those sets was not checked: run again with --validate.",
};

/** Sees whether a program gives sets back between a refusal and getting its sets. */
export class RecoveryByRelease {
  #refusal: PendingFailure | undefined;

  constructor(private readonly refusals: FailureTracker) {}

  get isSeen(): boolean {
    return this.#refusal?.servedBy !== undefined;
  }

  follow({ op }: ProgramCall, { thread }: Position): void {
    const { latest } = this.refusals;
    if (latest === undefined || this.isSeen) return;
    if (op !== "free" && op !== "reset" && op !== "destroy") return;
    // Another thread may make the room that the refused one waits for.
    const refusal = this.refusals.openOn(thread).at(-1) ?? latest;
    if (refusal.servedBy === undefined) this.#refusal = refusal;
  }
}

/** `counts` says how often each message came. */
export function otherMessagesNote(counts: ReadonlyMap<string, number>): Note | undefined {
  const [commonest] = [...counts].sort((a, b) => b[1] - a[1]);
  if (commonest === undefined) return undefined;
  const total = counts.values().reduce((sum, count) => sum + count);
  const [id, count] = commonest;
  const share = count < total ? `${number(count)} of them ` : total > 1 ? "all " : "";
  return {
    id: "other-validation",
    text: `The validation layer gave ${plural(total, "other message")}, which fail${
      total > 1 ? "" : "s"
    } nothing (${share}${id || "with no id"}).`,
  };
}
