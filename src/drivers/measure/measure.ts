// Runs scenarios on one driver, and produces a report for each of its devices.

import { cpus } from "node:os";
import { Interrupted } from "../../base/text/errors.ts";
import { plural } from "../../base/text/words.ts";
import type { Report } from "../../model/format/report.ts";
import { REPORT_FORMAT, REPORT_VERSION, TOOL } from "../../model/format/version.ts";
import { profileOf } from "../../report/profile/questions.ts";
import { withoutTimings } from "../../report/without_timings.ts";
import type { DeviceList } from "../worker/jobs.ts";
import type { ScenarioRunner } from "../worker/runner.ts";
import { hostSettings } from "./host_settings.ts";
import type { RunInput } from "./run_input.ts";
import type { Runners } from "./runners.ts";
import { type RunSettings, ScenarioRuns } from "./scenario_runs.ts";
import { type DeviceRun, runScenarios } from "./schedule.ts";
import type { Source } from "./source.ts";

export interface MeasurementPlan
  extends Pick<RunSettings, "machine" | "examinesAll" | "runProgress"> {
  scenarios: RunInput[];
  /** How many scenarios --only left out, if any. */
  leftOut?: number;
  label?: string;
  timeoutSeconds: number;
  memoryLimitBytes: number;
  sideBySide: boolean;
  /** How many workers one device may have at once. */
  workers: number;
  progressOf(task: string): (step: string) => void;
}

/** Selects a source's devices, and handles the errors of a driver that fails. */
export interface DevicePicker {
  signal: AbortSignal;
  selectDevices(source: Source, runner: ScenarioRunner, fallback: "best"): Promise<DeviceList>;
  /** Runs `action`. If the driver fails, it reports the error and returns undefined. */
  unlessDriverFails<T>(name: string | undefined, action: () => Promise<T>): Promise<T | undefined>;
}

/**
 * Returns a report per device. After an interrupt or a driver error, they hold what had finished.
 */
export async function measure(
  source: Source,
  drivers: DevicePicker,
  runners: Runners,
  plan: MeasurementPlan,
): Promise<Report[]> {
  const { scenarios, timeoutSeconds, memoryLimitBytes, sideBySide, workers, machine, progressOf } =
    plan;
  const limits = {
    timeoutMs: timeoutSeconds * 1000,
    memoryBytes: memoryLimitBytes,
    signal: drivers.signal,
  };
  const reports: Report[] = [];
  const runner = runners.acquire(source);
  try {
    const listed = await drivers.unlessDriverFails(
      source.lab?.name,
      () => machine.shared(() => drivers.selectDevices(source, runner, "best")),
    );
    for (const device of listed?.devices ?? []) {
      const name = device.lab?.name ?? device.name;
      const settings: RunSettings = {
        device: device.index,
        limits,
        machine,
        hasSpareCore: workers > 1,
        examinesAll: plan.examinesAll,
        runProgress: (task, total) => plan.runProgress(`${name}: ${task}`, total),
      };
      const progress = progressOf(`${name}: running ${plural(scenarios.length, "scenario")}`);
      const run: DeviceRun = {
        device,
        scenarios: scenarios.map((input) => new ScenarioRuns(input, settings)),
        workers,
        newRunner: () => runners.acquire(source),
        onStart: ({ scenario }, started) =>
          progress(`${name}: ${scenario.name} (${started} of ${scenarios.length})`),
        onThreads: ({ scenario }, threads) =>
          progress(`${name}: ${scenario.name}, on ${threads} threads`),
      };
      // Complete results do not rule out an interrupt, because the later passes may not have run.
      let interrupted = true;
      try {
        await drivers.unlessDriverFails(name, async () => {
          await runScenarios(runner, run);
          interrupted = false;
        });
      } finally {
        const results = run.scenarios.flatMap((one) => one.result() ?? []).map((result) =>
          device.lab?.emulated ? withoutTimings(result) : result
        );
        reports.push({
          format: REPORT_FORMAT,
          version: REPORT_VERSION,
          tool: TOOL,
          createdAt: new Date().toISOString(),
          label: plan.label,
          host: describeHost(),
          device,
          run: {
            timeoutSeconds,
            memoryLimitBytes,
            sideBySide,
            interrupted,
            leftOut: plan.leftOut,
            memory: listed!.memory,
            settings: hostSettings(source.launch, device.driver),
          },
          profile: profileOf(results),
          scenarios: results,
        });
      }
    }
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
  } finally {
    runners.release(runner);
  }
  return reports.filter(({ scenarios }) => scenarios.length > 0);
}

/**
 * Enough to tell whether two reports' timings are comparable, and nothing that identifies a user.
 */
function describeHost(): Report["host"] {
  const { os, arch } = Deno.build;
  const cores = navigator.hardwareConcurrency;
  return { os, arch, cpu: cpus()[0]?.model.trim() ?? "unknown", cores, deno: Deno.version.deno };
}
