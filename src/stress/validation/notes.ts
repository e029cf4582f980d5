// The notes about validation that accompany a result's findings.

import { number, plural } from "../../base/text/words.ts";
import type { Note } from "../../model/format/advice.ts";

export const SUGGEST_VALIDATE: Note = {
  id: "suggest-validate",
  text: "After an allocation failure, the program reset a pool, freed sets or destroyed a pool. " +
    "Whether the GPU was still using those sets was not checked: run again with --validate.",
};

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
