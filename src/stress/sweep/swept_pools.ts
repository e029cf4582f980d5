// Which run's pools a sweep judges, and what it knows about them beyond that run's own calls.

import type { PoolHistory } from "../../analysis/check/history/pool_history.ts";
import type { SweptPoolState } from "../../analysis/check/verdict/pool_facts.ts";
import { createdPools, mayHaveDroppedWork } from "./baseline.ts";
import type { Test } from "./call_sites.ts";
import type { Reported } from "./findings.ts";
import { isError } from "./outcome.ts";
import type { RunRecord } from "./record.ts";
import type { RecordedRun } from "./recorded_run.ts";
import type { Sweep } from "./sweep.ts";
import { canCompareCounts } from "./symptom.ts";
import { failuresOf } from "./trial.ts";

/** Returns the strict run, unless the program failed in it for a reason that was not confirmed. */
export function runToJudge(
  { baseline, strictRun, evidence }: Sweep,
  reported: readonly Reported[],
): RunRecord {
  // A baseline run may fail before it creates a pool, but the first one always has pools.
  const fallback = baseline.runs.findLast(createdPools)!;
  if (strictRun === undefined) return fallback;
  const { run, symptom } = strictRun;
  const isExplained = symptom === undefined || symptom.counts !== undefined ||
    testsWithErrors(reported).some((test) => evidence.trialIn(run, test));
  return isExplained ? run : fallback;
}

/** Returns the state of each pool whose own calls do not decide it. */
export function poolStates(
  { baseline, strictRun, evidence }: Sweep,
  reported: readonly Reported[],
  judged: RecordedRun,
): Map<PoolHistory, SweptPoolState> {
  const { record: run, watched } = judged;
  const pools = watched.processes.flatMap(({ process }) => [
    ...process.program.history.pools.values(),
  ]);
  const states = new Map<PoolHistory, SweptPoolState>();
  const isStrict = run === strictRun?.run;
  const matchesBaseline = isStrict && !strictRun.symptom && canCompareCounts(run, baseline) &&
    !mayHaveDroppedWork(baseline);
  for (const pool of pools) {
    const { failures, firstOvercommit } = pool;
    if (matchesBaseline && failures.total > 0) states.set(pool, "recovers");
    // A baseline lets a pool exceed its limits, which hides what the program does when it is full.
    else if (failures.unserved > 0 || (!isStrict && firstOvercommit)) states.set(pool, "undecided");
  }
  for (const test of testsWithErrors(reported)) {
    const { symptom, failure } = evidence.trialIn(run, test) ?? {};
    if (symptom === undefined || symptom.outcome === "unknown") continue;
    // A pool is not too small if the program allocated its sets, even by an invalid call.
    if (symptom.invalidCall && failure?.outcome === "recovered") continue;
    for (const blamed of failuresOf(test.injection, run)) {
      for (const pool of judged.detailsOf(blamed)!.calls.keys()) states.set(pool, "unserved");
    }
  }
  return states;
}

/** A pool that ran out hides its true demand, which the same pool shows in a baseline run. */
export function addBaselinePeaks(
  judged: RecordedRun,
  baseline: RecordedRun,
  states: ReadonlyMap<PoolHistory, SweptPoolState>,
): void {
  const usages = baseline.watched.processes.flatMap(({ process }, index) =>
    process.program.records().map((usage) => ({
      usage,
      key: baseline.poolKeyOf(index, usage.spec),
    }))
  );
  const byKey = Map.groupBy(usages, ({ key }) => key);
  for (const [index, { process: { program } }] of judged.watched.processes.entries()) {
    for (const pool of program.history.pools.values()) {
      if (states.get(pool) !== "unserved") continue;
      const usage = program.recordOf(pool.spec);
      for (const other of byKey.get(judged.poolKeyOf(index, usage.spec)) ?? []) {
        usage.keepPeaksOf(other.usage);
      }
    }
  }
}

function testsWithErrors(reported: readonly Reported[]): Test[] {
  return reported.flatMap(({ result, callSite }) => isError(result) ? callSite.tests : []);
}
