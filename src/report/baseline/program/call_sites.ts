// Tells the call sites of two sweeps apart, where several of them share an allocator's code.

import type { Checked } from "../../../model/format/checked.ts";
import type { Finding } from "../../../model/format/result.ts";
import type { SweptCallSite } from "../../../model/format/sweep.ts";
import { functionsOf, stableCallSiteName } from "../../check/stable_names.ts";
import { areSameCallSite } from "./coverage.ts";

/** A finding, a row or a call site of one run. `place` is the id of a sweep's call site. */
type AtCallSite = Pick<Finding, "place" | "stack">;

export function callSiteOf({ swept }: Checked, place?: string): SweptCallSite | undefined {
  return swept?.places.find(({ id }) => id === place);
}

/**
 * Returns a run's findings with one for each call site. A sweep merges equal findings, and a new
 * caller must not hide behind a known one.
 */
export function unmergedFindings(checked: Checked): Finding[] {
  return checked.findings.flatMap(({ otherPlaces, ...finding }) => {
    if (otherPlaces === undefined) return finding;
    const stackAt = (place?: string): Finding["stack"] =>
      callSiteOf(checked, place)?.stack ?? finding.stack;
    const first = { ...finding, stack: stackAt(finding.place) };
    // The pool and the figures of a merged finding are those of its first call site alone.
    const message = `The result was the same as at ${nameOf(checked, first)}, whose finding ` +
      `says: ${finding.message}`;
    return [
      first,
      ...otherPlaces.map((place) => (
        { ...finding, place, stack: stackAt(place), pool: undefined, message }
      )),
    ];
  });
}

/** Names a call site after as many of its functions as tell it from the sweep's other call sites. */
export function nameOf({ swept }: Checked, { place, stack }: AtCallSite): string {
  const own = functionsOf(stack);
  const depth = (place === undefined ? [] : swept?.places ?? []).reduce((most, site) => {
    const other = functionsOf(site.stack);
    return Math.max(most, 1 + own.findIndex((name, index) => name !== other[index]));
  }, 0);
  return stableCallSiteName(stack, depth);
}

export function haveSameFunctions(a: AtCallSite, b: AtCallSite): boolean {
  return functionsOf(a.stack).join() === functionsOf(b.stack).join();
}

/**
 * Whether `a` of one run and `b` of the other are the same call site. Stacks that are only alike
 * are different callers of one allocator if either has an exact match elsewhere in the other run.
 */
export function isCounterpart(
  runOfA: Checked,
  a: AtCallSite,
  runOfB: Checked,
  b: AtCallSite,
): boolean {
  const hasExactMatch = (one: AtCallSite, { swept }: Checked, { place }: AtCallSite): boolean =>
    one.place !== undefined && swept !== undefined &&
    swept.places.some((site) => site.id !== place && haveSameFunctions(site, one));
  return haveSameFunctions(a, b) ||
    (areSameCallSite(a.stack, b.stack) && !hasExactMatch(a, runOfB, b) &&
      !hasExactMatch(b, runOfA, a));
}
