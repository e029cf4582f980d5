import { series } from "../../base/text/words.ts";
import { MachineLock } from "../../drivers/measure/machine_lock.ts";
import { measure, type MeasurementPlan } from "../../drivers/measure/measure.ts";
import type { RunInput } from "../../drivers/measure/run_input.ts";
import type { Runners } from "../../drivers/measure/runners.ts";
import type { Source } from "../../drivers/measure/source.ts";
import { TaskQueue } from "../../drivers/measure/task_queue.ts";
import { type FindingId, needsCallbacks } from "../../model/format/findings.ts";
import type { Report } from "../../model/format/report.ts";
import { MAX_THREADS } from "../../model/scenario/limits.ts";
import { compare } from "../../report/compare/comparison.ts";
import { namesOf } from "../../report/compare/names.ts";
import type { Args } from "../args.ts";
import { note, progressOf } from "../console.ts";
import { INTERRUPTED_CODE } from "../interrupt.ts";
import type { Drivers } from "../options/drivers.ts";
import { failOnIdsOption, matchesFailOn } from "../options/fail_on.ts";
import { gpuOption } from "../options/gpu.ts";
import { labelOption } from "../options/label.ts";
import { jobsOption, limitOptions } from "../options/limits.ts";
import { selectFiles } from "../options/only.ts";
import { OutFolder } from "../options/out_folder.ts";
import { withReference } from "../options/reference.ts";
import { checkParamsAreDeclared, scanOptions } from "../options/scan.ts";
import { prepareRun } from "../prepare_run.ts";
import { present } from "../present.ts";
import { runProgress } from "../run_progress.ts";

/** The `run` command, after its workers have been started. */
export async function runAndReport(
  args: Args,
  drivers: Drivers,
  runners: Runners,
  readySources: Source[] | undefined,
): Promise<number> {
  const failOn = failOnIdsOption(args);
  const label = labelOption(args);
  const jobs = jobsOption(args);
  const plan = await planOf(args, drivers.signal);
  using out = new OutFolder(args.text("out"), "run");

  const sources = readySources ?? await drivers.sourcesToRunOn();
  const sideBySide = Math.min(jobs, sources.length) > 1;
  const workers = Math.max(1, Math.floor(jobs / sources.length));
  const turns = new TaskQueue(jobs);
  const machine = new MachineLock();
  const examinesAll = failOn.some(needsCallbacks);
  const measuring = sources.map((source) =>
    turns.run(() =>
      measure(source, drivers, runners, {
        ...plan,
        label,
        sideBySide,
        workers,
        machine,
        examinesAll,
        progressOf,
        runProgress,
      })
    )
  );
  const reports = (await Promise.all(measuring).finally(() => turns.settled())).flat();

  namesOf(reports).forEach((name, i) => out.writeReport(reports[i]!, name.label));
  if (reports.length > 0) {
    present(compare(withReference(args, reports)), out, {
      verbose: args.has("verbose"),
      reports: [out.path],
      inputs: plan.scenarios,
    });
  }
  if (drivers.signal.aborted) {
    note(reports.length > 0 ? "Interrupted; what had finished is saved." : "Interrupted.");
    return INTERRUPTED_CODE;
  }
  if (examinesAll) warnOfUnexamined(reports);
  const failed = hasFailed(reports, failOn);
  if (reports.length === 0 || drivers.hasFailed) return 3;
  return failed ? 1 : 0;
}

async function planOf(
  args: Args,
  signal: AbortSignal,
): Promise<Pick<MeasurementPlan, "scenarios" | "leftOut" | "timeoutSeconds" | "memoryLimitBytes">> {
  const threads = args.integer("threads", 1, MAX_THREADS);
  const { timeoutSeconds, memoryLimitBytes } = limitOptions(args);
  const options = {
    timeoutMs: timeoutSeconds * 1000,
    ...scanOptions(args),
    threads,
    gpus: gpuOption(args),
    signal,
  };
  const { files, leftOut } = selectFiles(args);
  const scenarios: RunInput[] = [];
  for (const file of files) scenarios.push(await prepareRun(file, options));
  checkParamsAreDeclared(options, scenarios.map(({ scan }) => scan));
  return { scenarios, leftOut, timeoutSeconds, memoryLimitBytes };
}

/** Warns if the callback pass did not finish, because that would look as if it had found nothing. */
function warnOfUnexamined(reports: Report[]): void {
  const names = reports.flatMap(({ scenarios }) => scenarios)
    .filter(({ status, callbackPass }) => status !== "skipped" && callbackPass !== "whole")
    .map(({ name }) => name);
  if (names.length === 0) return;
  note(
    `warning: --fail-on could not look for driver leaks and overruns in all of ${
      series([...new Set(names)])
    }, ` +
      "because the run with allocation callbacks did not finish, or the driver did not use them",
  );
}

function hasFailed(reports: Report[], failOn: FindingId[]): boolean {
  const results = reports.flatMap(({ scenarios }) => scenarios);
  return matchesFailOn(failOn, results.flatMap(({ findings }) => findings)) ||
    results.some(({ expectations }) => expectations.failed.length > 0);
}
