// Turns a finished sweep into a checked result for each process.

import type { CheckOptions } from "../../analysis/check/check.ts";
import { matches } from "../../analysis/check/suppress/match.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Finding } from "../../model/format/result.ts";
import {
  CALL_SITE_STATES,
  type DeviceDependence,
  type NotTested,
  type SweepRow,
  type Swept,
  type SweptCallSite,
  WHENS,
} from "../../model/format/sweep.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import { type ExtraResults, resultsOf, symbolizeAndNamePools } from "../results.ts";
import { validationFinding } from "../validation/errors.ts";
import { countsOf, failedRun, mayHaveDroppedWork } from "./baseline.ts";
import { type CallSite, isAt, planOf, type Test } from "./call_sites.ts";
import { mostSevere } from "./evidence.ts";
import { findingOf, type Invocation, mergeFindings, type Reported, storyOf } from "./findings.ts";
import { incompleteFinding, notesOn } from "./notes.ts";
import { isError } from "./outcome.ts";
import { planText } from "./plan.ts";
import type { RunRecord } from "./record.ts";
import type { RecordedRun } from "./recorded_run.ts";
import type { Sweep } from "./sweep.ts";
import { addBaselinePeaks, poolStates } from "./swept_pools.ts";
import { canCompareCounts } from "./symptom.ts";
import { failuresOf } from "./trial.ts";

export type Recordings = (run: RunRecord) => RecordedRun;

/** All that is said about one call site. */
interface Entry {
  callSite: CallSite;
  rows: SweepRow[];
  summary: SweptCallSite;
  reported: Reported | undefined;
}

/** Returns the most severe result of each call site that has a finding. */
export function reportedIn(sweep: Sweep, recordingOf: Recordings): Reported[] {
  return sweep.callSites.flatMap((callSite) => {
    const all = callSite.tests.flatMap((test) => sweep.evidence.judge(test) ?? []);
    const { test, result, trial } = mostSevere(all) ?? {};
    if (!test || !trial || !result?.finding) return [];
    const recoveredFrom = all.filter((one) => one.result.outcome === "recovers")
      .map((one) => one.test.injection.code);
    return { callSite, test, result, trial, recoveredFrom, recorded: recordingOf(trial.run) };
  });
}

export async function verdictOf(
  sweep: Sweep,
  recordingOf: Recordings,
  options: CheckOptions & { invocation: Invocation },
): Promise<Checked[]> {
  const { callSites, baseline } = sweep;
  const reported = reportedIn(sweep, recordingOf);
  // Symbolizing changes the stacks, so all that depends on their ids comes first.
  const stories = new Map(reported.map((one) => [one, storyOf(one)]));
  const judgedRun = runToJudge(sweep, reported);
  const judged = recordingOf(judgedRun);
  const sweptPools = judgedRun.plan.device === "strict"
    ? strictPoolStates(sweep, reported, judged)
    : undefined;
  if (sweptPools) addBaselinePeaks(judged, recordingOf(baseline.runs.at(-1)!), sweptPools);
  const shown = new Set([
    judgedRun,
    ...callSites.map(({ observation }) => observation.run),
    ...reported.map(({ trial }) => trial.run),
  ]);
  const linesHint = await symbolizeAndNamePools({
    processes: [...shown].flatMap((run) => recordingOf(run).watched.processes),
  });
  const findings = new Map(reported.map((one) => [one, findingOf(one, options.invocation)]));
  const suppressed = reported.filter((one) =>
    options.suppress?.some((rule) => matches(rule, findings.get(one)!))
  );
  const entries = callSites.map((callSite) =>
    entryOf(callSite, sweep, reported.find((one) => one.callSite === callSite), suppressed)
  ).sort((a, b) => rankOf(a) - rankOf(b));
  const byProcess = Map.groupBy(entries, (entry) => processIndexOf(entry, judgedRun));
  const notes = notesOn(sweep);
  const extrasOf = (index: number): ExtraResults => {
    const own = byProcess.get(index);
    if (own === undefined) return { notes: entries.length > 0 ? [] : notes, sweptPools };
    const rows = own.flatMap((entry) => entry.rows);
    const ownReported = own.flatMap((entry) => entry.reported ?? []);
    // A suppressed finding stays apart, because its rule may name one of the callers.
    const equal = Map.groupBy(
      ownReported,
      (one) => suppressed.includes(one) ? one : stories.get(one),
    );
    return {
      notes,
      sweptPools,
      findings: [
        ...invalidUsageIn(ownReported, judgedRun),
        ...[incompleteFinding(rows) ?? []].flat(),
      ],
      unserved: Array.from(
        equal.values(),
        (same) => mergeFindings(same.map((one) => findings.get(one)!)),
      ),
      sweep: rows,
      swept: { ...summaryOf(sweep), places: own.map(({ summary }) => summary) },
    };
  };
  return resultsOf(judged.watched, { ...options, linesHint, isSwept: true }, (_, index) => ({
    ...entries.length > 0 && { unserved: [] },
    ...extrasOf(index),
  }));
}

/**
 * Returns the run whose pools are judged. That is the strict run, unless the program failed in it
 * for a reason that was not confirmed.
 */
function runToJudge(sweep: Sweep, reported: readonly Reported[]): RunRecord {
  const { baseline, deviceRuns, evidence } = sweep;
  const { run, symptom } = deviceRuns.find(({ run }) => run.plan.device === "strict") ?? {};
  const isExplained = symptom === undefined || symptom.counts ||
    reported.some(({ callSite, result }) =>
      isError(result) &&
      callSite.tests.some((test) => evidence.trialsOf(test).some((trial) => trial.run === run))
    );
  return failedRun(baseline) ?? (isExplained ? run : undefined) ?? baseline.runs.at(-1)!;
}

function strictPoolStates(
  { baseline, deviceRuns, evidence }: Sweep,
  reported: readonly Reported[],
  strict: RecordedRun,
): ExtraResults["sweptPools"] {
  const { record } = strict;
  const { symptom } = deviceRuns.find(({ run }) => run === record)!;
  const blamed = reported.filter(({ result }) => isError(result))
    .flatMap(({ callSite }) => callSite.tests)
    .filter((test) =>
      evidence.trialsOf(test).some((trial) =>
        trial.run === record && trial.symptom && trial.symptom.outcome !== "unknown" &&
        // A pool is not too small if the program got its sets, even by an invalid call.
        !(trial.symptom.invalidCall && trial.failure?.outcome === "recovered")
      )
    )
    .flatMap(({ injection }) => failuresOf(injection, record));
  const didAllWork = !symptom && canCompareCounts(record, baseline) &&
    !mayHaveDroppedWork(baseline);
  return poolStates(strict, blamed, didAllWork);
}

/** The judged run's own invalid calls are findings already. */
function invalidUsageIn(reported: readonly Reported[], judgedRun: RunRecord): Finding[] {
  const calls = reported.flatMap(({ callSite, result, trial: { run, symptom } }) =>
    symptom?.invalidCall && run !== judgedRun && isError(result)
      ? [[symptom.invalidCall, callSite.id] as const]
      : []
  );
  return Array.from(new Map(calls), ([call, place]) => ({ ...validationFinding(call), place }));
}

function summaryOf(sweep: Sweep): Omit<Swept, "places"> {
  const { baseline, runs, stoppedBy } = sweep;
  const last = baseline.runs.at(-1)!;
  const gaps = baseline.runs.flatMap((run) => run.gaps ?? []);
  const dependences: Record<DeviceDependence, boolean> = {
    "baseline-failures": gaps.some(({ driverFailures }) => driverFailures > 0),
    "calls-left-out": gaps.some(({ hasLeftOutCalls }) => hasLeftOutCalls),
    "ycbcr": gaps.some(({ hasUnknownYcbcrCost }) => hasUnknownYcbcrCost),
  };
  const reasons = (Object.keys(dependences) as DeviceDependence[]).filter((key) =>
    dependences[key]
  );
  return {
    runs,
    repeatable: baseline.counts !== undefined,
    lostWorkChecked: baseline.counts !== undefined && countsOf(last, baseline).work > 0 &&
      !mayHaveDroppedWork(baseline),
    sets: last.counts.sets,
    work: { draws: last.counts.draws, writes: last.counts.writes },
    deviceDependent: reasons.length > 0 ? reasons : undefined,
    stoppedBy,
  };
}

function entryOf(
  callSite: CallSite,
  sweep: Sweep,
  reported: Reported | undefined,
  suppressed: readonly Reported[],
): Entry {
  const { id, call, stack = [], tests } = callSite;
  const isCutOff = isAfterSuppressed(callSite, sweep, suppressed);
  const rows = tests.map((test) => rowOf(test, callSite, sweep, isCutOff));
  const strict = sweep.deviceRuns.find(({ run }) => run.plan.device === "strict")?.run;
  const refusals = (strict ?? sweep.baseline.runs.at(-1)!).callSites
    .reduce((sum, statistics) => sum + (isAt(statistics, id) ? statistics.failures : 0), 0);
  const summary = {
    id,
    call,
    stack,
    state: stateOf(callSite, rows, reported),
    notTested: rows.every((row) => row.notTested)
      ? rows[0]?.notTested ?? callSite.notTested
      : undefined,
    room: tests.find(({ when }) => when === "more-load")?.remainingSets,
    refusals,
  };
  return { callSite, rows, summary, reported };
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
      callSite.tests.some((test) => evidence.trialsOf(test).some(({ run }) => run === first.run))
    );
}

function rowOf(test: Test, callSite: CallSite, sweep: Sweep, isCutOff: boolean): SweepRow {
  const { id, call, stack = [] } = callSite;
  const { result, trial } = sweep.evidence.judge(test) ?? {};
  // To recover from one failure is not to survive all that a strict driver would return.
  const notTested: NotTested | undefined = result === undefined
    ? sweep.isQueued(test) ? sweep.stoppedBy : "not-reached"
    : isCutOff && test.when === "now" && result.outcome === "recovers"
    ? "after-suppressed"
    : undefined;
  return {
    place: id,
    call,
    code: codeName(test.injection.code),
    stack,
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
function rankOf({ summary, rows }: Entry): number {
  const whens = rows.map(({ when }) => WHENS.indexOf(when));
  return CALL_SITE_STATES.indexOf(summary.state) * WHENS.length +
    Math.min(WHENS.length - 1, ...whens);
}

/** A call site is shown with the process that had its symptom, or else the first that ran it. */
function processIndexOf({ callSite: { observation }, reported }: Entry, judged: RunRecord): number {
  const { run, failure } = reported?.trial ?? {};
  const [from, index] = run && failure
    ? [run, failure.process]
    : [observation.run, observation.statistics.process];
  const process = from.processes[index]!;
  const withPools = judged.processes.filter(({ hasPools }) => hasPools);
  const namesakes = ({ processes }: RunRecord): RunRecord["processes"] =>
    processes.filter(({ name, hasPools }) => hasPools && name === process.name);
  const same = namesakes(judged)[namesakes(from).indexOf(process)] ?? namesakes(judged)[0];
  return same ? withPools.indexOf(same) : 0;
}
