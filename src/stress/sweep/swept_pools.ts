// What a sweep knows about the strict run's pools, beyond the calls of that run.

import type { PoolHistory } from "../../analysis/check/history/pool_history.ts";
import type { SweptPoolState } from "../../analysis/check/verdict/pool_facts.ts";
import type { FailureRecord } from "./record.ts";
import type { RecordedRun } from "./recorded_run.ts";

/**
 * Returns the state of each pool whose own calls do not decide it. `blamed` has the failures that
 * led to an error, and `didAllWork` says that the run matched the baseline.
 */
export function poolStates(
  strict: RecordedRun,
  blamed: readonly FailureRecord[],
  didAllWork: boolean,
): Map<PoolHistory, SweptPoolState> {
  const states = new Map<PoolHistory, SweptPoolState>();
  for (const { process } of strict.watched.processes) {
    for (const pool of process.program.history.pools.values()) {
      if (didAllWork && pool.failures.total > 0) states.set(pool, "recovers");
      else if (pool.failures.unserved > 0) states.set(pool, "undecided");
    }
  }
  for (const failure of blamed) {
    for (const pool of strict.detailsOf(failure)?.calls.keys() ?? []) states.set(pool, "unserved");
  }
  return states;
}

/** A pool that ran out hides its true demand, which the same pool shows in a baseline run. */
export function addBaselinePeaks(
  strict: RecordedRun,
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
  for (const [index, { process: { program } }] of strict.watched.processes.entries()) {
    for (const pool of program.history.pools.values()) {
      if (states.get(pool) !== "unserved") continue;
      const usage = program.recordOf(pool.spec);
      for (const other of byKey.get(strict.poolKeyOf(index, usage.spec)) ?? []) {
        usage.keepPeaksOf(other.usage);
      }
    }
  }
}
