// `stress --sweep`, and `stress --force`, which repeats one of its runs.

import { leaveNoCoreDumps } from "../base/native/host_process.ts";
import { duration, number, plural, shellWord } from "../base/text/words.ts";
import type { Checked } from "../model/format/checked.ts";
import type { FailureKind } from "../model/format/sweep.ts";
import { resultsOf, symbolizeAndNamePools } from "../stress/results.ts";
import { createdPools, failedRun } from "../stress/sweep/baseline.ts";
import { storyOf } from "../stress/sweep/findings.ts";
import { severityOf } from "../stress/sweep/outcome.ts";
import { type Plan, planText } from "../stress/sweep/plan.ts";
import type { RunRecord } from "../stress/sweep/record.ts";
import { RecordedRun, watchOptionsFor } from "../stress/sweep/recorded_run.ts";
import { CONFIRMATION_RUNS, type Progress, Sweep } from "../stress/sweep/sweep.ts";
import { type Recordings, reportedIn, verdictOf } from "../stress/sweep/verdict.ts";
import { watch, type WatchOptions } from "../stress/watch.ts";
import { note, status } from "./console.ts";
import { endOnInterrupt, INTERRUPTED_CODE } from "./interrupt.ts";
import type { CheckOutput } from "./options/check_output.ts";
import { requirePools, runUnderLayer } from "./run_under_layer.ts";

/** More of the program's output than this would scroll the result away. */
const MAX_OUTPUTS = 3;

type Options = WatchOptions & { maxRuns: number; kinds: readonly FailureKind[] };

/** Sweeps the program, prints the result, and returns the exit code. */
export async function runSweep(
  argv: readonly string[],
  options: Options,
  output: CheckOutput,
): Promise<number> {
  leaveNoCoreDumps();
  note("Sweeping. The baseline runs, with no injected failure, show how many more are needed.");
  const recordings = new WeakMap<RunRecord, RecordedRun>();
  const recordingOf: Recordings = (run) => recordings.get(run)!;
  const sweep = await new Sweep({
    ...options,
    async run(plan, hangSeconds, progress): Promise<RunRecord | undefined> {
      const isFirst = progress.done === 0;
      if (options.signal.aborted && !isFirst) return undefined;
      showProgress(progress);
      const limit = Math.min(options.seconds ?? Infinity, hangSeconds);
      const recorded = await RecordedRun.of(plan, (more) => watch(argv, { ...options, ...more }), {
        seconds: limit < Infinity ? limit : undefined,
        ...!isFirst && { onNoFrames: undefined },
      });
      const { record, watched } = recorded;
      recordings.set(record, recorded);
      if (isFirst) {
        if (!createdPools(record)) {
          options.signal.throwIfAborted();
          showOutput(recorded, "");
        }
        requirePools(watched, argv, options);
      }
      // An interrupted run shows nothing about a failure, but the first still has pools to judge.
      return options.signal.aborted && !isFirst ? undefined : record;
    },
    onPlan: (callSites, progress, hangSeconds) =>
      showPlan(callSites, progress, hangSeconds, options),
  }).run();
  endOnInterrupt();
  const invocation = { flags: repeatFlags(options), commandLine: argv.map(shellWord).join(" ") };
  const results = await verdictOf(sweep, recordingOf, { ...options, invocation });
  const code = output.present(results);
  showOutputs(sweep, recordingOf);
  // The interruption itself is a warning, so --fail-on warning must not make it look like an error.
  const isInterrupted = sweep.stoppedBy === "interrupted" && code <= 1 && !results.some(hasError);
  return isInterrupted ? INTERRUPTED_CODE : code;
}

function hasError({ findings, pools }: Checked): boolean {
  return findings.some(({ severity, fails }) => severity === "error" && fails) ||
    pools.some(({ verdict }) => verdict.fails);
}

/** Repeats one injected run. For a debugger, the program keeps its terminal and may hang. */
export async function runInjected(
  argv: readonly string[],
  plan: Plan,
  options: WatchOptions,
): Promise<Checked[]> {
  const watched = await runUnderLayer(argv, { ...options, ...watchOptionsFor(plan) });
  endOnInterrupt();
  const { reached, counts } = new RecordedRun(plan, watched).record;
  const isMissed = plan.injections.some((one) =>
    !reached.some(({ injection }) => injection === one)
  );
  const text =
    (isMissed
      ? "The run did not reach the call site that --force names. A --force value is valid only for the build that was swept. "
      : "") +
    `The program allocated ${plural(counts.sets, "set")}, and made ${
      number(counts.draws)
    } draws and dispatches and ${
      plural(counts.writes, "descriptor write")
    }. A sweep compares these counts, and the exit status, with those of its baseline runs.`;
  const linesHint = await symbolizeAndNamePools(watched);
  const notes = [{ id: isMissed ? "not-reached" : "work", text }];
  return resultsOf(watched, { ...options, linesHint }, (_, index) => index === 0 ? { notes } : {});
}

function repeatFlags({ validate, seconds, frames }: Options): string[] {
  return [
    ...validate ? ["--validate"] : [],
    ...seconds ? ["--seconds", String(seconds)] : [],
    ...frames ? ["--frames", String(frames)] : [],
  ];
}

function showPlan(
  callSites: number,
  { planned, secondsLeft }: Progress,
  hangSeconds: number,
  { maxRuns, seconds = Infinity }: Options,
): void {
  note(
    `Found ${plural(callSites, "call site")} of vkAllocateDescriptorSets. ` +
      `${number(planned)} runs are planned in all, with ` +
      `about ${timeText(secondsLeft!)} left if none shows a symptom. Confirming one takes ` +
      `${CONFIRMATION_RUNS} more runs, up to --max-runs ${maxRuns}, and a run that hangs takes ` +
      `${timeText(Math.min(seconds, hangSeconds))}.`,
  );
}

function showProgress({ done, planned, secondsLeft }: Progress): void {
  const line = secondsLeft === undefined
    ? `Run ${done + 1}, a baseline`
    : `Run ${done + 1} of ${planned} planned so far, about ${timeText(secondsLeft)} left`;
  if (!status(line)) note(line);
}

/** Shows the end of the program's output for the first few runs that failed, errors first. */
function showOutputs(sweep: Sweep, recordingOf: Recordings): void {
  const circumstances = new Map<RunRecord | undefined, string>([
    [sweep.failedEarly, " in a run in which no call failed"],
    [failedRun(sweep.baseline), " in a baseline run"],
  ]);
  const reported = reportedIn(sweep, recordingOf)
    .sort((a, b) => severityOf(b.result) - severityOf(a.result));
  for (const [first] of Map.groupBy(reported, storyOf).values()) {
    const { run, plan, symptom } = first!.trial;
    if (symptom) circumstances.getOrInsert(run, ` under --force ${planText(plan)}`);
  }
  const shown = new Set<string>();
  for (const [run, circumstance] of circumstances) {
    const text = run && recordingOf(run).output.join("\n");
    if (!text || shown.has(text) || shown.size === MAX_OUTPUTS) continue;
    shown.add(text);
    showOutput(recordingOf(run), circumstance);
  }
}

function showOutput({ output }: RecordedRun, circumstance: string): void {
  if (output.length === 0) return;
  note(`The program's last output${circumstance}:`);
  for (const line of output) note(`  ${line.replaceAll("\t", "  ")}`);
}

function timeText(seconds: number): string {
  return seconds < 120 ? duration(Math.ceil(seconds) * 1e9) : `${number(seconds / 60)} min`;
}
