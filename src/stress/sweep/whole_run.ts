// A run on a strict device refuses many places at once, so its harm has to be put down to some of them.

import type { Control } from "./control.ts";
import type { Confirmed, Harm } from "./harm.ts";
import type { Case, Place } from "./places.ts";
import type { Response } from "./responses.ts";
import type { Run } from "./run.ts";
import { gotItsSets, isGraver, provesNothing, trialOf } from "./trial.ts";

interface Refused {
  one: Case;
  responses: Response[];
}

/** Call this after the forced runs, which tell best which place is at fault. */
export function addTrials(
  { run, harm }: Confirmed,
  places: readonly Place[],
  control: Control,
): void {
  const refused = places.flatMap((place) => {
    const own = run.responses.filter(({ refusal }) => place.has(refusal.first.stack));
    const byCode = Map.groupBy(own, ({ refusal }) => refusal.first.code);
    return Array.from(byCode, ([code, responses]): Refused => ({
      responses,
      one: place.cases.find(({ failure }) => failure.code === code) ??
        place.add(code, { nth: 1, cause: "over", room: 0 }, place.seen[0]!),
    }));
  });
  const blamed = harm ? blamedFor(run, harm, refused, control) : [];
  for (const entry of refused) {
    const { one } = entry;
    const isBlamed = blamed.includes(entry);
    one.when = "now";
    // A run that another place has harmed says little of this one.
    if (harm && !isBlamed && one.trial) continue;
    const trial = trialOf(
      { run, base: run, control },
      one.failure,
      "now",
      isBlamed ? harm : undefined,
    );
    // The harm of a whole run is what a player would see, so it is told in place of a forced one.
    const replacesForced = isBlamed && one.trial?.run?.plan.failures.length !== 0;
    if (replacesForced || isGraver(trial, one.trial)) one.trial = trial;
  }
}

function blamedFor(run: Run, harm: Harm, refused: Refused[], control: Control): Refused[] {
  const failAlone = refused.filter(({ one }) => one.trial?.harm);
  if (failAlone.length > 0 || provesNothing(harm, run, control)) return failAlone;
  const wentWithout = refused.filter(({ responses }) => !gotItsSets(responses, run, control));
  if (wentWithout.length > 0) return wentWithout;
  // It survives each refusal alone, but not so many.
  const latest = ({ responses }: Refused): number => responses.at(-1)!.refusal.since;
  return refused.toSorted((a, b) => latest(a) - latest(b)).slice(-1);
}
