import type { FindingId } from "../format/findings.ts";
import type { Report } from "../format/report.ts";
import { LAB_DRIVERS } from "../lab/catalog.ts";
import { compare } from "../report/compare/comparison.ts";
import { BUILT_IN_SUITE } from "../scenario/load.ts";
import { DriverError } from "../support/errors.ts";
import { SYSTEM } from "../support/launch.ts";
import { ScenarioRunner } from "../worker/runner.ts";
import type { Args } from "./args.ts";
import { note } from "./console.ts";
import { Drivers, type Source } from "./drivers.ts";
import { failOnOption, hitsFailOn } from "./fail_on.ts";
import { gpuOption } from "./gpu_option.ts";
import { inputFiles, prepareRun, type RunInput } from "./inputs.ts";
import { INTERRUPTED_CODE, interruptSignal } from "./interrupt.ts";
import { measure, type Plan } from "./measure.ts";
import { OutFolder } from "./out_folder.ts";
import { present } from "./present.ts";

export async function main(args: Args): Promise<number> {
  const failOn = failOnOption(args);
  const jobs = args.integer("jobs", 1, 64) ?? navigator.hardwareConcurrency;
  const plan = await planOf(args);
  const drivers = new Drivers(args, interruptSignal());
  using out = new OutFolder(args.text("out"), "run");

  const automatic = args.has("lab-if-needed") && !drivers.chosen;
  const sources = automatic ? await gpuOrLab(drivers) : await drivers.sources();
  const sideBySide = Math.min(jobs, sources.length) > 1;
  const reports = await inParallel(
    sources,
    jobs,
    (source) => measure(source, drivers, { ...plan, sideBySide }),
  );

  for (const report of reports) out.writeReport(report);
  if (reports.length > 0) present(compare(reports), out);
  if (drivers.signal.aborted) {
    note(reports.length > 0 ? "Interrupted; what had finished is saved." : "Interrupted.");
    return INTERRUPTED_CODE;
  }
  const failed = hasFailed(reports, failOn);
  if (reports.length === 0 || (drivers.failures > 0 && !automatic)) return 3;
  return failed ? 1 : 0;
}

async function planOf(args: Args): Promise<Omit<Plan, "sideBySide">> {
  const seed = args.integer("seed", 0);
  const timeoutSeconds = args.seconds("timeout") ?? 120;
  const memoryLimitBytes = args.bytes("memory-limit") ?? 2 * 2 ** 30;
  const paths = args.positionals.length > 0 ? args.positionals : [BUILT_IN_SUITE];
  const options = { timeoutMs: timeoutSeconds * 1000, seed, gpus: gpuOption(args) };
  const scenarios: RunInput[] = [];
  for (const file of inputFiles(paths)) {
    scenarios.push(await prepareRun(file, options));
  }
  return { scenarios, timeoutSeconds, memoryLimitBytes, validate: args.has("validate") };
}

/** The machine's GPU; else the lab; else, where the lab cannot be had, a software device. */
async function gpuOrLab(drivers: Drivers): Promise<Source[]> {
  await using runner = new ScenarioRunner(SYSTEM);
  const { devices } = await runner.survey(drivers.signal).catch((error) => {
    if (error instanceof DriverError) return { devices: [] };
    throw error;
  });
  if (devices.some(({ type }) => type !== "cpu")) return await drivers.sources();
  note("This machine has no Vulkan GPU, so the lab drivers are used.");
  const lab = await drivers.sources(LAB_DRIVERS);
  return lab.length === 0 && devices.length > 0 ? await drivers.sources() : lab;
}

/** Keeps the order of `items`, and lets every task end before it reports one's error. */
async function inParallel<T, R>(
  items: T[],
  jobs: number,
  task: (item: T) => Promise<R[]>,
): Promise<R[]> {
  const results: R[][] = [];
  const queue = items.entries();
  const lanes = Array.from({ length: jobs }, async () => {
    for (const [index, item] of queue) results[index] = await task(item);
  });
  await Promise.allSettled(lanes);
  await Promise.all(lanes);
  return results.flat();
}

function hasFailed(reports: Report[], failOn: FindingId[]): boolean {
  const results = reports.flatMap(({ scenarios }) => scenarios);
  return hitsFailOn(failOn, results.flatMap(({ findings }) => findings)) ||
    results.some(({ expectations }) => expectations.failed.length > 0);
}
