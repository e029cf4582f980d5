// The notes that explain the verdict on a pool.

import { number, percent, plural, series, times } from "../../../base/text/words.ts";
import type { Note } from "../../../model/format/advice.ts";
import { describeSite } from "../../../model/format/sites.ts";
import type { FailureCounts } from "../history/pool_history.ts";
import { unusedPercent } from "../memory/capacity.ts";
import { capacityOf, fitsOnePool, fullestLimit } from "../sizes.ts";
import type { PoolFacts, SweptPoolState } from "./pool_facts.ts";

/** The note for each reason to suspect a leak. */
export const SUSPICIONS = {
  rising: {
    id: "rising",
    text: "Its long-lived sets were still increasing at the end. That may be a leak, or a " +
      "cache that is still filling and needs more capacity. A longer run would show which.",
  },
  stuck: {
    id: "stuck",
    text: "After it filled up it was never reset, and allocations from it failed until the end. " +
      "If a reset or a free is missing, a larger pool will not fix that.",
  },
} satisfies Record<string, Note>;

export const STILL_LOADING: Note = {
  id: "still-loading",
  text: "Each of its pools stopped gaining sets, but it was still adding pools near the end. If " +
    "that never stops, the pools leak. A longer run would show which.",
};

export const MISSING_COUNT: Note = {
  id: "missing-variable-count",
  text: "Its peak usage leaves out a variable binding, because no count was given for it.",
};

/** Yields a pool's notes, in the order in which they are shown. */
export function* notesOn(
  facts: PoolFacts,
  { exposureUnknown, warning }: { exposureUnknown: boolean; warning: Note | undefined },
): Generator<Note> {
  const { exposure, leak, failedInCapture, needs, count, failures, isProgram } = facts;
  const oversized = isProgram ? [] : facts.oversized;
  // The peak of a leak depends only on how long the program ran.
  const shortfalls = leak ? [] : facts.shortfalls;
  for (const { budget: limit, capacity, needed, first } of shortfalls) {
    yield {
      id: "shortfall",
      text: `${limit} runs out at ${describeSite(first)}: at its peak the pool needs ` +
        `${number(needed)} and declares ${number(capacity)}, short by ${
          number(needed - capacity)
        }.`,
    };
  }
  if (!leak && !fitsOnePool(needs)) {
    yield {
      id: "several-pools",
      text: "No single pool can hold that much, so several are needed.",
    };
  }
  if (failures.unserved > 0 && shortfalls.length > 0 && !facts.hasTruePeaks) {
    yield {
      id: "peak-unknown",
      text:
        "That peak covers only the calls that the program reached. To see its full demand, use " +
        "`poolscope record` on a driver that lets its pools grow.",
    };
  }
  if (facts.churned && shortfalls.length > 0) {
    yield {
      id: "churned",
      text:
        "A churn step fills it to a percentage of its size, so a larger pool may run out too; lower the occupancy.",
    };
  }
  if (exposure) {
    yield {
      id: "exposed",
      text: `It can fragment from ${describeSite(exposure.endedBy)} on, because it frees sets ` +
        `of different sizes. The first free was at ${describeSite(exposure.firstFree)}, and the ` +
        `first set of a different size was requested at ${describeSite(exposure.firstOddSet)}.`,
    };
  } else if (exposureUnknown) {
    yield {
      id: "exposure-unknown",
      text:
        "Whether it can fragment is unknown: it allows sets to be freed, and part of its history is missing.",
    };
  }
  if (failedInCapture && facts.swept !== "recovers" && failures.recovered < failedInCapture.count) {
    const { first, code, withinBudget, count } = failedInCapture;
    yield {
      id: "refused",
      text: `The program's own allocation failed with ${code} at ${describeSite(first)}` +
        (withinBudget ? ", apparently within the pool's limits" : "") +
        `${count > 1 ? `, and ${plural(count - 1, "more call")} failed` : ""}.`,
    };
  }
  yield* recoveryNotes(failures, facts.poolsNeeded, facts.swept);
  if (leak) {
    yield { id: "leak", text: "No size is advised, because a larger pool does not fix a leak." };
  }
  if (oversized.length > 0) {
    const excess = oversized.map(({ budget: limit, capacity, needed }) =>
      `${limit} ${number(needed)} of ${number(capacity)}`
    );
    yield { id: "too-large", text: `It is much too large. Peak usage: ${series(excess)}.` };
  }
  if (exposure && (shortfalls.length > 0 || oversized.length > 0)) {
    yield {
      id: "needs-margin",
      text:
        "Its peak usage is not enough: fragmentation needs a margin, which `poolscope size` measures.",
    };
  }
  if (warning) yield warning;
  if (isProgram && needs.maxSets > 0 && facts.shortfalls.length + failures.total === 0) {
    const { type, used, capacity, share } = fullestLimit(facts);
    yield {
      id: "fullness",
      text: `At its peak it was ${percent(share)} full, with ${number(used)} of ` +
        `${type ? `${number(capacity)} ${type}` : plural(capacity, "set")}.${
          unusedText(facts)
        } Another run may need more.`,
    };
  }
  if (needs.maxSets === 0) {
    yield {
      id: "unused",
      text: `Nothing is allocated from it${
        facts.isIncomplete ? " in the calls that were seen" : ""
      }.`,
    };
  }
  if (count > 1) {
    yield {
      id: "identical",
      text: `It is the fullest of ${number(count)} identical pools.`,
    };
  }
}

/** The fullest limit says nothing of the others, so a pool of several types lists each. */
function unusedText({ spec, needs }: PoolFacts): string {
  const shares = Object.entries(capacityOf(spec).sizes).map(([type, declared]) =>
    `${unusedPercent(needs.sizes[type] ?? 0, declared)} of ${type}`
  );
  return shares.length > 1 ? ` Unused: ${series(shares)}.` : "";
}

/** Yields notes on whether the program recovered from its allocation failures. */
export function* recoveryNotes(
  { total, recovered, unserved, doubtful }: FailureCounts,
  poolsNeeded: number | undefined,
  swept?: SweptPoolState,
): Generator<Note> {
  // A sweep's finding describes what followed these failures.
  if (swept === "unserved" || swept === "undecided") return;
  const pools = poolsNeeded ? ` The program needed ${plural(poolsNeeded, "pool")}.` : "";
  if (swept === "recovers") {
    const text = `It ran out ${times(total)}, and the program recovered.${pools}`;
    return yield { id: "recovered", text };
  }
  if (recovered > 0) {
    const howOften = recovered < total ? ` ${times(recovered)}` : total > 1 ? " each time" : "";
    const response = doubtful > 0 ? "later allocated equivalent sets" : "recovered";
    yield {
      id: "recovered",
      text: `It ran out ${times(total)}, and the program ${response}${howOften}.${pools}`,
    };
  }
  if (total > recovered + unserved) {
    yield {
      id: "undecided",
      text:
        `Whether the program recovers from ${
          plural(total - recovered - unserved, "allocation failure")
        } ` +
        "is unknown: either the recorded calls end there, or a later call may or may not have been the retry.",
    };
  }
  if (doubtful > 0) {
    yield {
      id: "doubtful-recovery",
      text:
        `After ${
          plural(doubtful, "allocation failure")
        }, the sets were allocated only after a delay, or on another thread. ` +
        "That is correct if the program waited for them, and a bug if it dropped the work.",
    };
  }
}
