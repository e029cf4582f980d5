import type { Note, PoolAdvice } from "../../model/format/advice.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import { leakFinding } from "../check/findings/leaks.ts";
import { capacityOf, greaterNeeds } from "../check/sizes.ts";

/** The ids of the notes which warn that a pool may need more than its peak usage. */
const MAY_NEED_MORE_NOTES = ["rising", "stuck", "worst-case"];

/** How to say that a pool can fragment, by the id of the note that reports it. */
const FRAGMENTATION_PHRASES: Record<string, string> = {
  "exposed": "can fragment",
  "exposure-unknown": "may be able to fragment",
};

/** The sizes that the search found for one pool. */
export interface FoundSizes {
  /** A pool that worked on every driver that could run the scenario. */
  works: PoolSpec | undefined;
  /**
   * A churn step fills a pool of any size to the same occupancy. For a churned pool, this size
   * holds as many live sets as the step keeps in the declared pool.
   */
  forSameWorkload: PoolSpec | undefined;
  /** The smallest pool that worked, by driver label. */
  drivers: Map<string, PoolSpec | undefined>;
}

/** Returns notes on how far the size that was found can be trusted, or on why there is none. */
export function sizingNotes(
  { name, leak, verdict }: PoolAdvice,
  found: FoundSizes,
  isProgram: boolean,
): Note[] {
  const { least, certainty, notes } = verdict;
  if (leak) {
    return [
      { id: "leak", text: leakFinding(name, leak).message },
      { id: "no-size", text: "No size helps, because a larger pool only fills up later." },
    ];
  }
  if (least === undefined) return notes;
  if (found.drivers.size === 0) {
    const text =
      "None of the selected drivers could run the scenario, so only the peak usage is known.";
    return [{ id: "not-run", text }];
  }
  const pool = found.works ?? found.forSameWorkload;
  if (pool === undefined) {
    const text = "No size was found that works on every driver. `poolscope run` shows what fails.";
    return [{ id: "no-size", text }];
  }
  const fragmentation = notes.map(({ id }) => FRAGMENTATION_PHRASES[id]).find(Boolean);
  const isAboveNeed = JSON.stringify(greaterNeeds(least, capacityOf(pool))) !==
    JSON.stringify(greaterNeeds(least, least));
  return [
    !found.works && {
      id: "churned",
      text:
        "A churn step fills a pool of any size to the same occupancy, so no size helps until you lower the occupancy. " +
        "The pool below holds as many live sets as the step requests from the declared pool.",
    },
    ...notes.filter(({ id }) => MAY_NEED_MORE_NOTES.includes(id)),
    certainty !== "certain" && {
      id: "at-least",
      text:
        "The program may need more than was seen, so this size is a lower bound, and no declared count is reduced.",
    },
    isProgram && certainty === "certain" && {
      id: "lower-bound",
      text:
        "This is the smallest pool for these calls. Another run of the program may need more, " +
        "or other descriptor types, so shrink a pool to this size only if the capture shows the heaviest load.",
    },
    fragmentation !== undefined && {
      id: "exposed",
      text: `The pool ${fragmentation}. The margin for fragmentation was measured ` +
        "with these calls on these drivers, and is not a guarantee: other calls or another driver may need more.",
    },
    !fragmentation && certainty === "certain" && {
      id: "guaranteed",
      text: `The specification guarantees these allocations in a pool sized for the peak usage${
        isAboveNeed ? "; the capacity above that was measured on these drivers" : ""
      }.`,
    },
  ].filter((note) => note !== false);
}
