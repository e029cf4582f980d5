import type { Note, PoolAdvice } from "../../model/format/advice.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import { leakFinding } from "../check/findings/leaks.ts";
import { capacityOf, greaterNeeds } from "../check/sizes.ts";

const CAUTIONS = ["rising", "stuck", "worst-case"];
const EXPOSURES = { "exposed": "is", "exposure-unknown": "may be" } as Record<string, string>;

/** What the search found for one pool. */
export interface Found {
  /** Seen to work on every driver that could run the scenario. */
  works: PoolSpec | undefined;
  /** Where churn fills any pool to the same share, this one serves the workload of the declared pool. */
  forSameWorkload: PoolSpec | undefined;
  /** The smallest on each driver. */
  drivers: Map<string, PoolSpec | undefined>;
}

/** What an answer rests on, or why there is none. */
export function sizingNotes(
  { name, leak, verdict }: PoolAdvice,
  found: Found,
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
    const text = "No chosen driver could run it, so only the ledger's need is known.";
    return [{ id: "not-run", text }];
  }
  const answer = found.works ?? found.forSameWorkload;
  if (answer === undefined) {
    const text = "No size was found that works on every driver. `poolscope run` shows what fails.";
    return [{ id: "no-size", text }];
  }
  const exposed = notes.map(({ id }) => EXPOSURES[id]).find(Boolean);
  const isAboveNeed = JSON.stringify(greaterNeeds(least, capacityOf(answer))) !==
    JSON.stringify(greaterNeeds(least, least));
  return [
    !found.works && {
      id: "churned",
      text:
        "No size helps while churn fills the pool to the same share of it, so lower the occupancy. " +
        "The pool below serves as many live sets as the declared one is asked to hold.",
    },
    ...notes.filter(({ id }) => CAUTIONS.includes(id)),
    certainty !== "certain" && {
      id: "at-least",
      text:
        "The program may need more than was seen, so this is only the least, and no declared size is lowered.",
    },
    isProgram && certainty === "certain" && {
      id: "lower-bound",
      text:
        "This is the smallest pool for these calls. Another run of the program may need more, " +
        "or other types, so do not shrink a pool to it unless the capture is of the heaviest load.",
    },
    exposed !== undefined && {
      id: "exposed",
      text:
        `The pool ${exposed} exposed to fragmentation. The margin against it is a measurement ` +
        "of these calls on these drivers, not a guarantee: other calls or another driver may need more.",
    },
    !exposed && certainty === "certain" && {
      id: "guaranteed",
      text: `The specification guarantees what the ledger needs${
        isAboveNeed ? "; the rest is a measurement on these drivers" : ""
      }.`,
    },
  ].filter((note) => note !== false);
}
