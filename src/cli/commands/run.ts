// This file imports little, so that a worker can be starting while the rest is loaded.

import { Runners } from "../../drivers/measure/runners.ts";
import type { Args } from "../args.ts";
import { interruptSignal } from "../interrupt.ts";
import { Drivers } from "../options/drivers.ts";
import { jobsOption } from "../options/limits.ts";

export async function main(args: Args): Promise<number> {
  const drivers = new Drivers(args, interruptSignal());
  await using runners = new Runners(args.has("validate"));
  // A download would have to wait until the scenarios are known to be good.
  const sources = drivers.needsNoSetUp ? await drivers.sources() : undefined;
  for (const source of sources?.slice(0, jobsOption(args)) ?? []) {
    runners.startEarly(source, drivers.signal);
  }
  // The workers' first requests leave only when the event loop turns, which loading keeps it from.
  await new Promise((resolve) => setTimeout(resolve));
  // Deno would read all the files behind a literal name before it ran the lines above.
  const { runAndReport }: typeof import("./run_and_report.ts") = await import(
    import.meta.resolve("./run_and_report.ts")
  );
  return await runAndReport(args, drivers, runners, sources);
}
