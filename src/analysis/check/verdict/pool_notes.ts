// What there is to say about a pool, with a note for each matter.

import { number, percent, plural, series, times } from "../../../base/text/words.ts";
import type { Note } from "../../../model/format/advice.ts";
import { describeSite } from "../../../model/format/sites.ts";
import type { FailureCounts } from "../history/pool_history.ts";
import { fitsOnePool, fullestLimit } from "../sizes.ts";
import type { PoolFacts } from "./pool_facts.ts";

export const SUSPICIONS = {
  rising: {
    id: "rising",
    text: "It was still gaining sets that it keeps, as a cache does while it fills, so it may " +
      "need more or may leak. A longer history would tell.",
  },
  stuck: {
    id: "stuck",
    text: "Once full it was never reset, and refused the program to the end. " +
      "If a reset or a free was forgotten, no size cures that.",
  },
} satisfies Record<string, Note>;

export function* notesOn(
  facts: PoolFacts,
  { exposureUnknown, caution }: { exposureUnknown: boolean; caution: Note | undefined },
): Generator<Note> {
  const { exposure, leak, failedInCapture, needs, count, refusals, isProgram } = facts;
  const oversized = isProgram ? [] : facts.oversized;
  // The peak of a leak depends only on how long the program ran.
  const shortfalls = leak ? [] : facts.shortfalls;
  for (const { budget, capacity, needed, first } of shortfalls) {
    yield {
      id: "shortfall",
      text: `${budget} runs out at ${describeSite(first)}: at its peak it needs ` +
        `${number(needed)} and has ${number(capacity)}, short by ${number(needed - capacity)}.`,
    };
  }
  if (!leak && !fitsOnePool(needs)) {
    yield { id: "several-pools", text: "No single pool can hold that much, so it takes several." };
  }
  if (refusals.unserved > 0 && shortfalls.length > 0 && !facts.hasTruePeaks) {
    yield {
      id: "peak-unknown",
      text: "That is only as far as the program got. To see all that it asks for, use " +
        "`poolscope record` on a driver that lets its pools grow.",
    };
  }
  if (facts.churned && shortfalls.length > 0) {
    yield {
      id: "churned",
      text:
        "Churn fills it to a share of its size, so a larger pool may need more again; lower the occupancy.",
    };
  }
  if (exposure) {
    yield {
      id: "exposed",
      text: `It is exposed to fragmentation: ${describeSite(exposure.endedBy)} ended the ` +
        `guarantee. The first free was ${describeSite(exposure.firstFree)}, and the first set ` +
        `of another shape ${describeSite(exposure.firstOddSet)}.`,
    };
  } else if (exposureUnknown) {
    yield {
      id: "exposure-unknown",
      text:
        "Whether it is exposed to fragmentation is unknown: it can free sets, and part of its history is missing.",
    };
  }
  if (failedInCapture && refusals.recovered < failedInCapture.count) {
    const { first, code, withinBudget, count } = failedInCapture;
    yield {
      id: "refused",
      text: `The program itself got ${code} at ${describeSite(first)}` +
        (withinBudget ? ", within the budget as far as can be seen" : "") +
        `${count > 1 ? `, and ${plural(count - 1, "more call")} failed` : ""}.`,
    };
  }
  yield* refusalNotes(refusals, facts.poolsNeeded);
  if (leak) yield { id: "leak", text: "No size is given, because none cures a leak." };
  if (oversized.length > 0) {
    const excess = oversized.map(({ budget, capacity, needed }) =>
      `${budget} ${number(needed)} of ${number(capacity)}`
    );
    yield { id: "too-large", text: `It is much too large, using ${series(excess)}.` };
  }
  if (exposure && (shortfalls.length > 0 || oversized.length > 0)) {
    yield {
      id: "needs-margin",
      text:
        "The peak alone is not a safe size for it: fragmentation needs a margin, which `poolscope size` measures.",
    };
  }
  if (caution) yield caution;
  if (isProgram && needs.maxSets > 0 && facts.shortfalls.length + refusals.total === 0) {
    const { type, used, capacity, share } = fullestLimit(facts);
    yield {
      id: "fullness",
      text: `It got ${percent(share)} full, with ${number(used)} of ` +
        `${
          type ? `${number(capacity)} ${type}` : plural(capacity, "set")
        }. Another run may need more.`,
    };
  }
  if (needs.maxSets === 0) {
    yield {
      id: "unused",
      text: `Nothing is allocated from it${facts.isIncomplete ? " here" : ""}.`,
    };
  }
  if (count > 1) {
    yield {
      id: "identical",
      text: `It stands for ${number(count)} identical pools, and needs the most.`,
    };
  }
}

export function* refusalNotes(
  { total, recovered, unserved, doubtful }: FailureCounts,
  poolsNeeded: number | undefined,
): Generator<Note> {
  if (recovered > 0) {
    const share = recovered < total ? `${number(recovered)} of them` : total > 1 ? "each" : "that";
    const deed = doubtful > 0 ? "got such sets after" : "recovered from";
    yield {
      id: "recovered",
      text: `It ran out ${times(total)}, and the program ${deed} ${share}.` +
        (poolsNeeded ? ` It needed ${plural(poolsNeeded, "pool")}.` : ""),
    };
  }
  if (total > recovered + unserved) {
    yield {
      id: "undecided",
      text:
        `Whether the program recovers from ${plural(total - recovered - unserved, "refusal")} ` +
        "is not known: the history stops there, or a call that may have served it cannot be tied to it.",
    };
  }
  if (doubtful > 0) {
    yield {
      id: "doubtful-recovery",
      text:
        `After ${plural(doubtful, "refusal")} those sets came only later, or on another thread. ` +
        "That is sound if the program waited for them, and not if it dropped the work.",
    };
  }
}
