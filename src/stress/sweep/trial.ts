// What came of one failure in one run.

import type { Stack } from "../../model/format/parts.ts";
import type { SweepOutcome, When } from "../../model/format/sweep.ts";
import { type Attempt, attemptIn } from "./attempt.ts";
import type { Control } from "./control.ts";
import type { Harm } from "./harm.ts";
import type { Failure } from "./old_plan.ts";
import type { Response } from "./responses.ts";
import type { Run } from "./run.ts";
import { ALLOCATOR_FRAMES, idOf } from "./stack_ids.ts";

export interface Trial {
  outcome: SweepOutcome;
  when: When;
  /** These are kept only where there is something to report. */
  run?: Run;
  harm?: Harm;
  response?: Response;
  attempt?: Attempt;
  /** No harm was seen, but it never got the sets. */
  wentWithout?: boolean;
}

const GRAVITY = [undefined, "no-recovery", "broken-recovery", "unserved"];

/** Whether the calls alone show that the program got what it was refused. */
export function gotItsSets(responses: readonly Response[], run: Run, control: Control): boolean {
  // The end of a run that is cut leaves its last refusal open.
  const decided = responses.filter(({ refusal, isNested }) =>
    refusal.outcome === "unserved" || (refusal.outcome !== "undecided" && !isNested)
  );
  return decided.length > 0 && decided.every((response) => {
    const { outcome: fate } = response.refusal;
    return fate !== "unserved" &&
      (attemptIn(response, run, control) ||
        (response.wasRetried && fate === "recovered"));
  });
}

/**
 * A program that takes sets ahead of need writes fewer of them when it gets fewer, and loses nothing.
 * That may happen at any place, since one refusal moves the point at which every later pool fills.
 */
export function provesNothing(
  { outcome }: Harm,
  { responses }: Run,
  { measure }: Control,
): boolean {
  return outcome === "loses-work" && measure === "writes" &&
    responses.some(({ isInBatch, refusal }) => isInBatch || refusal.retriedSmallerBatch);
}

/** `base` is a run that got as far with no such failure. */
export function trialOf(
  { run, base, control }: { run: Run; base: Run; control: Control },
  { place, code }: Pick<Failure, "place" | "code">,
  when: When,
  harm: Harm | undefined,
): Trial {
  const responses = run.responsesAt(place, code);
  const unserved = run.unserved.map(({ failure: refusal }) => refusal);
  const failed = responses.find(({ refusal }) => refusal.outcome === "unserved");
  const response = responses.find(({ refusal }) => unserved.includes(refusal)) ?? failed ??
    responses[0];
  const fallback = run.forced.find(({ failure }) => failure.place === place)?.fallback;
  // The next object's pool comes from the same lines of the allocator, and is no second try.
  const isNew = (stack: Stack | undefined): boolean =>
    idOf(stack, ALLOCATOR_FRAMES) !== idOf(fallback?.stack, ALLOCATOR_FRAMES);
  const madeAnother = fallback &&
    [base, ...control.runs].every(({ processes }) =>
      processes.every(({ forcer }) => forcer.survey.stacks.values().every(isNew))
    );
  const attempt = madeAnother
    ? "created a new pool"
    : response && attemptIn(response, run, control);
  if (harm) return { outcome: harm.outcome, when, run, harm, response, attempt };
  const shortfall = control.shortfallOf(run);
  // Less work that cannot be blamed is no proof of recovery either.
  const mayHaveLost = (shortfall ?? 0) > 0 &&
    !responses.some(({ refusal }) => refusal.retriedSmallerBatch);
  const didAllWork = shortfall === 0 && !control.mayHaveDropped;
  return didAllWork || (!mayHaveLost && (madeAnother || gotItsSets(responses, run, control)))
    ? { outcome: "recovers", when }
    : { outcome: "unknown", when, run, response, attempt, wentWithout: failed !== undefined };
}

/** The finding that a trial leads to, by the table in docs/sweep.md. */
export function findingIdOf(
  { outcome, when, harm, attempt, wentWithout }: Trial,
): "unserved" | "broken-recovery" | "no-recovery" | undefined {
  // With no memory left, to stop is as good an answer as any.
  if (when === "out-of-memory" && outcome === "stops") return undefined;
  if (!harm && !wentWithout) return undefined;
  // And so is to go on with less.
  if (when === "out-of-memory" && outcome === "loses-work") return "no-recovery";
  return when === "now" ? "unserved" : harm && attempt ? "broken-recovery" : "no-recovery";
}

export function isGraver(a: Trial, b: Trial | undefined): boolean {
  const gravity = (trial: Trial): number =>
    4 * GRAVITY.indexOf(findingIdOf(trial)) +
    (trial.harm ? 2 : Number(trial.outcome === "unknown"));
  return b === undefined || gravity(a) > gravity(b);
}
