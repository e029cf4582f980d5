// Compares the findings of two runs of a program, one to one.

import { quote } from "../../../base/text/suggest.ts";
import type { Checked } from "../../../model/format/checked.ts";
import { SEVERITIES } from "../../../model/format/findings.ts";
import type { Finding } from "../../../model/format/result.ts";
import { briefLocationOf, withoutWrappers } from "../../../model/format/stacks.ts";
import type { SweepRow, SweptCallSite } from "../../../model/format/sweep.ts";
import { functionsOf, WHOLE_RUN } from "../../check/stable_names.ts";
import { checkedLostWork } from "../../check/sweep_summary.ts";
import type { Change, Direction } from "../changes.ts";
import {
  callSiteOf,
  haveSameFunctions,
  isCounterpart,
  nameOf,
  unmergedFindings,
} from "./call_sites.ts";
import {
  areSameCallSite,
  isCutShort,
  RECOVERY_IDS,
  SHORTFALL_IDS,
  whyNotLookedFor,
} from "./coverage.ts";
import { pairUp } from "./pair_up.ts";
import type { Side } from "./pools.ts";
import type { ProgramPair } from "./program_pair.ts";

/** The reasons for not injecting a failure that lie in the sweep, and not in the program. */
const LEFT_OUT: readonly SweepRow["notTested"][] = [
  "not-selected",
  "max-runs",
  "interrupted",
  "after-suppressed",
];

/** This many frames reach past an allocator's own functions to its caller. */
const MAX_FRAMES = 4;

const NO_LOST_WORK_CHECK = "did not check for lost work";
const NO_VALIDATION = "was made without --validate";

export function compareFindings(pair: ProgramPair): void {
  const isSamePool = (a: Finding, b: Finding): boolean =>
    pair.poolsNamed("before", a.pool) === pair.poolsNamed("after", b.pool);
  const isSameSite = (a: Finding, b: Finding): boolean =>
    (isSamePool(a, b) || !a.pool || !b.pool) && isCounterpart(pair.before, a, pair.after, b);
  const isSameKind = (a: Finding, b: Finding): boolean =>
    a.id === b.id && (a.vuid === b.vuid || !a.vuid || !b.vuid);
  const isIdentical = (a: Finding, b: Finding): boolean =>
    isSameKind(a, b) && isSamePool(a, b) && a.severity === b.severity && haveSameFunctions(a, b);
  // A finding that is not suppressed has the first claim on a known one.
  const listed = (checked: Checked): Finding[] =>
    unmergedFindings(checked).filter(({ labDriver, fails }) => fails || !labDriver)
      .sort((a, b) => Number(a.suppressed ?? false) - Number(b.suppressed ?? false));
  const { pairs, removed, added } = pairUp(listed(pair.before), listed(pair.after), [
    (a, b) => isIdentical(a, b) && a.suppressed === b.suppressed,
    isIdentical,
    (a, b) => isSameKind(a, b) && isSameSite(a, b) && a.severity === b.severity,
    (a, b) => isSameKind(a, b) && isSameSite(a, b),
    (a, b) => RECOVERY_IDS.includes(a.id) && RECOVERY_IDS.includes(b.id) && isSameSite(a, b),
  ]);
  for (const finding of added.filter(matters)) reportAdded(pair, finding);
  for (const [old, current] of pairs) reportSeverity(pair, old, current);
  for (const finding of removed.filter(matters)) reportRemoved(pair, finding);
}

function matters({ severity, fails }: Finding): boolean {
  return severity !== "info" || fails === true;
}

function reportAdded(pair: ProgramPair, finding: Finding): void {
  const { before, after } = pair;
  if (isOnlyInVerdict(pair, "before", finding)) return;
  const change = changeOf(pair, "after", finding, finding.suppressed ? "neutral" : "new");
  const reason = whyNotLookedFor(before, finding, after) ?? whyNotTestedBefore(pair, finding);
  if (reason) pair.skip(change.subject, `${change.title}: the baseline ${reason}`);
  else pair.add(change);
}

function reportRemoved(pair: ProgramPair, finding: Finding): void {
  const { before, after } = pair;
  if (isOnlyInVerdict(pair, "after", finding)) return;
  const change = changeOf(pair, "before", finding, "fixed");
  const reason = whyNotLookedFor(after, finding, before) ?? whyNotReached(pair, finding);
  if (reason) pair.skip(change.subject, `${change.title}: the new run ${reason}`);
  else pair.add(change);
}

function reportSeverity(pair: ProgramPair, old: Finding, current: Finding): void {
  const rise = SEVERITIES.indexOf(old.severity) - SEVERITIES.indexOf(current.severity);
  if (rise === 0 && old.id === current.id) return;
  const direction = rise === 0 || current.suppressed ? "neutral" : rise > 0 ? "worse" : "better";
  const change = changeOf(pair, "after", current, direction);
  const reason = whyNotLookedFor(pair.before, current, pair.after);
  if (current.id === "inconclusive") {
    pair.skip(change.subject, `${labelOf(old)}: the new run was inconclusive`);
  } else if (reason) {
    pair.skip(change.subject, `${change.title}: the baseline ${reason}`);
  } else {
    pair.add({ ...change, before: labelOf(old), after: labelOf(current) });
  }
}

/** Whether a run shows the same shortfall in a pool's verdict alone, as the first release did. */
function isOnlyInVerdict(pair: ProgramPair, side: Side, { id, pool }: Finding): boolean {
  const match = pair.poolsNamed(side === "before" ? "after" : "before", pool);
  if (!match || !SHORTFALL_IDS.includes(id)) return false;
  const hasFinding = pair[side].findings.some((one) =>
    SHORTFALL_IDS.includes(one.id) && pair.poolsNamed(side, one.pool) === match
  );
  return !hasFinding &&
    match[side].some(({ pools }) => pools.some(({ shortfalls }) => shortfalls.length > 0));
}

/** Returns the call sites of `other` that are the one at which `run` has this finding. */
function counterpartsOf(run: Checked, { place }: Finding, other: Checked): SweptCallSite[] {
  const own = callSiteOf(run, place);
  return (other.swept?.places ?? []).filter(({ id, call, stack }) =>
    call === own?.call &&
    isCounterpart(run, { place, stack: own.stack }, other, { place: id, stack })
  );
}

function rowsAt({ sweep = [] }: Checked, ...places: (string | undefined)[]): SweepRow[] {
  return sweep.filter(({ place }) => places.includes(place));
}

/** Says why the new run may not have come to the call that had a finding in the baseline. */
function whyNotReached(pair: ProgramPair, finding: Finding): string | undefined {
  const { before, after } = pair;
  if (finding.id === "invalid-usage" && before.validated && !after.validated) {
    return NO_VALIDATION;
  }
  if (finding.place !== undefined) return whyNotRetested(pair, finding);
  if (isCutShort(after)) return "ended early, or could not be read in full";
  const hasSite = ({ sites = [] }: Checked): boolean =>
    sites.some(({ stack }) => areSameCallSite(stack, finding.stack));
  if (after.cost?.omittedSites === 0 && hasSite(before) && !hasSite(after)) {
    return "did not reach this call site";
  }
  if (pair.poolsNamed("before", finding.pool)?.after.length === 0) {
    return "did not create this pool";
  }
}

/**
 * A call site's finding is fixed only if every failure that showed it was injected again, in a
 * sweep that looked for the same symptom.
 */
function whyNotRetested({ before, after }: ProgramPair, finding: Finding): string | undefined {
  const rowsThen = rowsAt(before, finding.place);
  const rowsNow = rowsAt(after, ...counterpartsOf(before, finding, after).map(({ id }) => id));
  const isRetested = ({ code }: SweepRow): boolean => {
    const same = rowsNow.filter((row) => row.code === code);
    return same.length > 0 && same.every(({ outcome }) => outcome !== "not-reached");
  };
  const failed = rowsThen.filter(hasSymptom);
  if (rowsNow.length === 0 || !failed.every(isRetested)) {
    return "did not inject that failure at this call site";
  }
  if (failed.some(isSeenInCounts) && !checkedLostWork(after.swept)) return NO_LOST_WORK_CHECK;
  const needsValidation = before.validated && !after.validated &&
    failed.some(({ outcome }) => outcome === "invalid-usage");
  return needsValidation ? NO_VALIDATION : undefined;
}

/** Says why the baseline could have had a new finding's call site, and missed the same bug there. */
function whyNotTestedBefore({ before, after }: ProgramPair, finding: Finding): string | undefined {
  const sites = counterpartsOf(after, finding, before);
  if (sites.length === 0) return undefined;
  const rowsThen = rowsAt(before, ...sites.map(({ id }) => id));
  if ([...sites, ...rowsThen].some(({ notTested }) => LEFT_OUT.includes(notTested))) {
    return "did not inject a failure at this call site";
  }
  const failed = rowsAt(after, finding.place).filter(hasSymptom);
  const isOnlyInCounts = failed.length > 0 && failed.every(isSeenInCounts);
  return isOnlyInCounts && checkedLostWork(after.swept) && !checkedLostWork(before.swept)
    ? NO_LOST_WORK_CHECK
    : undefined;
}

function isSeenInCounts({ outcome, counts }: SweepRow): boolean {
  return outcome === "loses-work" || counts !== undefined;
}

function hasSymptom({ outcome }: SweepRow): boolean {
  return outcome !== "recovers" && outcome !== "not-reached";
}

function changeOf(pair: ProgramPair, side: Side, finding: Finding, direction: Direction): Change {
  const { id, pool, stack, message, suppressed } = finding;
  const site = functionsOf(stack).length > 0 ? nameOf(pair[side], finding) : undefined;
  const poolSubject = pair.poolsNamed(side, pool)?.subject;
  return {
    direction,
    kind: id,
    subject: poolSubject ?? (site ? `call site ${quote(site)}` : WHOLE_RUN),
    title: labelOf(finding) + (poolSubject && site ? ` at ${site}` : "") +
      (suppressed ? " (suppressed)" : ""),
    detail: [callText(side, stack), message].filter(Boolean).join(" "),
  };
}

/** A change's title has no lines, so that it stays the same from build to build. */
function callText(side: Side, stack: Finding["stack"] = []): string | false {
  const frames = withoutWrappers(stack).slice(0, MAX_FRAMES).map((frame) =>
    frame.function ? `${frame.function} (${briefLocationOf(frame)})` : briefLocationOf(frame)
  );
  return frames.length > 0 &&
    `${side === "before" ? "In the baseline, the call was" : "The call is"} in ${
      frames.join(" from ")
    }.`;
}

function labelOf({ severity, id }: Finding): string {
  return `${severity}[${id}]`;
}
