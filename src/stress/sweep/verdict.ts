// Turns a finished sweep into a checked result for each process.

import type { CheckOptions } from "../../analysis/check/check.ts";
import { matches } from "../../analysis/check/suppress/match.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Finding } from "../../model/format/result.ts";
import type { DeviceDependence, Swept } from "../../model/format/sweep.ts";
import { type ExtraResults, resultsOf, symbolizeAndNamePools } from "../results.ts";
import { validationFinding } from "../validation/errors.ts";
import { countsOf, failedRun, mayHaveDroppedWork } from "./baseline.ts";
import { mostSevere } from "./evidence.ts";
import { findingOf, type Invocation, mergeFindings, type Reported, storyOf } from "./findings.ts";
import { incompleteFindings, notesOn } from "./notes.ts";
import { isError } from "./outcome.ts";
import type { RunRecord } from "./record.ts";
import type { RecordedRun } from "./recorded_run.ts";
import { type CallSiteEntry, entryOf, rankOf } from "./rows.ts";
import type { Sweep } from "./sweep.ts";
import { addBaselinePeaks, poolStates, runToJudge } from "./swept_pools.ts";

export type Recordings = (run: RunRecord) => RecordedRun;

/** Returns the most severe result of each call site that has a finding. */
export function reportedIn(sweep: Sweep, recordingOf: Recordings): Reported[] {
  return sweep.callSites.flatMap((callSite) => {
    const all = callSite.tests.flatMap((test) => sweep.evidence.judge(test) ?? []);
    const { test, result, trial } = mostSevere(all) ?? {};
    if (!test || !trial || !result?.finding) return [];
    const handledCode = sweep.evidence.codeHandledInstead(callSite, test);
    return { callSite, test, result, trial, handledCode, recorded: recordingOf(trial.run) };
  });
}

export async function verdictOf(
  sweep: Sweep,
  recordingOf: Recordings,
  options: CheckOptions & { invocation: Invocation },
): Promise<Checked[]> {
  const { callSites, baseline } = sweep;
  const reported = reportedIn(sweep, recordingOf);
  const judgedRun = runToJudge(sweep, reported);
  const judged = recordingOf(judgedRun);
  const sweptPools = poolStates(sweep, reported, judged);
  addBaselinePeaks(judged, recordingOf(baseline.runs.at(-1)!), sweptPools);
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
  const failedLater = ![undefined, judgedRun].includes(failedRun(baseline));
  const extrasOf = (index: number): ExtraResults => {
    if (entries.length === 0) return { notes, problem: failedLater ? "program-failed" : undefined };
    const own = byProcess.get(index);
    if (own === undefined) return { sweptPools, unserved: [] };
    const rows = own.flatMap((entry) => entry.rows);
    const ownReported = own.flatMap((entry) => entry.reported ?? []);
    // A suppressed finding stays apart, because its rule may name one of the callers.
    const equal = Map.groupBy(ownReported, (one) => suppressed.includes(one) ? one : storyOf(one));
    return {
      notes,
      sweptPools,
      findings: [...invalidUsageIn(ownReported, judgedRun), ...incompleteFindings(rows)],
      unserved: [...equal.values()].map((same) =>
        mergeFindings(same.map((one) => findings.get(one)!))
      ),
      sweep: rows,
      swept: { ...summaryOf(sweep), places: own.map(({ summary }) => summary) },
    };
  };
  const checkOptions = { ...options, linesHint, isSwept: true };
  return resultsOf(judged.watched, checkOptions, (_, index) => extrasOf(index));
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

/** A call site is shown with the process that had its symptom, or else the first that ran it. */
function processIndexOf(
  { callSite: { observation }, reported }: CallSiteEntry,
  judged: RunRecord,
): number {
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
