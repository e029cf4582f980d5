// The one place where a pool is judged.

import { number, series } from "../../../base/text/words.ts";
import type { Needs, Note, PoolAdvice, PoolVerdict } from "../../../model/format/advice.ts";
import type { PoolState } from "../../../model/format/terms.ts";
import { shownFailures } from "../history/pool_history.ts";
import { atLeastDeclared, fitsOnePool, greaterNeeds, sizesFor } from "../sizes.ts";
import type { PoolFacts } from "./pool_facts.ts";
import { notesOn } from "./pool_notes.ts";

/** No size changes these, or none is called for. */
const UNSIZED: readonly PoolState[] = ["invalid", "undecided", "recovers", "unused"];

export function judgePool(observed: PoolFacts, headroom = 0): PoolAdvice {
  const { spec, needs, leak, refusals, isIncomplete, suspicion, poolsNeeded } = observed;
  const beyondSeed = worstCaseNote(observed);
  const caution = suspicion ?? beyondSeed;
  const worstCase = beyondSeed && greaterNeeds(observed.worstCase!, needs);
  // A program that is refused does something else than it would have done, so its peak is unknown.
  const mayNeedMore = isIncomplete || refusals.total > 0 || !!(observed.servedOthers || suspicion);
  // A refusal is no fault. A pool is too small only where the program has no answer to one.
  const hasAnswer = poolsNeeded !== undefined || (refusals.total > 0 && refusals.unserved === 0);
  const mayShrink = !(mayNeedMore || hasAnswer || caution || leak || observed.churned);
  const facts = {
    ...observed,
    shortfalls: hasAnswer ? [] : observed.shortfalls,
    oversized: mayShrink && !observed.isInvalid ? observed.oversized : [],
  };
  const { shortfalls, oversized, exposure } = facts;
  const state = stateOf(facts);
  const fails = (shortfalls.length > 0 && !facts.isStressed) || refusals.unserved > 0;

  const least = UNSIZED.includes(state) || leak || hasAnswer || !fitsOnePool(needs)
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
    notes: [...notesOn(facts, { exposureUnknown, caution })],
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
    refusals: shownFailures(refusals),
    exposureUnknown: exposureUnknown || undefined,
    caution: caution && { text: caution.text, worstCase },
    identicalPools: facts.count - 1 || undefined,
  };
}

function stateOf(facts: PoolFacts): PoolState {
  const { total, recovered, unserved } = facts.refusals;
  if (facts.isInvalid) return "invalid";
  if (unserved > 0) return "unserved";
  if (facts.leak) return "leaks";
  if (facts.shortfalls.length > 0) return facts.isStressed ? "undecided" : "too-small";
  if (total > recovered) return "undecided";
  if (total > 0 || facts.poolsNeeded !== undefined) return "recovers";
  if (facts.needs.maxSets === 0) return "unused";
  return facts.oversized.length > 0 && !facts.isProgram ? "too-large" : "fits";
}

/** A run shows only what one seed asked for. */
function worstCaseNote({ needs, worstCase }: PoolFacts): Note | undefined {
  const budgets = ({ maxSets, sizes }: Needs): Record<string, number> => ({ maxSets, ...sizes });
  const more = Object.entries(worstCase ? budgets(worstCase) : {})
    .filter(([budget, count]) => count > (budgets(needs)[budget] ?? 0))
    .map(([budget, count]) => `${budget} ${number(count)}`);
  if (more.length === 0) return undefined;
  const text = `With another seed or more frames, it can need up to ${series(more)}.`;
  return { id: "worst-case", text };
}
