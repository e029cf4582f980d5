// What the program does when nothing is injected. Every other run is compared with this.

import { hasFailed } from "../../base/system/program_end.ts";
import type { RunRecord } from "./record.ts";

/** A run hangs if it takes this much longer than a baseline run, or is idle this much longer. */
const HANG = { factor: 5, seconds: 15, idleSeconds: 2, secondsPerAllocation: 50e-6 };

/** The two counts by which runs are compared. */
export interface WorkCounts {
  sets: number;
  work: number;
}

export interface Baseline {
  runs: readonly RunRecord[];
  /** Work is draws and dispatches, or descriptor writes in a program that has neither. */
  measure: "draws" | "writes";
  /** The counts of the last two runs. They are absent unless those runs agree. */
  counts: WorkCounts | undefined;
}

export function baselineOf(runs: readonly RunRecord[]): Baseline {
  const measure = runs.some(({ counts }) => counts.draws > 0) ? "draws" : "writes";
  const baseline: Baseline = { runs, measure, counts: undefined };
  const [previous, last] = runs.slice(-2).map((run) => countsOf(run, baseline));
  const agree = last !== undefined && last.sets === previous!.sets && last.work === previous!.work;
  return agree && !wasCutShort(baseline) ? { ...baseline, counts: last } : baseline;
}

/** A third run follows if the first two differ, because the first may have filled a cache. */
export function needsAnotherRun(baseline: Baseline): boolean {
  const { runs: { length }, counts } = baseline;
  if (failedRun(baseline)) return false;
  return length < 2 || (length === 2 && counts === undefined && !wasCutShort(baseline));
}

export function countsOf({ counts }: RunRecord, { measure }: Baseline): WorkCounts {
  return { sets: counts.sets, work: counts[measure] };
}

/** Returns the run in which the program failed with nothing injected, if there is one. */
export function failedRun({ runs }: Baseline): RunRecord | undefined {
  return runs.find(({ end, wasStopped, retriedEndlessly, processes }) =>
    (!wasStopped && end.exitCode !== 0) || retriedEndlessly ||
    processes.every((process) => !process.hasPools || hasFailed(process.end))
  );
}

export function createdPools({ processes }: RunRecord): boolean {
  return processes.some(({ hasPools }) => hasPools);
}

/** Whether a time limit ended the run, which makes its counts depend on the machine's speed. */
export function timedOut({ wasStopped, reachedLastFrame }: RunRecord): boolean {
  return wasStopped && !reachedLastFrame;
}

export function wasCutShort(baseline: Baseline): boolean {
  return baseline.runs.some(timedOut);
}

/** Whether a baseline run had a failure of its own, after which it may have dropped work. */
export function mayHaveDroppedWork({ runs }: Baseline): boolean {
  return runs.some(({ failures }) => failures.some(({ outcome }) => outcome !== "recovered"));
}

/** Returns the time after which a run counts as hung. A program that never ends has none. */
export function hangSeconds(baseline: Baseline): number {
  if (baseline.runs.length === 0 || wasCutShort(baseline)) return Infinity;
  const limits = baseline.runs.map(({ seconds, counts }) =>
    HANG.factor * seconds + HANG.seconds + HANG.secondsPerAllocation * counts.allocations
  );
  return Math.ceil(Math.max(...limits));
}

/**
 * Whether the program had stopped submitting when its time ran out. Under a short --seconds, half
 * of the run counts as a `brief` stall, which may also be a slow recovery.
 */
export function stallIn(
  { seconds, idleSeconds }: RunRecord,
  { runs }: Baseline,
): "long" | "brief" | undefined {
  const usual = Math.max(...runs.map((run) => run.idleSeconds));
  if (idleSeconds > HANG.factor * usual + HANG.idleSeconds) return "long";
  return idleSeconds > usual + seconds / 2 ? "brief" : undefined;
}
