import type { PoolHistory } from "../../analysis/check/history/pool_history.ts";
import type { Run } from "./run.ts";
import type { Sweep } from "./sweep.ts";
import { findingIdOf } from "./trial.ts";

/** Tells the strict run's pools what the count has settled, and what the controls show them to need. */
export function settle(strict: Run, { places, control }: Sweep): void {
  const failing = new Set<PoolHistory>();
  for (const { trial } of places.flatMap(({ cases }) => cases)) {
    if (trial?.run !== strict || !findingIdOf(trial) || !trial.response) continue;
    // It got its sets, though by an invalid call.
    if (trial.harm?.invalid && trial.response.refusal.recoveredIn) continue;
    for (const pool of trial.response.refusal.calls.keys()) failing.add(pool);
  }
  const didAllWork = control.shortfallOf(strict) === 0 && !control.mayHaveDropped &&
    failing.size === 0;
  const needs = control.runs[0]!.processes.flatMap(({ process: { program }, forcer }) =>
    program.records().map((record) => ({ record, key: forcer.survey.keyOf(record.spec) }))
  );
  const byKind = Map.groupBy(needs, ({ key }) => key);
  for (const { process: { program }, forcer } of strict.processes) {
    for (const pool of program.history.pools.values()) {
      const record = program.recordOf(pool.spec);
      const { failures: refusals } = pool;
      if (didAllWork) {
        Object.assign(refusals, { recovered: refusals.total, unserved: 0, doubtful: 0 });
      }
      if (!failing.has(pool)) {
        refusals.unserved = 0;
        continue;
      }
      const unserved = Math.max(1, refusals.unserved + refusals.doubtful);
      const recovered = Math.min(refusals.recovered, refusals.total - unserved);
      Object.assign(refusals, { recovered, unserved, doubtful: 0 });
      for (const { record: other } of byKind.get(forcer.survey.keyOf(record.spec)) ?? []) {
        record.keepPeaksOf(other);
      }
    }
  }
}
