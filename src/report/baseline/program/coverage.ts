// What a run could have shown. A finding's absence from a run means nothing beyond that.

import { MAX_PER_ID } from "../../../engine/findings/collect.ts";
import type { Checked } from "../../../model/format/checked.ts";
import type { FindingId } from "../../../model/format/findings.ts";
import type { Finding } from "../../../model/format/result.ts";
import { functionsOf } from "../../check/stable_names.ts";

/** The findings on how a program handled a failed allocation. A call site has one of them. */
export const RECOVERY_IDS: readonly FindingId[] = [
  "unserved",
  "broken-recovery",
  "no-recovery",
  "inconclusive",
];

/** The findings on a pool whose limits were exceeded. */
export const SHORTFALL_IDS: readonly FindingId[] = ["overcommit", "missing-type", "exhaustion"];

/** The findings that only a run of some length can show. */
const TREND_IDS: readonly FindingId[] = ["leak", "pool-leak", "pool-churn", "oversized-pools"];

/** The signals that stop a program at a limit such as --frames, and a shell's codes for them. */
const STOPS = new Set(["SIGINT", "SIGTERM", "SIGKILL", 130, 137, 143]);

/** Returns the command that made a result, as far as it decides which allocations fail. */
export function commandOf({ swept, notes }: Checked): string {
  const has = (id: string): boolean => notes.some((note) => note.id === id);
  if (swept) return "stress --sweep";
  if (has("each-site")) return "stress --each-site";
  return has("ending") ? "stress" : "check or record";
}

export function isStressed(checked: Checked): boolean {
  return commandOf(checked).startsWith("stress");
}

/** Whether the program crashed or exited with an error. Under `record` that is not an outcome. */
export function hasProgramFailed({ outcome, program }: Checked): boolean {
  const end = program?.signal ?? program?.exitCode;
  return outcome === "program-failed" || (!!end && !STOPS.has(end));
}

/** Whether a run shows less than the program would have done. */
export function isCutShort(checked: Checked): boolean {
  return hasProgramFailed(checked) || checked.outcome === "unreadable" || checked.leftOut === true;
}

/** Whether only `run` was cut short, so that `other` may show more without being any worse. */
export function showsLess(run: Checked, other: Checked): boolean {
  return isCutShort(run) && !isCutShort(other);
}

/**
 * Says why `run` could not have shown a finding of the run `source`, as a predicate of "the
 * baseline" or "the new run". Returns undefined if it could.
 */
export function whyNotLookedFor(
  run: Checked,
  finding: Finding,
  source: Checked,
): string | undefined {
  const { id, forced } = finding;
  const isInjected = forced || finding.place !== undefined || id === "incomplete";
  const needsSameCommand = isInjected
    ? commandOf(run) !== commandOf(source)
    : [...RECOVERY_IDS, ...SHORTFALL_IDS].includes(id) && isStressed(run) !== isStressed(source);
  if (needsSameCommand) return `was made by ${commandOf(run)}, and not by ${commandOf(source)}`;
  if (run.findings.filter((one) => one.id === id && !one.suppressed).length >= MAX_PER_ID) {
    return `lists only the first ${MAX_PER_ID} findings of this kind`;
  }
  if (TREND_IDS.includes(id) && showsLess(run, source)) return "ended early";
  const predatesCheck = id === "oversized-pools"
    ? !run.capacity
    : id === "pool-churn"
    ? !run.cost
    : (id === "inconclusive" || id === "incomplete") && run.swept?.lostWorkChecked === undefined;
  return predatesCheck && run.pools.length > 0
    ? "was made by a release without this check"
    : undefined;
}

/** Whether two stacks pass through the same functions, allowing for inlining and added callers. */
export function areSameCallSite(a: Finding["stack"], b: Finding["stack"]): boolean {
  const [short, long] = [functionsOf(a), functionsOf(b)].sort((x, y) => x.length - y.length) as [
    string[],
    string[],
  ];
  // A run without function names cannot tell call sites apart, so only its counts are compared.
  if (short.length === 0) return true;
  if (short[0] === long[0] && short[1] === long[1]) return true;
  let next = 0;
  for (const name of long) if (name === short[next]) next++;
  // Nearly every stack ends in `main`, so that function alone says nothing.
  return next === short.length && (short[0] === long[0] || short[0] !== "main");
}

/** Returns warnings on what makes two runs less than comparable. */
export function caveatsOf(before: Checked, after: Checked): string[] {
  const isStripped = ({ findings, sites = [] }: Checked): boolean =>
    [...findings, ...sites].some(({ stack = [] }) =>
      stack.length > 0 && functionsOf(stack).length === 0
    );
  return [
    commandOf(before) !== commandOf(after) &&
    `The baseline was made by ${commandOf(before)}, and the new run by ${commandOf(after)}. ` +
      "What only one of them tests is not compared.",
    !before.validated !== !after.validated &&
    "Only one of the runs had --validate, so invalid usage that it alone shows may be in both.",
    (isStripped(before) || isStripped(after)) &&
    "Some call stacks have no function names, and addresses change with every build. Their " +
      "findings are compared by count, so one that replaces another of its kind is not noticed. " +
      "Keep the program's symbols.",
    !before.partial !== !after.partial && !isCutShort(before) && !isCutShort(after) &&
    "Only one of the runs covers the program from start to end, so their peaks may differ.",
  ].filter((text) => text !== false);
}
