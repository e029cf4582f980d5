// `stress --sweep`, and `stress --force`, which repeats one of its runs.

import { leaveNoCoreDumps } from "../base/native/host_process.ts";
import { duration, number, plural, shellWord } from "../base/text/words.ts";
import type { Checked } from "../model/format/checked.ts";
import { resultsOf, symbolizeAndNamePools } from "../stress/results.ts";
import { forceOf } from "../stress/sweep/findings.ts";
import type { Plan } from "../stress/sweep/old_plan.ts";
import { optionsFor, Run } from "../stress/sweep/run.ts";
import { Sweep } from "../stress/sweep/sweep.ts";
import { findingIdOf } from "../stress/sweep/trial.ts";
import { verdictOf } from "../stress/sweep/verdict.ts";
import { watch, type WatchOptions } from "../stress/watch.ts";
import { note, status } from "./console.ts";
import { endOnInterrupt } from "./interrupt.ts";
import { requirePools, runUnderLayer } from "./run_under_layer.ts";

export async function runSweep(
  argv: readonly string[],
  options: WatchOptions & { maxRuns: number },
): Promise<Checked[]> {
  leaveNoCoreDumps();
  note(
    "Sweeping. Two baseline runs, with no injected failure, come first and show how many more are needed.",
  );
  const sweep = await new Sweep((more) => watch(argv, { ...options, ...more }), {
    ...options,
    onFirstRun(run): void {
      if (!run.processes.some(({ process }) => process.hasPools)) showOutput(run, "");
      requirePools(run.watched, argv, options);
    },
    onPlan(callSites, { planned, secondsLeft }): void {
      const [runs, time] = [number(planned), timeText(secondsLeft!)];
      note(
        `Found ${
          plural(callSites, "call site")
        }. ${runs} runs are planned in all, with about ${time} left. ` +
          `A failing run adds more, up to --max-runs ${options.maxRuns}.`,
      );
    },
    onRun(count, { planned, secondsLeft }): void {
      const line = secondsLeft === undefined
        ? `Run ${count}, a baseline`
        : `Run ${count} of ${planned}, about ${timeText(secondsLeft)} left`;
      if (!status(line)) note(line);
    },
  }).run();
  endOnInterrupt();
  if (sweep.control.failed) showOutput(sweep.control.failed, " in a baseline run");
  if (sweep.failedEarly) {
    showOutput(sweep.failedEarly, " in a run that failed before any injection");
  }
  const shown = new Set<Run>();
  for (const one of sweep.places.flatMap(({ cases }) => cases)) {
    const { trial } = one;
    if (!trial?.harm || !findingIdOf(trial) || shown.has(trial.run!)) continue;
    shown.add(trial.run!);
    showOutput(trial.run!, ` under --force ${forceOf(one)}`);
  }
  const flags = [
    ...options.validate ? ["--validate"] : [],
    ...options.seconds ? ["--seconds", String(options.seconds)] : [],
  ];
  return await verdictOf(sweep, options, { flags, commandLine: argv.map(shellWord).join(" ") });
}

/** Repeats one injected run. The program keeps its terminal and has no time limit, for a debugger. */
export async function runInjected(
  argv: readonly string[],
  plan: Plan,
  options: WatchOptions,
): Promise<Checked[]> {
  const watched = await runUnderLayer(argv, { ...options, ...optionsFor(plan) });
  endOnInterrupt();
  const { forced, work } = new Run(plan, watched);
  const isMissed = plan.failures.some((one) => !forced.some(({ failure }) => failure === one));
  const text =
    (isMissed
      ? "The run did not reach the call site that --force names. A --force value is valid only for the build that was swept. "
      : "") +
    `The program made ${number(work.draws)} draws and dispatches, and ${
      plural(work.writes, "descriptor write")
    }. A sweep compares these counts, and the exit status, with those of its baseline runs.`;
  const linesHint = await symbolizeAndNamePools(watched);
  const notes = [{ id: isMissed ? "not-reached" : "work", text }];
  return resultsOf(watched, { ...options, linesHint }, (_, index) => index === 0 ? { notes } : {});
}

function showOutput({ output }: Run, circumstance: string): void {
  if (output.length === 0) return;
  note(`The program's last output${circumstance}:`);
  for (const line of output) note(`  ${line.replaceAll("\t", "  ")}`);
}

function timeText(seconds: number): string {
  return seconds < 120 ? duration(Math.ceil(seconds) * 1e9) : `${number(seconds / 60)} min`;
}
