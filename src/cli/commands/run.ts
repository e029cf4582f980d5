// This file imports little, so that a worker can be starting while the rest is loaded.

import { Runners } from "../../drivers/measure/runners.ts";
import type { Args } from "../args.ts";
import { interruptSignal } from "../interrupt.ts";
import { Drivers } from "../options/drivers.ts";
import { jobsOption } from "../options/limits.ts";

export async function main(args: Args): Promise<number> {
  if (args.has("list")) {
    const { listScenarios }: typeof import("./list_scenarios.ts") = await import(
      import.meta.resolve("./list_scenarios.ts")
    );
    return listScenarios(args);
  }
  const drivers = new Drivers(args, interruptSignal());
  await using runners = new Runners(args.has("validate"));
  // Workers start early only if no download is needed, because a download must wait until the scenarios are validated.
  const sources = drivers.needsNoSetUp ? await drivers.sources() : undefined;
  for (const source of sources?.slice(0, jobsOption(args)) ?? []) {
    runners.startEarly(source, drivers.signal);
  }
  // The workers' first requests are sent by the event loop, which loading modules would block.
  await new Promise((resolve) => setTimeout(resolve));
  // The specifier is computed, because Deno loads a literal one's modules before it runs the lines above.
  const { runAndReport }: typeof import("./run_and_report.ts") = await import(
    import.meta.resolve("./run_and_report.ts")
  );
  return await runAndReport(args, drivers, runners, sources);
}
