import { InputError } from "../../base/text/errors.ts";
import { unknown } from "../../base/text/suggest.ts";
import { FAILURE_KINDS, type FailureKind } from "../../model/format/sweep.ts";
import { EachSite } from "../../stress/policies/each_site.ts";
import { LabPolicy } from "../../stress/policies/lab_policy.ts";
import type { PolicyFactory } from "../../stress/policies/policy.ts";
import { StrictDevice } from "../../stress/policies/strict_device.ts";
import { resultsOf, symbolizeAndNamePools } from "../../stress/results.ts";
import { parsePlan } from "../../stress/sweep/plan.ts";
import { builtLayer } from "../../trace/layer/build.ts";
import type { Args } from "../args.ts";
import { endOnInterrupt } from "../interrupt.ts";
import { checkedPrograms, presentWithMemory } from "../measure_memory.ts";
import { CheckOutput } from "../options/check_output.ts";
import { runOptions, runUnderLayer } from "../run_under_layer.ts";

const DEFAULT_MAX_RUNS = 64;

/** Pairs of options that cannot be combined, because each decides which allocations fail. */
const CONFLICTS = [
  ["sweep", "lab", "a sweep injects failures itself, and needs no lab driver to decide them"],
  ["sweep", "each-site", "a sweep already injects a failure at each call site"],
  ["sweep", "force", "--force repeats one run of a sweep"],
  ["force", "lab", "--force repeats a run of a sweep, which has no lab driver"],
  ["force", "each-site", "--force repeats a run of a sweep, and injects nothing else"],
] as const;

export async function main(args: Args): Promise<number> {
  rejectConflicts(args);
  const output = new CheckOutput(args);
  const maxRuns = args.integer("max-runs", 3) ?? DEFAULT_MAX_RUNS;
  const kinds = failureKinds(args);
  const plan = args.has("force") ? parsePlan(args.text("force")!) : undefined;
  const layer = builtLayer();
  const options = { ...output.options, ...runOptions(args, layer), layer, isStressed: true };
  if (plan || args.has("sweep")) {
    const { runInjected, runSweep } = await import("../run_sweep.ts");
    const argv = args.positionals;
    return plan
      ? output.present(await runInjected(argv, plan, options))
      : await runSweep(argv, { ...options, maxRuns, kinds }, output);
  }
  await using lab = args.has("lab")
    ? await (await import("../options/stress_lab.ts")).startLab(args, options.signal)
    : undefined;
  if (args.has("lab") && lab === undefined) return 3;
  const newPolicy: PolicyFactory = (program) => {
    const strict = new StrictDevice(program);
    const device = lab ? new LabPolicy(lab, strict) : strict;
    return args.has("each-site") ? new EachSite(device, program) : device;
  };
  const watched = await runUnderLayer(args.positionals, { ...options, newPolicy });
  const labFindings = await lab?.verdict(
    watched.processes.some(({ process }) => process.tracker.notes.hasUnknownYcbcrCost),
  );
  endOnInterrupt();
  const linesHint = await symbolizeAndNamePools(watched);
  const results = resultsOf(
    watched,
    { ...options, linesHint },
    (_, index) => index === 0 && labFindings || {},
  );
  return await presentWithMemory(args, output, checkedPrograms(watched, results));
}

function rejectConflicts(args: Args): void {
  for (const [one, other, reason] of CONFLICTS) {
    if (args.has(one) && args.has(other)) {
      throw new InputError(`--${one} cannot be combined with --${other}: ${reason}`);
    }
  }
  for (const name of ["max-runs", "inject"]) {
    if (args.has(name) && !args.has("sweep")) throw new InputError(`--${name} needs --sweep`);
  }
}

function failureKinds(args: Args): readonly FailureKind[] {
  if (!args.has("inject")) return FAILURE_KINDS;
  return args.list("inject").map((word) => {
    const kind = FAILURE_KINDS.find((known) => known === word);
    if (kind) return kind;
    throw new InputError(`--inject: ${unknown("failure", word, [...FAILURE_KINDS])}`);
  });
}
