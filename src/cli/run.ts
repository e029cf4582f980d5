import type { FindingId } from "../format/findings.ts";
import type { Report } from "../format/report.ts";
import { compare } from "../report/compare/comparison.ts";
import { BUILT_IN_SUITE } from "../scenario/load.ts";
import { Turns } from "../support/turns.ts";
import type { Args } from "./args.ts";
import { note } from "./console.ts";
import { Drivers } from "./drivers.ts";
import { failOnOption, hitsFailOn } from "./fail_on.ts";
import { gpuOption } from "./gpu_option.ts";
import { inputFiles, prepareRun, type RunInput } from "./inputs.ts";
import { INTERRUPTED_CODE, interruptSignal } from "./interrupt.ts";
import { measure, type Plan } from "./measure.ts";
import { OutFolder } from "./out_folder.ts";
import { present } from "./present.ts";
import { withReference } from "./reference.ts";
import { jobsOption, limitOptions } from "./run_options.ts";

export async function main(args: Args): Promise<number> {
  const failOn = failOnOption(args);
  const jobs = jobsOption(args);
  const plan = await planOf(args);
  const drivers = new Drivers(args, interruptSignal());
  using out = new OutFolder(args.text("out"), "run");

  const sources = await drivers.sourcesToRunOn();
  const sideBySide = Math.min(jobs, sources.length) > 1;
  const turns = new Turns(jobs);
  const measuring = sources.map((source) =>
    turns.take(() => measure(source, drivers, { ...plan, sideBySide }))
  );
  const reports = (await Promise.all(measuring).finally(() => turns.settled())).flat();

  for (const report of reports) out.writeReport(report);
  if (reports.length > 0) {
    present(compare(withReference(args, reports)), out, { verbose: args.has("verbose") });
  }
  if (drivers.signal.aborted) {
    note(reports.length > 0 ? "Interrupted; what had finished is saved." : "Interrupted.");
    return INTERRUPTED_CODE;
  }
  const failed = hasFailed(reports, failOn);
  if (reports.length === 0 || drivers.hasFailed) return 3;
  return failed ? 1 : 0;
}

async function planOf(args: Args): Promise<Omit<Plan, "sideBySide">> {
  const seed = args.integer("seed", 0);
  const { timeoutSeconds, memoryLimitBytes } = limitOptions(args);
  const paths = args.positionals.length > 0 ? args.positionals : [BUILT_IN_SUITE];
  const options = { timeoutMs: timeoutSeconds * 1000, seed, gpus: gpuOption(args) };
  const scenarios: RunInput[] = [];
  for (const file of inputFiles(paths)) {
    scenarios.push(await prepareRun(file, options));
  }
  return { scenarios, timeoutSeconds, memoryLimitBytes, validate: args.has("validate") };
}

function hasFailed(reports: Report[], failOn: FindingId[]): boolean {
  const results = reports.flatMap(({ scenarios }) => scenarios);
  return hitsFailOn(failOn, results.flatMap(({ findings }) => findings)) ||
    results.some(({ expectations }) => expectations.failed.length > 0);
}
