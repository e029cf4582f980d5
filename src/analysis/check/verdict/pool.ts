// Decides the verdict on a pool. No other file does.

import { number, series } from "../../../base/text/words.ts";
import type { Needs, Note, PoolAdvice, PoolVerdict } from "../../../model/format/advice.ts";
import type { PoolState } from "../../../model/format/terms.ts";
import { shownFailures } from "../history/pool_history.ts";
import { atLeastDeclared, fitsOnePool, greaterNeeds, sizesFor } from "../sizes.ts";
import { isUnserved, type PoolFacts } from "./pool_facts.ts";
import { MISSING_COUNT, notesOn } from "./pool_notes.ts";

/** The states in which no size is advised, because a size would not help or is not needed. */
const UNSIZED: readonly PoolState[] = ["invalid", "undecided", "recovers", "unused"];

/** Returns a pool's state, the sizes to advise, and the notes that explain both. */
export function judgePool(observed: PoolFacts, headroom = 0): PoolAdvice {
  const { spec, needs, leak, failures, isIncomplete, poolsNeeded } = observed;
  const doubt = observed.suspicion ?? (observed.lacksCount ? MISSING_COUNT : undefined);
  const beyondSeed = worstCaseNote(observed);
  const warning = doubt ?? beyondSeed;
  const worstCase = beyondSeed && greaterNeeds(observed.worstCase!, needs);
  // A program takes a different path after an allocation failure, so its true peak is unknown.
  const mayNeedMore = isIncomplete || failures.total > 0 || !!(observed.wasFallback || doubt);
  // An allocation failure is not a bug: a pool is too small only if the failure goes unhandled.
  const handlesFailure = observed.swept !== "unserved" &&
    (observed.swept !== undefined || poolsNeeded !== undefined ||
      (failures.total > 0 && !isUnserved(observed)));
  const mayShrink = !(mayNeedMore || handlesFailure || warning || leak || observed.churned);
  const facts = {
    ...observed,
    shortfalls: handlesFailure ? [] : observed.shortfalls,
    oversized: mayShrink && !observed.isInvalid ? observed.oversized : [],
  };
  const { shortfalls, oversized, exposure } = facts;
  const state = stateOf(facts);
  const fails = (shortfalls.length > 0 && !facts.isStressed) || isUnserved(facts);

  const least = UNSIZED.includes(state) || leak || handlesFailure || !fitsOnePool(needs)
    ? undefined
    : mayNeedMore
    ? atLeastDeclared(spec, needs)
    : worstCase ?? needs;
  // A pool that works must not be shrunk to a peak at which it would fragment, unless a margin is added.
  const shouldChange = shortfalls.length > 0 ||
    (headroom > 0 ? !isIncomplete : oversized.length > 0 && !exposure);
  const exposureUnknown = isIncomplete && spec.flags.includes("free_descriptor_set");
  const verdict: PoolVerdict = {
    state,
    certainty: mayNeedMore ? "as-far-as-seen" : "certain",
    fails,
    least,
    sizes: least && shouldChange
      ? sizesFor(facts, least, {
        headroom,
        atLeast: mayNeedMore || !!(exposure || facts.isProgram),
      })
      : undefined,
    notes: [...notesOn(facts, { exposureUnknown, warning })],
  };
  return {
    name: spec.name,
    verdict,
    fits: !fails,
    needs,
    shortfalls,
    oversized,
    exposure,
    churned: facts.churned,
    leak,
    failedInCapture: facts.failedInCapture,
    refusals: shownFailures(failures),
    exposureUnknown: exposureUnknown || undefined,
    caution: warning && { text: warning.text, worstCase },
    identicalPools: facts.count - 1 || undefined,
  };
}

function stateOf(facts: PoolFacts): PoolState {
  const { total, recovered } = facts.failures;
  if (facts.isInvalid) return "invalid";
  if (isUnserved(facts)) return "unserved";
  if (facts.leak) return "leaks";
  if (facts.shortfalls.length > 0) return facts.isStressed ? "undecided" : "too-small";
  if (facts.swept) return facts.swept;
  if (total > recovered) return "undecided";
  if (total > 0 || facts.poolsNeeded !== undefined) return "recovers";
  if (facts.needs.maxSets === 0) return "unused";
  return facts.oversized.length > 0 && !facts.isProgram ? "too-large" : "fits";
}

/** Returns a warning if another seed could need more than this run's seed did. */
function worstCaseNote({ needs, worstCase }: PoolFacts): Note | undefined {
  const limitsOf = ({ maxSets, sizes }: Needs): Record<string, number> => ({ maxSets, ...sizes });
  const more = Object.entries(worstCase ? limitsOf(worstCase) : {})
    .filter(([limit, count]) => count > (limitsOf(needs)[limit] ?? 0))
    .map(([limit, count]) => `${limit} ${number(count)}`);
  if (more.length === 0) return undefined;
  const text = `With another seed or more frames, it can need up to ${series(more)}.`;
  return { id: "worst-case", text };
}
