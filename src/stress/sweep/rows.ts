// The rows and the summary of each call site, in the form that reports store.

import {
  CALL_SITE_STATES,
  type NotTested,
  type SweepRow,
  type SweptCallSite,
  WHENS,
} from "../../model/format/sweep.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import { type CallSite, isAt, planOf, type Test } from "./call_sites.ts";
import type { Judged } from "./evidence.ts";
import type { Reported } from "./findings.ts";
import { isError } from "./outcome.ts";
import { planText } from "./plan.ts";
import type { Sweep } from "./sweep.ts";

/** All that is said about one call site. */
export interface CallSiteEntry {
  callSite: CallSite;
  rows: SweepRow[];
  summary: SweptCallSite;
  reported: Reported | undefined;
}

/** `suppressed` has the sweep's findings that a rule suppresses. */
export function entryOf(
  callSite: CallSite,
  sweep: Sweep,
  reported: Reported | undefined,
  suppressed: readonly Reported[],
): CallSiteEntry {
  const { id, call, stack = [], tests } = callSite;
  const isCutOff = isAfterSuppressed(callSite, sweep, suppressed);
  const rows = tests.map((test): SweepRow => {
    const judged =
      (reported && reported.test !== test && sweep.evidence.corroborated(test, reported.result)) ||
      sweep.evidence.judge(test);
    return {
      place: id,
      call,
      stack,
      ...rowOf(test, judged, whyNotTested(test, judged, sweep, isCutOff)),
    };
  });
  const strict = sweep.strictRun?.run;
  const refusals = (strict ?? sweep.baseline.runs.at(-1)!).failedCalls
    .reduce((sum, failed) => sum + (isAt(failed, id) ? failed.count : 0), 0);
  const summary = {
    id,
    call,
    stack,
    state: stateOf(callSite, rows, reported),
    notTested: rows.every((row) => row.notTested)
      ? rows[0]?.notTested ?? callSite.notTested
      : undefined,
    unplanned: whyUnplanned(callSite, sweep),
    room: tests.find(({ when }) => when === "more-load")?.remainingSets,
    refusals,
  };
  return { callSite, rows, summary, reported };
}

function whyUnplanned(callSite: CallSite, { options, spared }: Sweep): SweptCallSite["unplanned"] {
  if (callSite.call !== "allocate" || callSite.tests.length !== 1) return undefined;
  if (spared.has(callSite)) return "after-symptom";
  const hasBothKinds = options.kinds.includes("pool-full") && options.kinds.includes("fragmented");
  return hasBothKinds ? undefined : "not-selected";
}

/** Whether a suppressed failure ended the strict run before any call failed at this call site. */
function isAfterSuppressed(
  { id }: CallSite,
  { deviceRuns: [first], evidence }: Sweep,
  suppressed: readonly Reported[],
): boolean {
  if (first?.symptom === undefined || first.symptom.counts) return false;
  return !first.run.failures.some((failure) => isAt(failure, id)) &&
    suppressed.some(({ callSite }) =>
      callSite.tests.some((test) => evidence.trialIn(first.run, test))
    );
}

function whyNotTested(
  test: Test,
  judged: Judged | undefined,
  sweep: Sweep,
  isCutOff: boolean,
): NotTested | undefined {
  if (judged === undefined) return sweep.isQueued(test) ? sweep.stoppedBy : "not-reached";
  // To recover from one failure is not to survive all that a strict driver would return.
  const isPartial = isCutOff && test.when === "now" && judged.result.outcome === "recovers";
  return isPartial ? "after-suppressed" : undefined;
}

function rowOf(
  test: Test,
  judged: Judged | undefined,
  notTested: NotTested | undefined,
): Omit<SweepRow, "place" | "call" | "stack"> {
  const { result, trial } = judged ?? {};
  return {
    code: codeName(test.injection.code),
    when: trial?.when ?? test.when,
    outcome: notTested ? "not-reached" : result!.outcome,
    inconclusive: result?.inconclusive,
    notTested,
    counts: trial?.symptom?.counts,
    nonConforming: test.injection.withoutFreeFlag,
    force: planText(trial?.plan ?? planOf([test])),
  };
}

function stateOf(
  { notTested }: CallSite,
  rows: readonly SweepRow[],
  reported: Reported | undefined,
): SweptCallSite["state"] {
  if (reported && isError(reported.result)) return "unsafe";
  if (reported?.result.finding === "no-recovery") return "no-recovery";
  if (rows.length === 0) {
    return notTested === "exact-fill"
      ? "counted"
      : notTested === "empty-pool"
      ? "never-full"
      : "not-reached";
  }
  const outcomes = rows.map(({ outcome }) => outcome);
  return (["unknown", "not-reached"] as const).find((outcome) => outcomes.includes(outcome)) ??
    (outcomes.every((outcome) => outcome === "recovers") ? "proved" : "stops");
}

/** Of equally severe call sites, the one whose failure a user is likelier to meet comes first. */
export function rankOf({ summary, rows }: CallSiteEntry): number {
  const whens = rows.map(({ when }) => WHENS.indexOf(when));
  return CALL_SITE_STATES.indexOf(summary.state) * WHENS.length +
    Math.min(WHENS.length - 1, ...whens);
}
