// Running scenarios on one driver, and making a report for each of its devices.

import { cpus } from "node:os";
import { basename } from "node:path";
import { type Report, REPORT_FORMAT, REPORT_VERSION } from "../format/report.ts";
import type { ScenarioResult } from "../format/result.ts";
import { profileOf } from "../report/profile/questions.ts";
import { TOOL } from "../support/version.ts";
import { ScenarioRunner } from "../worker/runner.ts";
import { progress } from "./console.ts";
import type { Drivers, Source } from "./drivers.ts";
import type { RunInput } from "./inputs.ts";
import { Interrupted } from "./interrupt.ts";

export interface Plan {
  scenarios: RunInput[];
  timeoutSeconds: number;
  memoryLimitBytes: number;
  validate: boolean;
  sideBySide: boolean;
}

/** After an interrupt or a driver's failure, the reports hold what had finished. */
export async function measure(source: Source, drivers: Drivers, plan: Plan): Promise<Report[]> {
  const { scenarios, timeoutSeconds, memoryLimitBytes, sideBySide } = plan;
  const limits = {
    timeoutMs: timeoutSeconds * 1000,
    memoryBytes: memoryLimitBytes,
    signal: drivers.signal,
  };
  const reports: Report[] = [];
  await using runner = new ScenarioRunner(source.launch, plan.validate);
  try {
    const survey = await drivers.attempt(
      source.lab?.name,
      () => drivers.survey(source, runner, "best"),
    );
    for (const device of survey?.devices ?? []) {
      const name = device.lab?.name ?? device.name;
      const results: ScenarioResult[] = [];
      try {
        await drivers.attempt(name, async () => {
          for (const { scenario, file, hash, source, advice, spentMs } of scenarios) {
            progress(`${name}: ${scenario.name} (${results.length + 1} of ${scenarios.length})`);
            const result = await runner.run(
              scenario,
              device.index,
              { ...limits, spentMs },
              advice,
            );
            results.push({
              ...result,
              advice: advice?.pools,
              allocatorAdvice: advice?.allocators,
              file: basename(file),
              hash,
              source,
            });
          }
        });
      } finally {
        const interrupted = results.length < scenarios.length;
        reports.push({
          format: REPORT_FORMAT,
          version: REPORT_VERSION,
          tool: TOOL,
          createdAt: new Date().toISOString(),
          host: describeHost(),
          device,
          run: {
            timeoutSeconds,
            memoryLimitBytes,
            sideBySide,
            interrupted,
            memory: survey!.memory,
          },
          profile: profileOf(results),
          scenarios: results,
        });
      }
    }
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
  }
  return reports.filter(({ scenarios }) => scenarios.length > 0);
}

/** Enough to tell whether timings may be compared, and nothing that identifies anyone. */
function describeHost(): Report["host"] {
  const { os, arch } = Deno.build;
  const cores = navigator.hardwareConcurrency;
  return { os, arch, cpu: cpus()[0]?.model.trim() ?? "unknown", cores, deno: Deno.version.deno };
}
