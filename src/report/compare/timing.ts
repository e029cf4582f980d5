// Finds the calls whose latency differs between reports by more than the measured noise.

import type { Report } from "../../model/format/report.ts";
import type { Latency } from "../../model/format/result.ts";
import { timeText } from "../phrases.ts";
import type { Column, Row } from "./rows.ts";
import { identifiedRuns } from "./same_runs.ts";

const MIN_SAMPLES = 200;

/** Timings vary more between runs than within a run, so a median must also change by this factor. */
const MIN_RATIO = 2;

export interface TimingComparison {
  /** Set if timings were not compared, to say why. */
  caveat?: string;
  changes: { scenario: string; call: string; medianNs: number[]; text: string }[];
}

export function compareTimings(columns: readonly Column[], rows: readonly Row[]): TimingComparison {
  const caveat = caveatFor(columns.map(({ report }) => report));
  if (caveat) return { caveat, changes: [] };
  return { changes: rows.filter(({ changed }) => !changed).flatMap(changesIn) };
}

/** Whether there were enough calls, after the JIT compiler's warm-up, for a median to be compared. */
export function isWellSampled({ cold, samples }: Latency): boolean {
  return !cold && samples >= MIN_SAMPLES;
}

function caveatFor(reports: Report[]): string | undefined {
  if (
    new Set(reports.map(({ host: { os, arch, cpu, cores } }) => [os, arch, cpu, cores].join()))
      .size > 1
  ) {
    return "The reports come from different hosts, so timings are not compared.";
  }
  if (reports.some(({ run }) => run.sideBySide)) {
    return "Drivers ran side by side, so timings are rough and are not compared; use --jobs 1 to compare them.";
  }
}

function changesIn({ name, runs }: Row): TimingComparison["changes"] {
  // With different layers active, a layer's cost would be mistaken for the driver's.
  if (new Set(runs.map(({ result }) => result.layers.join())).size > 1) return [];
  // A scan is timed in only one of its runs, and another run is another workload.
  const timedRuns = runs.map(({ result }) =>
    identifiedRuns(result)[result.scan?.detailedRun ?? 0]?.id
  );
  if (new Set(timedRuns).size > 1) return [];
  const timed = runs.flatMap(({ result: { status, sideBySide, timing }, label, report }) =>
    status !== "completed" || sideBySide || report.shipped ? [] : timing.calls
      .filter(isWellSampled)
      .map((latency) => ({ ...latency, label, timerNs: timing.timerNs }))
  );
  return [...Map.groupBy(timed, ({ call }) => call)].flatMap(([call, same]) => {
    const sorted = same.toSorted((a, b) => a.medianNs - b.medianNs);
    const [fast, slow] = [sorted[0]!, sorted.at(-1)!];
    if (!outsideNoise(fast, slow, Math.max(fast.timerNs, slow.timerNs))) return [];
    const text =
      `${name}: ${call} took ${timeText(fast.medianNs, fast.resolutionNs)} on ${fast.label} and ` +
      `${timeText(slow.medianNs, slow.resolutionNs)} on ${slow.label}.`;
    return [{ scenario: name, call, medianNs: [fast.medianNs, slow.medianNs], text }];
  });
}

/** The noise is each run's own 10th to 90th percentile, widened by the clock's cost. */
function outsideNoise(fast: Latency, slow: Latency, timerNs: number): boolean {
  return slow.p10Ns > fast.p90Ns + timerNs && slow.medianNs > MIN_RATIO * fast.medianNs;
}
