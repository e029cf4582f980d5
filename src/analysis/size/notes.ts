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
  /** The churn's occupancy as written, and the one at which `forSameWorkload` was run. */
  occupancy: { declared: number; forSameWorkload: number } | undefined;
  /** The smallest pool that worked, by driver label. */
  drivers: Map<string, PoolSpec | undefined>;
}

export interface SizedWorkload {
  isProgram: boolean;
  /** The calls are random, and only one seed was run. */
  isOneSample: boolean;
}

/** Returns notes on how far the size that was found can be trusted, or on why there is none. */
export function sizingNotes(
  { name, leak, churned, verdict }: PoolAdvice,
  found: FoundSizes,
  { isProgram, isOneSample }: SizedWorkload,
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
  const isGuaranteedForAnySeed = !fragmentation && !churned &&
    !notes.some(({ id }) => MAY_NEED_MORE_NOTES.includes(id));
  return [
    !found.works && { id: "churned", text: churnText(found.occupancy!) },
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
    isOneSample && !isGuaranteedForAnySeed && {
      id: "one-seed",
      text:
        "The calls are random, and only one seed was run, so this pool may fail with another. " +
        "Add --seeds 8 to find a pool that works for eight.",
    },
  ].filter((note) => note !== false);
}

function churnText(occupancy: NonNullable<FoundSizes["occupancy"]>): string {
  const [declared, lowered] = [occupancy.declared, occupancy.forSameWorkload].map(occupancyText);
  return `At ${declared} occupancy, allocations failed in every pool that was tried, because a ` +
    `churn step fills a larger pool just as full. Use the pool below with an occupancy of ${lowered}: ` +
    "that keeps as many sets live as before, and no allocation failed.";
}

/** Rounds up, so that a churn step with this occupancy keeps no fewer sets than were tried. */
export function occupancyText(occupancy: number): string {
  return `${Math.ceil(occupancy * 1e4 - 1e-6) / 100}%`;
}
