import { withGreatestNeeds } from "../../analysis/size/seeds.ts";
import { size, type Sized, type SizingDriver, TrialFailed } from "../../analysis/size/size.ts";
import { uniqueLabels } from "../../base/text/words.ts";
import { TaskQueue } from "../../drivers/measure/task_queue.ts";
import { ScenarioRunner } from "../../drivers/worker/runner.ts";
import { formatJson } from "../../report/json.ts";
import { describeSized, sizedAsJson } from "../../report/terminal/size.ts";
import { Text } from "../../report/terminal/text.ts";
import type { Args } from "../args.ts";
import { checkInputs } from "../check_inputs.ts";
import { print, progressOf, screen } from "../console.ts";
import { interruptSignal } from "../interrupt.ts";
import { Drivers } from "../options/drivers.ts";
import { jobsOption, limitOptions } from "../options/limits.ts";
import { scanOptions } from "../options/scan.ts";

export async function main(args: Args): Promise<number> {
  const { timeoutSeconds, memoryLimitBytes } = limitOptions(args);
  const overrides = scanOptions(args);
  const drivers = new Drivers(args, interruptSignal());
  const { signal } = drivers;
  const inputs = await Array.fromAsync(checkInputs(args.positionals, { ...overrides, signal }));

  const targets = await drivers.targets(await drivers.sourcesToRunOn(), "best");
  if (targets.length === 0) return 3;
  const limits = { timeoutMs: timeoutSeconds * 1000, memoryBytes: memoryLimitBytes, signal };
  const turns = new TaskQueue(jobsOption(args));

  const labels = uniqueLabels(targets.map(({ device }) => device.lab?.name ?? device.name.trim()));
  const sizing = targets.map(({ source, device }, index): SizingDriver => {
    const runner = new ScenarioRunner(source.launch);
    const label = labels[index]!;
    const progress = progressOf(`${label}: trying sizes`);
    let runs = 0;
    return {
      label,
      failedPools: (scenario) =>
        turns.run(async () => {
          progress(`${label}: ${scenario.name}, trying sizes (run ${++runs})`);
          const { result: { status, reason }, failedPools } = await runner.trial(
            scenario,
            device.index,
            limits,
          );
          if (status === "completed") return failedPools;
          throw new TrialFailed(`a run ended early (${status}): ${reason}`, status);
        }),
    };
  });

  const results: Sized[] = [];
  try {
    for (const { params, scenario, checks } of inputs) {
      const sized = await size(scenario, withGreatestNeeds(checks), sizing, checks.length);
      results.push({ ...sized, params });
    }
  } finally {
    await turns.settled();
  }
  const text = new Text(screen());
  for (const result of results) describeSized(text, result);
  print(
    args.has("json") ? `${formatJson({ scenarios: results.map(sizedAsJson) })}\n` : text.toString(),
  );
  if (drivers.hasFailed) return 3;
  return results.some(({ pools }) => pools.some(({ fails }) => fails)) ? 1 : 0;
}
